"""A result in the model's own terms, as `run` and `decode` give it."""

from __future__ import annotations

from typing import Any

import click
import numpy as np

from .._common.errors import InvalidValueError
from .._common.launchers import task
from ..algebra.space import Space
from ..algebra.vocabulary import Vocabulary
from ..results.result import Result
from .display import show, show_json, show_table

keys_option = click.option(
    "--keys",
    type=click.Choice(["names", "graph"]),
    default="names",
    help="What keys a NIR recording: the model's names, or the nodes of its .nir graph.",
)


def check_destinations(save: str | None, plot: str | None, keys: str) -> None:
    """Refuse now what would otherwise be refused after a long run."""
    if save is not None:
        from ..io.result_files import check_result_path

        check_result_path(save, keys)
    elif keys != "names":
        raise InvalidValueError("--keys is for a NIR recording. Give --save FILE.nir too.")
    if plot is not None:
        from ..plots import check_plot_path

        check_plot_path(plot)


def deliver(result: Result, as_json: bool, save: str | None, plot: str | None, keys: str) -> None:
    outputs = {name: _answers(result, name) for name in result}
    if as_json:
        show_json(
            {
                "backend": result.backend,
                "steps": result.steps,
                "outputs": outputs,
                "faults": result.faults,
            }
        )
    else:
        _show_answers(result, outputs)
    if task.repeats_another:
        return
    if save is not None:
        result.save(save, keys=keys)
    if plot is not None:
        from ..plots import save_plot

        save_plot(result, plot)


def _answers(result: Result, name: str) -> dict[str, list[Any]]:
    decoder, silent = result.network.outputs[name].decode, result.silent(name).tolist()
    answers: dict[str, list[Any]]
    if isinstance(decoder, Vocabulary):
        answers = {"symbols": result.symbols(name)}
    elif isinstance(decoder, Space):
        points = result.positions(name)
        answers = {"positions": [None if np.isnan(p).any() else p.tolist() for p in points]}
    else:
        phases = np.angle(result[name]).astype(object)
        phases[result[name] == 0] = None
        return {"phases": phases.tolist(), "silent": silent}
    return {**answers, "similarity": result.similarity(name).tolist(), "silent": silent}


def _show_answers(result: Result, outputs: dict[str, dict[str, list[Any]]]) -> None:
    labelled = {name: stimulus for name, stimulus in result._stimuli.items() if stimulus.labels}
    headings = ["step", *labelled, "output", "answer", "similarity", "silent elements"]
    rows = [
        [
            step + 1,
            *(stimulus.label(step) for stimulus in labelled.values()),
            name,
            _in_words(answers, step),
            f"{answers['similarity'][step]:.4f}" if "similarity" in answers else "",
            answers["silent"][step],
        ]
        for step in range(result.steps)
        for name, answers in outputs.items()
    ]
    columns = len(headings) - (not any(row[-1] for row in rows))
    show_table(headings[:columns], (row[:columns] for row in rows))
    show(f"\nDecoded from the spikes of {result.backend}.")


def _in_words(answers: dict[str, list[Any]], step: int) -> str:
    if "phases" in answers:
        phases = answers["phases"][step]
        first = ["-" if phase is None else f"{phase:.3f}" for phase in phases[:4]]
        return f"phases {', '.join(first + ['...'] * (len(phases) > 4))}"
    answer = answers["symbols" if "symbols" in answers else "positions"][step]
    if answer is None:
        return "(silent)"
    if isinstance(answer, list):
        return f"({', '.join(f'{coordinate:z.3f}' for coordinate in answer)})"
    if isinstance(answer, str):
        return answer if answer.strip() == answer else repr(answer)
    return f"{answer:z.3f}"
