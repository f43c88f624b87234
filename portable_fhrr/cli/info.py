import json
from textwrap import shorten
from typing import Any

import click

from .._common.errors import FHRRError, brief
from ..algebra.features import Features
from ..algebra.space import Space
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
    network, parameters = common.model_of(model, settings)
    job = _job(network, common.inputs_of(network, inputs, unit).values, steps)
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
    encoders = {name: _encoder(encoder) for name, encoder in network.encoders.items()}
    timing, lowered = program.timing, program.describe()
    cycles = {"settle": timing.settle, "read": timing.read, "lead": timing.lead}
    cycles["stride"] = timing.cycles_per_step
    if as_json:
        on_backend = {"backend": backend, "cycles": cycles, "lowered": lowered}
        facts |= {"parameters": {name: _plain(v) for name, v in parameters.items()}}
        facts |= {"encoders": encoders}
        show_json({**facts, "populations": populations, **on_backend})
        return
    rows = [[_text(value) for value in row.values()] for row in populations[:MAX_ROWS]]
    show_table(["population", "type", "neurons", "synapses", "presynaptic"], rows)
    if len(populations) > MAX_ROWS:
        show(f"... and {len(populations) - MAX_ROWS:,} more, which --json lists.")
    _show_facts("The model", {**facts, "frequency": f"{network.frequency:g} Hz"})
    for name, described in encoders.items():
        _show_facts(
            f"The input {name}, of plain numbers", {k: v for k, v in described.items() if v}
        )
    if parameters:
        show("\nParameters, for --set")
        show("\n".join(f"  {name}={_setting(value)}" for name, value in parameters.items()))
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


def _encoder(encoder: Features | Space) -> dict[str, Any]:
    if isinstance(encoder, Space):
        return {"kind": "space", "axes": encoder.axes}
    return {"kind": "features", "columns": encoder.names, "label": encoder.label}


def _plain(value: object) -> object:
    """A parameter's value as JSON has it, or else a short description."""
    try:
        return json.loads(json.dumps(value, allow_nan=False))
    except (TypeError, ValueError):
        return brief(value)


def _setting(value: object) -> str:
    plain = _plain(value)
    return shorten(plain if isinstance(plain, str) else json.dumps(plain), 80, placeholder=" ...")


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
