"""What simulator.py needs around a run on a board. An export holds a copy of this folder.

It imports nothing of portable-fhrr, and `release` imports nothing of sPyNNaker either.
"""
