"""The one release of sPyNNaker that the lowering is made for."""

import sys
from importlib import metadata

RELEASE = "7.4.1"
#: As pip spells it, with sPyNNaker's epoch.
VERSION = f"1!{RELEASE}"
REMEDY = (
    f"Run: pip install 'sPyNNaker=={VERSION}'. "
    f"On a SpiNNaker Jupyter service, choose the kernel sPyNNaker_{RELEASE}."
)


def problem(installed: str) -> str:
    """Why this version will not do, or else nothing.

    Others lack calls that we make, or ignore the options that guard against wrong spikes.
    """
    if installed == VERSION:
        return ""
    return f"sPyNNaker {installed.removeprefix('1!')} is installed, but only {RELEASE} is supported"


def require() -> None:
    """End the script unless the right version is installed."""
    try:
        wrong = problem(metadata.version("sPyNNaker"))
    except metadata.PackageNotFoundError:
        wrong = "sPyNNaker is not installed"
    if wrong:
        sys.exit(f"{wrong}. {REMEDY}")
