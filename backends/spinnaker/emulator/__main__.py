"""The command line: runs a sPyNNaker script on the emulator."""

import argparse
import json
import runpy
import sys
from pathlib import Path

from . import observers, takeover


def main() -> None:
    parser = argparse.ArgumentParser("emulator", description="Run a sPyNNaker script, emulated.")
    parser.add_argument(
        "--map-only", action="store_true", help="place and route, but execute nothing"
    )
    parser.add_argument(
        "--count", type=Path, metavar="FILE", help="write each core's peak instructions in a tick"
    )
    parser.add_argument("--drop-every", type=int, metavar="N", help="lose every Nth packet")
    parser.add_argument("--overrun", type=int, metavar="TICK", help="make a core miss this tick")
    parser.add_argument(
        "--skew", type=int, metavar="US", help="put the sources' clocks ahead, by up to a tick"
    )
    parser.add_argument("script", type=Path)
    parser.add_argument("arguments", nargs=argparse.REMAINDER, help="for the script")
    options = parser.parse_args()

    counter = observers.InstructionCounter()
    watching: list[observers.Observer] = [observers.print_progress]
    if options.count:
        watching.append(counter)
    if options.drop_every:
        watching.append(observers.packet_dropper(options.drop_every))
    if options.overrun is not None:
        watching.append(observers.Overrun(options.overrun))
    if options.skew:
        watching.append(observers.clock_skew(options.skew))
    stride = 1 if options.count or options.overrun is not None else observers.STRIDE
    takeover.take_over(*watching, stride=stride, execute=not options.map_only)

    counts = options.count and options.count.absolute()  # the script may change directory
    script = options.script.absolute()
    sys.argv = [str(script), *options.arguments]
    sys.path.insert(0, str(script.parent))
    runpy.run_path(str(script), run_name="__main__")
    if counts:
        peaks = {",".join(map(str, core)): peak for core, peak in counter.peaks.items()}
        counts.write_text(json.dumps(peaks))


main()
