"""The backends. Each has a file in simulators/ that calls its tool's own loader."""

from __future__ import annotations

import os
from dataclasses import replace

from portable_fhrr.backend import Status

from .chain import Chain
from .program import LayersBackend


class SnnTorch(LayersBackend):
    """The format "layers" in snnTorch.

    Args:
        python: The interpreter of another environment that has it. By default, that of
            PORTABLE_FHRR_SNNTORCH_PYTHON, or else this one.
    """

    name = "snntorch"
    distributions = ("snntorch", "nirtorch", "nir", "torch")
    requirements = ("snntorch>=1.0,<2", "nirtorch", "torch")  # it declares neither of the others
    preload = ("snntorch.import_nir",)


class Norse(LayersBackend):
    """The format "layers" in Norse.

    Args:
        python: The interpreter of another environment that has it. By default, that of
            PORTABLE_FHRR_NORSE_PYTHON, or else this one.
    """

    name = "norse"
    distributions = ("norse", "nirtorch", "nir", "torch")
    requirements = ("norse>=1.1,<2",)
    preload = ("norse.torch",)


class Rockpool(LayersBackend):
    """The format "layers" in Rockpool.

    Args:
        python: The interpreter of another environment that has it. By default, that of
            PORTABLE_FHRR_ROCKPOOL_PYTHON, or else this one.
    """

    name = "rockpool"
    distributions = ("rockpool", "nirtorch", "nir", "torch")
    requirements = ("rockpool>=3.1,<4", "nirtorch", "torch")  # its extra `nir` pins an old one
    preload = ("rockpool.nn.modules.torch.nir",)

    def weight_count(self, chain: Chain) -> int:
        """It gives each layer a square matrix of recurrent weights, though all are 0."""
        return chain.weight_count + sum(size**2 for size in chain.sizes[1:])


class Spyx(LayersBackend):
    """The format "layers" in Spyx.

    Args:
        python: The interpreter of another environment that has it. By default, that of
            PORTABLE_FHRR_SPYX_PYTHON, or else this one.
    """

    name = "spyx"
    distributions = ("spyx", "nir", "flax", "jax")
    requirements = ("spyx>=1.0,<2",)
    preload = ("spyx.nir",)


class Sinabs(LayersBackend):
    """The split form of the format "layers" in Sinabs, which needs an environment of its own.

    Args:
        python: That environment's interpreter. By default, that of PORTABLE_FHRR_SINABS_PYTHON.
    """

    name = "sinabs"
    distributions = ("sinabs", "nirtorch", "nir", "torch")
    requirements = ("sinabs>=3.1,<4",)
    preload = ("sinabs.nir",)
    split = True

    def status(self) -> Status:
        status = super().status()
        if status.ready or self.python is not None or not hasattr(os, "fork"):
            return status
        return replace(
            status,
            remedy="It pins an older nir, so give it an environment of its own: python -m venv "
            f"ENV && ENV/bin/pip install sinabs, and set {self.variable}=ENV/bin/python",
        )
