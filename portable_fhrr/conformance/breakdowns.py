"""The verdict on a trial that raised an error. The traceback tells whose fault that was."""

from __future__ import annotations

import traceback
from collections.abc import Callable
from types import FrameType
from typing import Any

from .. import neurons
from .._common.errors import FHRRError, NotExecutedError, NotInstalledError, UnsupportedError
from .._common.limits import Limit
from ..backend import Backend, Program
from ..backend.programs import program_of
from ..graph.passes.decomposition import decomposed
from ..results.running import Prepared
from .report import Outcome, Verdict

_OUTCOMES = {
    NotInstalledError: Outcome.NOT_INSTALLED,
    NotExecutedError: Outcome.NOT_EXECUTED,
    UnsupportedError: Outcome.UNSUPPORTED,
}


def backend_breakdown(error: Exception) -> Verdict:
    """For an error that is known to be the backend's."""
    outcome = next((o for kind, o in _OUTCOMES.items() if isinstance(error, kind)), Outcome.FAILED)
    reason = str(error) if isinstance(error, FHRRError) else f"The backend raised {error!r}."
    return Verdict("", "", outcome, reason)


def is_refusal(error: Exception) -> bool:
    """Whether it says that a network is unsupported, or past a limit on size."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    return isinstance(error, UnsupportedError) or _passes_through(frames[-1:], Limit.check)


def breakdown(error: Exception) -> Verdict:
    """For an error from anywhere in a trial."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    owners = [frame.f_locals.get("self") for frame in frames]
    if is_refusal(error):
        return Verdict("", "", Outcome.UNSUPPORTED, str(error))
    if isinstance(error, tuple(_OUTCOMES)):
        return backend_breakdown(error)

    # A built-in type is held to its contract by the tests, so its caller answers for its crash.
    added = [owner for owner in owners if _is_added_type(owner)]
    in_backend = _passes_through(frames, program_of, Prepared.run) or any(
        isinstance(owner, Backend | Program) for owner in owners
    )
    where = f"{frames[-1].f_code.co_filename}, line {frames[-1].f_lineno}"
    if added:
        kind = getattr(added[-1], "kind", type(added[-1]).__name__)
        reason = f"The code of the neuron type {kind!r} raised {error!r} in {where}."
    elif in_backend and not _passes_through(frames, decomposed):
        return backend_breakdown(error)
    elif isinstance(error, FHRRError):
        reason = str(error)
    else:
        reason = f"The checker itself raised {error!r} in {where}."
    return Verdict("", "", Outcome.NOT_JUDGED, f"{reason} That is no fault of the backend.")


def _passes_through(frames: list[FrameType], *functions: Callable[..., Any]) -> bool:
    return any(frame.f_code is function.__code__ for frame in frames for function in functions)


def _is_added_type(owner: object) -> bool:
    built_in = type(owner).__module__.startswith(f"{neurons.__name__}.")
    return isinstance(owner, neurons.Neuron) and not built_in
