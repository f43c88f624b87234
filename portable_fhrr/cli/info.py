from typing import Any

import click

from .._common.errors import FHRRError
from ..backend import Job
from ..backend.programs import program_of
from ..graph.inputs import resolve
from ..graph.network import Network
from ..results.probes import to_record
from . import common
from .display import show, show_json, show_table

MAX_ROWS = 60


@click.command("info")
@common.model_argument
@click.option("--backend", default="reference", show_default=True, help="Where it would run.")
@common.input_option
@common.unit_option
@common.set_option
@common.steps_option
@common.options_option
@common.json_option
def command(
    model: str,
    backend: str,
    inputs: tuple[str, ...],
    unit: str | None,
    settings: tuple[str, ...],
    steps: int | None,
    options: tuple[str, ...],
    as_json: bool,
) -> None:
    """Show a model's populations, and its size and pace on a backend.

    A pace that depends on the inputs is for those that are given, or else for the model's defaults.
    """
    network = common.network_of(model, settings)
    job = _job(network, common.inputs_of(inputs, unit), steps)
    program = program_of(network, common.backend_of(backend, options), job)
    populations = [_population(network, name) for name in network.populations]
    facts = {
        "dimensions": network.dimensions,
        "frequency": network.frequency,
        "inputs": list(network.inputs),
        "outputs": list(network.outputs),
        "words": list(network.vocabulary or ()),
        "neurons": network.neuron_count,
        "synapses": network.synapse_count,
    }
    timing, lowered = program.timing, program.describe()
    cycles = {"settle": timing.settle, "read": timing.read, "lead": timing.lead}
    cycles["stride"] = timing.cycles_per_step
    if as_json:
        on_backend = {"backend": backend, "cycles": cycles, "lowered": lowered}
        show_json({**facts, "populations": populations, **on_backend})
        return
    rows = [[_text(value) for value in row.values()] for row in populations[:MAX_ROWS]]
    show_table(["population", "type", "neurons", "synapses", "presynaptic"], rows)
    if len(populations) > MAX_ROWS:
        show(f"... and {len(populations) - MAX_ROWS:,} more, which --json lists.")
    _show_facts("The model", {**facts, "frequency": f"{network.frequency:g} Hz"})
    pace = {"cycles to settle": timing.settle, "cycles a step": timing.cycles_per_step}
    _show_facts(f"On {backend}", {**pace, **lowered})


def _job(network: Network, values: dict[str, Any], steps: int | None) -> Job | None:
    """None if nothing is given, and the stored defaults do not make a job."""
    try:
        stimuli, count = resolve(network, values, steps)
        record = to_record(network, None, count)
    except FHRRError:
        if values or steps is not None:
            raise
        return None
    return Job(count, {name: stimulus.over(count) for name, stimulus in stimuli.items()}, record)


def _population(network: Network, name: str) -> dict[str, Any]:
    population, afferents = network.populations[name], network.afferents(name)
    return {
        "name": name,
        "type": population.neuron.kind,
        "neurons": population.size,
        "synapses": sum(projection.synapse_count(population.size) for projection in afferents),
        "hears": list(dict.fromkeys(projection.pre for projection in afferents)),
    }


def _show_facts(title: str, facts: dict[str, Any]) -> None:
    show(f"\n{title}")
    width = max(map(len, facts))
    for key, value in facts.items():
        show(f"  {key.replace('_', ' '):{width}}  {_text(value) or 'none'}")


def _text(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key.replace('_', ' ')} {_text(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join([*map(_text, value[:12]), *["..."] * (len(value) > 12)])
    if isinstance(value, float):
        return f"{value:.4g}"
    return f"{value:,}" if type(value) is int else str(value)
