"""Spares the host work in sPyNNaker's bookkeeping. The cores get the same bytes without these."""

import sqlite3
from typing import Any

import numpy as np
from spinn_front_end_common.interface.ds import DsSqlliteDatabase
from spynnaker.pyNN.models.neuron.synapse_dynamics import SynapseDynamicsStatic

_connect = sqlite3.connect


def take() -> None:
    """For the rest of this process."""
    sqlite3.connect = _connect_unjournalled
    SynapseDynamicsStatic.convert_per_connection_data_to_rows = rows_by_sorting


def _connect_unjournalled(*arguments: Any, **options: Any) -> Any:
    """sPyNNaker commits several times for each core, with a journal file and a wait for each."""
    database = _connect(*arguments, **options)
    database.executescript("PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY")
    return database


def rows_by_sorting(_dynamics: Any, row_of: Any, rows: int, data: Any, longest: int) -> list[Any]:
    """sPyNNaker searches all of a core's synapses for each presynaptic cell."""
    order = np.argsort(row_of, kind="stable")
    bounds = np.searchsorted(row_of[order], np.arange(rows + 1))
    data, starts, ends = data[order], bounds[:-1], np.minimum(bounds[1:], bounds[:-1] + longest)
    found = [data[:0].reshape(-1)] * rows
    for row in np.flatnonzero(ends > starts):
        found[row] = data[starts[row] : ends[row]].reshape(-1)
    return found


def index_regions() -> None:
    """To load one core, sPyNNaker's view reads the data of all, to drop duplicates. It has none."""
    with DsSqlliteDatabase() as regions:
        execute, view = regions.cursor().execute, "pointer_content_view"
        (definition,) = execute("SELECT sql FROM sqlite_master WHERE name = ?", [view]).fetchone()
        execute(f"DROP VIEW {view}")
        execute(str(definition, "utf-8").replace("UNION", "UNION ALL"))
