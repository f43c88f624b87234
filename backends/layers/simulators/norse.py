"""Norse's importer. It must be told the time step, and be handed its state in each tick."""

from collections.abc import Callable
from typing import Any

import torch
from norse.torch import from_nir


def load(graph: Any) -> Callable[[Any], Any]:
    model = from_nir(graph, dt=1e-4)

    def simulate(spikes: Any) -> Any:
        state, rows = None, []
        with torch.inference_mode():
            for row in torch.from_numpy(spikes):
                output, state = model(row, state)
                rows.append(output)
        return torch.stack(rows).numpy()

    return simulate
