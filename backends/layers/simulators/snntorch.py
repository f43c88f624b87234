"""snnTorch's importer, whose time step is always 1e-4 s."""

from collections.abc import Callable
from typing import Any

import torch
from snntorch.import_nir import import_from_nir


def load(graph: Any) -> Callable[[Any], Any]:
    def simulate(spikes: Any) -> Any:
        model = import_from_nir(graph)
        with torch.inference_mode():
            return torch.stack([model(row)[0] for row in torch.from_numpy(spikes)]).numpy()

    return simulate
