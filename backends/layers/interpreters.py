"""What is installed in the Python of another environment."""

from __future__ import annotations

import json
import subprocess
from collections.abc import Sequence

from portable_fhrr.backend import Status, child_environment

#: These would show another Python the packages of this one.
OWN_PACKAGES: dict[str, str | None] = {"PYTHONPATH": None, "PYTHONHOME": None}
_SECONDS_TO_ANSWER = 60
_SURVEY = """
import json, sys
assert sys.version_info >= (3, 11)
from importlib import metadata
found = {name: list(metadata.distributions(name=name)) for name in sys.argv[1:]}
print(json.dumps({name: copies[0].version for name, copies in found.items() if copies}))
"""

_ready: dict[tuple[str, ...], Status] = {}


def status_in(python: str, distributions: Sequence[str], requirements: Sequence[str]) -> Status:
    """Ready if that Python has these distributions, which `requirements` would bring."""
    key = (python, *distributions)
    if key in _ready:
        return _ready[key]
    try:
        survey = subprocess.run(
            [python, "-P", "-c", _SURVEY, *distributions],
            env=child_environment(OWN_PACKAGES),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_SECONDS_TO_ANSWER,
            check=True,
        )
        versions = dict(json.loads(survey.stdout.splitlines()[-1]))
    except (OSError, subprocess.SubprocessError, IndexError, TypeError, ValueError):
        return Status(
            f"{python} does not start as Python 3.11 or later",
            "Give the path of an environment's bin/python.",
        )
    for name in distributions:
        if name not in versions:
            wanted = " ".join(f'"{requirement}"' for requirement in requirements)
            remedy = f"Run: {python} -m pip install {wanted}"
            return Status(f"{name} is not installed for {python}", remedy, versions)
    return _ready.setdefault(key, Status(versions=versions))
