"""For each tool, the file that an exported folder gets as simulator.py.

Its `load(graph)` returns a function from the input's spikes to the output's, both of the shape
(ticks, queries, cells). Each call starts from rest.
"""
