import click

from ..io.exported_folders import decode
from . import common
from .answers import check_destinations, deliver, keys_option
from .display import show


@click.command("decode")
@click.argument("folder")
@common.save_option
@keys_option
@common.plot_option
@common.all_option
@common.json_option
def command(
    folder: str, save: str | None, keys: str, plot: str | None, every_step: bool, as_json: bool
) -> None:
    """Print the answers in the spikes that an exported folder wrote."""
    check_destinations(save, plot, keys)
    result = decode(folder)
    deliver(result, as_json, save, plot, keys, every_step)
    if result.backend == "fpga" and not as_json:
        # The spike file does not say where it was made, and this backend's name suggests a board.
        show("If run.py was given --simulate, they were simulated, and not run on a board.")
