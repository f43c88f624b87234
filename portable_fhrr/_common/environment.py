"""The environment of a child process: the caller's, less what is meant for other programs.

What is not named here passes, since no list could hold every site's library paths, licences,
proxies and credentials. Exported folders get a copy of this file, so it imports nothing of ours.
"""

import os
import re
import sys
from collections.abc import Mapping
from pathlib import Path


def _any_of(*patterns: str) -> re.Pattern[str]:
    return re.compile("|".join(" ".join(patterns).split()))


#: With these, an MPI library in the child would try to join the caller's job.
_LAUNCHER = _any_of(r"PMIX?_.* OMPI_.* PRTE_.* MV2_.* I_MPI_.* HYD(RA|I)_.* MPI_LOCAL.* SLURM_.*")
_UNWANTED = _any_of(
    # Python's modes. PyNN and Brian2 need their docstrings, and give warnings of their own.
    r"PYTHON.* SETUPTOOLS_.* SYMPY_.*",
    # Test runners, debuggers and documentation builds
    r"PYTEST_.* COV_.* COVERAGE_.* PYDEVD_.* DEBUGPY_.* READTHEDOCS",
    # Screens, terminals and locales
    r"MPLBACKEND MATPLOTLIBRC (WAYLAND_)?DISPLAY QT_.* FORCE_COLOR CLICOLOR.* LANG(UAGE)? LC_.*",
    # Settings for other models, or for another installation of a simulator
    r"NEURON.* (CORE)?NRN.* NMODLHOME HOC_.* (DELAY_)?(PY)?NEST_.* BRIAN.* HDF5_.*",
    r"GLOBAL_REPORTS C_LOGS_DICT MPI4PY_RC_.* G?OMP_(?!NUM_THREADS).* KMP_.*",
    # Options for other builds, and for the shell and Perl that NEURON's build runs
    r"(C|CXX|CPP|LD|LINK|INC|M|MAKE|GNUMAKE)FLAGS MAKE(FILES|LEVEL|OVERRIDES)",
    r"BASH_ENV ENV (SHELL|BASH)OPTS CDPATH POSIXLY_CORRECT GREP_OPTIONS PERL5OPT",
)
#: The exceptions: where Python and its packages are, and where it may write.
_WANTED = _any_of(
    r"PYTHON(PATH|HOME|USERBASE|NOUSERSITE|PLATLIBDIR|DONTWRITEBYTECODE|PYCACHEPREFIX)",
    r"PYTHON(HASHSEED|UNBUFFERED) NRN_PYLIB",
)
_FIXED = {"LC_ALL": "C", "PYTHONUTF8": "1", "MPLBACKEND": "agg"}
_SEARCH_PATHS = ("PATH", "PYTHONPATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH")
_TASK_COUNTS = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")


def shielded(*, mpi: bool = False) -> dict[str, str]:
    """This process's variables for a child. With `mpi`, it is to join the launcher's job."""

    def passes(name: str) -> bool:
        if name.startswith("PYTHON") and sys.flags.ignore_environment:
            return False
        if _LAUNCHER.fullmatch(name):
            return mpi
        return bool(_WANTED.fullmatch(name)) or not _UNWANTED.fullmatch(name)

    return {name: value for name, value in os.environ.items() if passes(name)} | _FIXED


def with_absolute_paths(variables: Mapping[str, str]) -> dict[str, str]:
    """For a child that has another working directory."""
    changed = dict(variables)
    for name in filter(variables.get, _SEARCH_PATHS):
        folders = variables[name].split(os.pathsep)
        changed[name] = os.pathsep.join(str(Path(folder).absolute()) for folder in folders)
    if os.sep in (compiler := variables.get("CXX", "").strip()).partition(" ")[0]:
        changed["CXX"] = str(Path.cwd() / compiler)
    return changed


def task_count() -> int:
    """How many copies of this program a launcher has started, with MPI or without."""
    counts = (os.environ.get(name, "") for name in _TASK_COUNTS)
    return next((int(count) for count in counts if count.isdecimal()), 1)


def shield_script(*, mpi: bool = False, restart: bool = False) -> None:
    """Shield a script that the user started. It must not have imported its simulator yet.

    Python's own variables have had their effect by now, so any of them makes the script restart.
    """
    variables = shielded(mpi=mpi)
    modes = (name for name in os.environ if name.startswith("PYTHON"))
    restart = restart or any(variables.get(name) != os.environ[name] for name in modes)
    # Another program, such as a notebook's kernel, may be running the script in its own process.
    if restart and os.name == "posix" and sys.argv[0] in sys.orig_argv:
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], variables)
    for name in os.environ.keys() - variables.keys():
        del os.environ[name]
    os.environ.update(variables)
