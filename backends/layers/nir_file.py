"""The format `layers`: Input, then Affine and CubaLIF in turn, then Output.

docs/backends/nir-tools.md describes it.
"""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Mapping
from io import BytesIO
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

import portable_fhrr as pf
from portable_fhrr.backend import FileError, InvalidValueError, brief_repr

from .chain import FULL, Chain
from .layout import TIME_STEP, add_meanings, layout_of
from .lowering import LOWERINGS, lower
from .script.ports import Layout

FORMAT, VERSION = "portable-fhrr layers", 1
#: A time constant, in ticks, whose decay rounds to nothing in float32.
_FOREVER = 2.0**40
#: The weights are nearly all 0, so gzip's quickest level does well enough.
_GZIP_LEVEL = 1


class LayersExporter:
    """The format "layers": a chain of `Affine` and `CubaLIF` nodes.

    Args:
        split: Whether each CubaLIF is an LI and an IF. That means the same, and Sinabs needs it.
    """

    lowerings = LOWERINGS

    def __init__(self, split: bool = False) -> None:
        if not isinstance(split, bool | np.bool_):
            raise InvalidValueError(f"split is {brief_repr(split)}. Give True or False.")
        self.split = bool(split)

    def write(self, network: pf.Network, path: Path) -> None:
        layers = lower(network)
        layout = layout_of(layers)
        arrays: dict[str, Any] = add_meanings(layout, layers)
        with tempfile.TemporaryDirectory() as folder:
            pf.save(network, Path(folder, "network.nir"))
            arrays["network"] = np.fromfile(Path(folder, "network.nir"), np.uint8)
        write(layers.chain, layout, path, self.split, arrays)


def write(
    chain: Chain, layout: Layout, path: Path, split: bool, arrays: Mapping[str, Any] | None = None
) -> None:
    import h5py  # these are slow to import, and listing the backends does without
    import nir

    nodes = {"input": nir.Input(np.array([chain.sizes[0]]))}
    for layer, size in enumerate(chain.sizes[1:], start=1):
        one, zero = np.ones(size, np.float32), np.zeros(size, np.float32)
        tau, threshold = one * np.float32(_FOREVER * TIME_STEP), one * (FULL - 0.5)
        nodes[f"weights{layer}"] = nir.Affine(chain.weights(layer), zero)
        if split:
            nodes[f"currents{layer}"] = nir.LI(tau=tau, r=one, v_leak=zero)
            nodes[f"cells{layer}"] = nir.IF(r=one * (_FOREVER / TIME_STEP), v_threshold=threshold)
        else:
            gain = one * _FOREVER
            nodes[f"cells{layer}"] = nir.CubaLIF(
                tau_syn=tau, tau_mem=tau, r=gain, v_leak=zero, v_threshold=threshold, w_in=gain
            )
    nodes["output"] = nir.Output(np.array([chain.sizes[-1]]))
    header = {"format": FORMAT, "format_version": VERSION, "time_unit": "s"}
    metadata = {**header, "layout": json.dumps(layout, allow_nan=False), **(arrays or {})}
    graph = nir.NIRGraph(nodes, list(pairwise(nodes)), metadata=metadata, type_check=False)

    image = BytesIO()  # HDF5 cannot recover from a write that fails
    nir.write(image, graph, "gzip", _GZIP_LEVEL)
    with h5py.File(image, "r+") as file:
        # A reset to 0 is the default, and nir 1.0.4, which Sinabs pins, refuses the field.
        for node in file["node/nodes"].values():
            node.pop("v_reset", None)
    path.write_bytes(image.getbuffer())


def read(path: str | os.PathLike[str]) -> tuple[Layout, pf.Network]:
    """The layout, and the network that the layers were made from. No weight is read."""
    import h5py

    remedy = 'Give a file that pf.save wrote with format="layers".'
    try:
        with h5py.File(Path(path).expanduser(), "r") as file:
            metadata = file["node/metadata"]
            if metadata["format"][()] != FORMAT.encode():
                raise KeyError("format")
            if (version := int(metadata["format_version"][()])) > VERSION:
                raise FileError(
                    f"{path} has format version {version}, and this release reads up to "
                    f"{VERSION}. Upgrade portable-fhrr."
                )
            layout, image = json.loads(metadata["layout"][()]), metadata["network"][()].tobytes()
    except FileError:
        raise
    except (AttributeError, KeyError, OSError, RuntimeError, TypeError, ValueError) as error:
        if isinstance(error, OSError) and error.errno:
            raise FileError(
                f"{path} cannot be read: {os.strerror(error.errno)}. {remedy}"
            ) from None
        raise FileError(f"{path} is not a whole file of layers. {remedy}") from error
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "network.nir").write_bytes(image)
        return layout, pf.load(Path(folder, "network.nir"))
