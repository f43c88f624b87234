"""Spyx's importer, which also runs the model. It lags by a tick in each layer."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np
from spyx.nir import from_nir


def load(graph: Any) -> Callable[[Any], Any]:
    # Outside jit, it would compile a random initialiser for the shape of each layer.
    run = jax.jit(lambda spikes: from_nir(graph, spikes, dt=1e-4)[1])

    def simulate(spikes: Any) -> Any:
        with jax.default_matmul_precision("highest"):
            return np.asarray(run(spikes))

    return simulate
