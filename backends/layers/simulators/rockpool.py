"""Rockpool's importer. Its models take (queries, ticks, cells), and keep their state."""

from collections.abc import Callable
from typing import Any

import torch
from rockpool.nn.modules.torch.nir import from_nir


def load(graph: Any) -> Callable[[Any], Any]:
    def simulate(spikes: Any) -> Any:
        model = from_nir(graph)
        with torch.inference_mode():
            output, _ = model(torch.from_numpy(spikes).transpose(0, 1))
        return output.transpose(0, 1).numpy()

    return simulate
