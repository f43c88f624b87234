"""Tables and JSON on stdout, and progress on stderr. Ranks that shared a run print it once."""

from __future__ import annotations

import json
import os
import stat
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

import click

from .._common.launchers import rank, task

#: In seconds: a run shorter than this shows no progress bar.
PATIENCE = 1.0


def show(text: str) -> None:
    try:
        if not task.repeats_another or _output_is_a_file():
            click.echo(text)
    except BrokenPipeError:
        # A reader such as `head` has seen enough. Files are still due, and so is the exit status.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _output_is_a_file() -> bool:
    """A launcher gathers its ranks' output through pipes, so a file is this task's own."""
    try:
        return stat.S_ISREG(os.fstat(sys.stdout.fileno()).st_mode)
    except (OSError, ValueError):
        return False


def show_json(value: object) -> None:
    show(json.dumps(value, indent=2, allow_nan=False))


def show_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*map(str, row))
    # Names are plain text, and a pipe or a file has no width to fold them at.
    width = None if sys.stdout.isatty() else 10_000
    console = Console(width=width, markup=False, emoji=False, highlight=False)
    lines = console.render_lines(table, pad=False)
    show("\n".join("".join(piece.text for piece in line).rstrip() for line in lines))


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yields a function to call with the fraction that is done. The bar is for terminals only."""
    due = time.monotonic() + PATIENCE
    wanted = sys.stderr.isatty() and rank() == 0
    update: Callable[[float], None] | None = None

    def report(fraction: float) -> None:
        nonlocal update
        if update is None and wanted and time.monotonic() > due:
            update = _start_bar(label, stack)
        if update is not None:
            update(fraction)

    with ExitStack() as stack:
        yield report


def _start_bar(label: str, stack: ExitStack) -> Callable[[float], None]:
    from rich.console import Console
    from rich.progress import Progress

    bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
    task = bar.add_task(label, total=1)
    return lambda fraction: bar.update(task, completed=fraction)
