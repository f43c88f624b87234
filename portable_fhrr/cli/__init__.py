"""The `portable-fhrr` command. Each subcommand is a module here, imported when it is used."""

import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import NoReturn

import click

from .._common.errors import FHRRError, FHRRWarning, unknown_name
from .._common.launchers import task
from ..io.model_source import model_names

COMMANDS = ["run", "fit", "export", "decode", "info", "check", "conformance", "backends"]
BAD_INPUT = 2
INTERRUPTED = 130


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return COMMANDS

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in COMMANDS:
            raise unknown_name("command", cmd_name, COMMANDS)
        command: click.Command = import_module(f"{__name__}.{cmd_name}").command
        return command

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Built-in models"):
            formatter.write_text(", ".join(model_names()))


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="portable-fhrr")
def group() -> None:
    """Run hypervector computations in spikes, on any backend.

    MODEL is a built-in name, a .py file with a function `build`, or a .nir file.
    """


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    with warnings.catch_warnings():
        warnings.simplefilter("default", FHRRWarning)
        warnings.showwarning = lambda message, *_, **__: _tell(f"Warning: {message}")
        with suppress(OSError):  # the working directory may have been removed
            task.command = (str(Path.cwd()), *(sys.argv[1:] if arguments is None else arguments))
        try:
            sys.exit(_status_of(arguments))
        finally:
            task.command, task.repeats_another = (), False


def _status_of(arguments: Sequence[str] | None) -> int:
    try:
        return int(group.main(arguments, "portable-fhrr", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except (click.Abort, KeyboardInterrupt):
        _tell("Interrupted.")
        return INTERRUPTED
    except FHRRError as error:
        _tell(f"Error: {error}")
    except MemoryError:
        _tell("Error: Out of memory. Use fewer dimensions or steps, or record less.")
    return BAD_INPUT


def _tell(message: str) -> None:
    """Every rank tells its own errors and warnings, since no other may have met them."""
    click.echo(message, err=True)
