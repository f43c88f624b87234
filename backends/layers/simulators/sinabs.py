"""Sinabs's importer, which needs the split form. Its models take (queries * ticks, cells)."""

from collections.abc import Callable
from typing import Any

import torch
from sinabs import from_nir


def load(graph: Any) -> Callable[[Any], Any]:
    def simulate(spikes: Any) -> Any:
        ticks, queries, _ = spikes.shape
        model = from_nir(graph, batch_size=queries)
        with torch.inference_mode():
            output, _ = model(torch.from_numpy(spikes).transpose(0, 1).flatten(0, 1))
        return output.unflatten(0, (queries, ticks)).transpose(0, 1).numpy()

    return simulate
