"""SpiNNaker through sPyNNaker: on a board, or on sPyNNaker's binaries under an emulator."""
