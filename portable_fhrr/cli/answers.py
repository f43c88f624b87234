"""A result in the model's own terms, as `run` and `decode` give it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

import click
import numpy as np

from .._common.errors import InvalidValueError
from .._common.launchers import task
from ..algebra.space import Space
from ..algebra.vocabulary import Vocabulary
from ..results.confusion import confusion_of
from ..results.in_parts import Digest
from ..results.result import Answers, Result
from .accuracy import Truth, accuracy_json, show_accuracy
from .display import show, show_json, show_table

#: A run of more steps than this prints only the first, and a summary.
LONG_RUN, FIRST_STEPS = 100, 10
_COMMONEST = 5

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


def needs_spikes(save: str | None, plot: str | None, truth: Truth | None) -> bool:
    """Whether `deliver` wants more than the answers. With true labels, the plot has no raster."""
    saves_spikes = save is not None and not save.lower().endswith("answers.csv")
    return saves_spikes or (plot is not None and truth is None)


def deliver(
    result: Result | Digest,
    as_json: bool,
    save: str | None,
    plot: str | None,
    keys: str,
    every_step: bool,
    truth: Truth | None = None,
    missing: Mapping[str, int] | None = None,
) -> None:
    """`missing` counts the values that each table of inputs lacked."""
    outputs = {name: _answers(result, name) for name in result}
    confusion = None if truth is None else confusion_of(result, *truth)
    if as_json:
        facts: dict[str, Any] = {"backend": result.backend, "steps": result.steps}
        facts |= accuracy_json(confusion) if confusion else {}
        facts |= {"missing": sum(missing.values())} if missing else {}
        show_json({**facts, "outputs": outputs, "faults": result.faults})
    else:
        whole = every_step or result.steps <= LONG_RUN
        _show_answers(result, outputs, result.steps if whole else FIRST_STEPS, truth)
        if not whole:
            show(
                f"... and {result.steps - FIRST_STEPS:,} more steps. For all, add --all, "
                "--json or --save answers.csv.\n"
            )
            _show_summary(outputs)
        if confusion:
            show("")
            show_accuracy(confusion)
        show("\n" * (not confusion) + f"Decoded from the spikes of {result.backend}.")
    if task.repeats_another:
        return
    if save is not None:
        from ..io.result_files import save_result

        save_result(result, save, keys)
    if plot is not None:
        from ..plots import confusion_matrix, overview, overviews

        figure = confusion_matrix(result, truth.labels, truth.output) if truth else overview(result)
        overviews.save_figure(figure, plot)


def _answers(result: Answers, name: str) -> dict[str, list[Any]]:
    decoder, silent = result.network.outputs[name].decode, result.silent(name).tolist()
    answers: dict[str, list[Any]]
    if isinstance(decoder, Vocabulary):
        answers = {"symbols": result.symbols(name)}
        if result._has_scores(name):
            answers["scores"] = result.scores(name).tolist()
    elif isinstance(decoder, Space):
        points = result.positions(name)
        answers = {"positions": [None if np.isnan(p).any() else p.tolist() for p in points]}
    else:
        phases = np.angle(result[name]).astype(object)
        phases[result[name] == 0] = None
        return {"phases": phases.tolist(), "silent": silent}
    return {**answers, "similarity": result.similarity(name).tolist(), "silent": silent}


def _show_answers(
    result: Answers, outputs: dict[str, dict[str, list[Any]]], steps: int, truth: Truth | None
) -> None:
    labelled = {name: stimulus for name, stimulus in result._stimuli.items() if stimulus.labels}
    headings = [
        "step",
        *labelled,
        *["true label"] * bool(truth),
        "output",
        "answer",
        "similarity",
        "silent elements",
    ]
    rows = [
        [
            step + 1,
            *(stimulus.label(step) for stimulus in labelled.values()),
            *([truth.labels[step] or ""] if truth else []),
            name,
            _in_words(answers, step),
            f"{answers['similarity'][step]:.4f}" if "similarity" in answers else "",
            answers["silent"][step],
        ]
        for step in range(steps)
        for name, answers in outputs.items()
    ]
    columns = len(headings) - (not any(row[-1] for row in rows))
    show_table(headings[:columns], (row[:columns] for row in rows))


def _show_summary(outputs: dict[str, dict[str, list[Any]]]) -> None:
    rows = []
    for name, answers in outputs.items():
        last = _in_words(answers, -1)
        fits = f"{np.mean(answers['similarity']):.4f}" if "similarity" in answers else ""
        rows.append(
            [name, last, fits, f"{np.count_nonzero(answers['silent']):,}", _spread(answers)]
        )
    headings = ["output", "last answer", "mean similarity", "steps with silence", "answers"]
    show_table(headings, rows)


def _spread(answers: dict[str, list[Any]]) -> str:
    """The commonest words, or the range of the positions."""
    if "symbols" in answers:
        counts = Counter(answers["symbols"])
        shown = [f"{word or '(silent)'}: {n:,}" for word, n in counts.most_common(_COMMONEST)]
        others = len(counts) - len(shown)
        return ", ".join(shown + [f"and {others:,} more"] * bool(others))
    if points := [point for point in answers.get("positions", ()) if point is not None]:
        ends = {"positions": [np.min(points, axis=0).tolist(), np.max(points, axis=0).tolist()]}
        return f"from {_in_words(ends, 0)} to {_in_words(ends, 1)}"
    return ""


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
