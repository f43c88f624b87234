import click

from ..results.in_parts import Digest, is_classifier, run_in_parts
from ..results.probes import SCORES
from ..results.result import Result
from ..results.running import run
from . import common
from .accuracy import truth_of
from .answers import check_destinations, deliver, keys_option, needs_spikes
from .display import progress_bar


@click.command("run")
@common.model_argument
@click.option("--backend", default="reference", show_default=True, help="Where to run it.")
@common.input_option
@click.option(
    "--label",
    metavar="COLUMN",
    help="The table's column of true labels, if it is not the one that the model was trained on.",
)
@common.unit_option
@common.set_option
@common.steps_option
@common.options_option
@common.record_option
@common.save_option
@keys_option
@common.plot_option
@common.all_option
@common.json_option
def command(
    model: str,
    backend: str,
    inputs: tuple[str, ...],
    label: str | None,
    unit: str | None,
    settings: tuple[str, ...],
    steps: int | None,
    options: tuple[str, ...],
    record: tuple[str, ...],
    save: str | None,
    keys: str,
    plot: str | None,
    every_step: bool,
    as_json: bool,
) -> None:
    """Run a model in spikes, and print its answers."""
    chosen = common.backend_of(backend, options)
    check_destinations(save, plot, keys)
    network = common.network_of(model, settings)
    given = common.inputs_of(network, inputs, unit, label)
    truth, kept = truth_of(network, given), common.record_of(record)
    common.require_not_an_input(save, inputs)
    only_answers = set(record) <= {SCORES} and not needs_spikes(save, plot, truth)
    result: Result | Digest
    with progress_bar(f"Running on {backend}") as progress:
        if given.tables and steps is None and only_answers and is_classifier(network):
            (rows,) = given.values.values()
            result = run_in_parts(
                network, rows, chosen, with_scores=bool(record), progress=progress
            )
        else:
            result = run(network, given.values, chosen, steps=steps, record=kept, progress=progress)
    missing = {name: table.missing for name, table in given.tables.items()}
    deliver(result, as_json, save, plot, keys, every_step, truth, missing)
