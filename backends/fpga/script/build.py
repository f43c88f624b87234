"""Builds the bitstream of the Verilog in rtl/, into build/.

pip install -r requirements.txt
python build.py            # add --load to send it to the board, with openFPGALoader
"""

# mypy: disable-error-code="import-not-found"
# ruff: noqa: E402
import argparse
import sys
from pathlib import Path

here = Path(__file__).resolve().parent
sys.path.insert(0, str(here))

import environment

environment.shield_script()

from phasor_fpga import bitstream
from phasor_fpga.folder import Folder
from phasor_fpga.tools import ToolError

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
parser.add_argument("--load", action="store_true", help="also load it onto the board")
given = parser.parse_args()

folder = Folder(here)
board = folder.layout.board
files = folder.read(board.files)
try:
    archive = bitstream.built(folder.tools, board, files)
    path = bitstream.unpack(archive, board, here / "build")
    facts = (f"{name.replace('_', ' ')} {n:,}" for name, n in bitstream.summary(archive).items())
    print(f"Built, not run: {path}, for the {board.title}: {', '.join(facts)}.")
    if given.load:
        bitstream.load(folder.tools, board, files, None)
except ToolError as error:
    sys.exit(str(error))
