"""The circuits of the stock NIR file, in which a vector fires in every cycle of its step.

The file's format promises such inputs, and steps that do not overlap.
"""
