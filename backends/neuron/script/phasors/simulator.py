"""Imports pyNN.neuron as `sim`, with our mechanisms loaded and, under a launcher, with MPI."""

import contextlib
import io
import os
import sys
import warnings
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from . import launcher, mechanisms

#: pyNN.neuron looks these up when it is imported. None of them is used here.
PYNN_MECHANISMS = (
    "AlphaISyn",
    "AlphaSyn",
    "ExpISyn",
    "GammaStim",
    "NetStimFD",
    "PoissonStimRefractory",
    "VecStim",
)


def hide(module: str) -> None:
    """Make one of PyNN's optional imports fail, unless it has already happened."""
    sys.modules.setdefault(module, None)  # type: ignore[arg-type]


def import_pynn(library: Path) -> Any:
    os.environ.setdefault("NEURON_MODULE_OPTIONS", "-nogui")
    neuron = import_module("neuron")
    neuron.h.nrn_load_dll(str(library))
    # PyNN would now spend a minute compiling its own cells into site-packages, which may be
    # read-only. Tell it that they are loaded, and give it empty classes to look up.
    pynn = find_spec("pyNN")
    if pynn is None or pynn.origin is None:
        sys.exit("PyNN is not installed. Run: pip install -r requirements.txt")
    neuron.nrn_dll_loaded.append(str(Path(pynn.origin).parent / "neuron" / "nmodl"))
    for name in PYNN_MECHANISMS:
        if not hasattr(neuron.h, name):
            neuron.h(f"begintemplate {name}\nendtemplate {name}")
    hide("csa")  # it imports Matplotlib, which doubles the time to start
    with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
        warnings.filterwarnings("ignore", "mpi4py not available")
        return import_module("pyNN.neuron")


def load() -> Any:
    cache = os.environ.get("PORTABLE_FHRR_CACHE") or Path(__file__).parents[1] / "compiled"
    try:
        library = mechanisms.build(Path(cache).expanduser())
    except mechanisms.BuildError as error:
        sys.exit(str(error))
    launched = launcher.launched_ranks()
    if launched > 1:
        launcher.start_mpi()
    else:
        hide("mpi4py")  # else PyNN starts MPI, which is slow and does not survive a fork
    pynn = import_pynn(library)
    if pynn.num_processes() != launched:
        sys.exit(
            f"The launcher started {launched} ranks, but NEURON sees {pynn.num_processes()}. "
            "Use the launcher of the MPI library that mpi4py loads, and name that library "
            "in MPI_LIB_NRN_PATH."
        )
    return pynn


sim = load()
h = sim.simulator.h
state = sim.simulator.state
parallel = state.parallel_context
