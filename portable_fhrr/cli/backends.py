import click

from .._common.errors import FHRRError
from ..backend import Status
from ..backend.discovery import backend_names, get_backend
from . import common
from .display import show, show_json, show_table


@click.command("backends")
@common.json_option
def command(as_json: bool) -> None:
    """List the backends: which are ready, and what mends those that are not."""
    statuses = {name: _status(name) for name in backend_names()}
    if as_json:
        facts = {
            name: {
                "ready": status.ready,
                "problem": status.problem or None,
                "remedy": status.remedy or None,
                "versions": dict(status.versions),
            }
            for name, status in statuses.items()
        }
        show_json({"backends": facts})
        return
    rows = [
        [name, "yes" if s.ready else "no", ", ".join(map(" ".join, s.versions.items()))]
        for name, s in statuses.items()
    ]
    show_table(["backend", "ready", "versions"], rows)
    for name, status in statuses.items():
        if not status.ready:
            show(f"\n{name}: {status.problem}. {status.remedy}")


def _status(name: str) -> Status:
    """One broken plug-in must not hide the others."""
    try:
        return get_backend(name).status()
    except FHRRError as error:
        return Status(str(error).removesuffix("."))
    except Exception as error:
        return Status(f"it raised {error!r}", "Reinstall the package that provides it.")
