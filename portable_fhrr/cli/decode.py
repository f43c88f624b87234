import click

from ..io.exported_folders import decode
from . import common
from .answers import check_destinations, deliver, keys_option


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
    deliver(decode(folder), as_json, save, plot, keys, every_step)
