"""Executes sPyNNaker's own ARM binaries under Unicorn, without a board.

    python -m emulator script.py

runs an ordinary sPyNNaker script. Time is ideal: instructions, DMA and packets take none, so this
tests the arithmetic and the mapping, not real-time behaviour. Nothing here opens a socket.

From the bottom up: `processor`, `devices` and `core` are one core; `chip`, `router`, `schedule` and
`board` are the machine; `transceiver`, `loader` and `takeover` present it to sPyNNaker, whose
bookkeeping `shortcuts` speeds up. The package needs only Unicorn and what comes with sPyNNaker, so
a copy of this folder works anywhere.
"""
