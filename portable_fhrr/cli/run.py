import click

from ..results.running import run
from . import common
from .answers import check_destinations, deliver, keys_option
from .display import progress_bar


@click.command("run")
@common.model_argument
@click.option("--backend", default="reference", show_default=True, help="Where to run it.")
@common.input_option
@common.unit_option
@common.set_option
@common.steps_option
@common.options_option
@common.record_option
@common.save_option
@keys_option
@common.plot_option
@common.json_option
def command(
    model: str,
    backend: str,
    inputs: tuple[str, ...],
    unit: str | None,
    settings: tuple[str, ...],
    steps: int | None,
    options: tuple[str, ...],
    record: tuple[str, ...],
    save: str | None,
    keys: str,
    plot: str | None,
    as_json: bool,
) -> None:
    """Run a model in spikes, and print its answers."""
    chosen = common.backend_of(backend, options)
    check_destinations(save, plot, keys)
    network, values = common.network_of(model, settings), common.inputs_of(inputs, unit)
    common.require_not_an_input(save, inputs)
    with progress_bar(f"Running on {backend}") as progress:
        result = run(
            network, values, chosen, steps=steps, record=common.record_of(record), progress=progress
        )
    deliver(result, as_json, save, plot, keys)
