"""The encoder of an input of plain numbers, as a field of its tag and arrays beside it."""

import numpy as np

from ..._common import limits, scalars
from ..._common.errors import brief
from ...algebra.features import Features
from ...algebra.space import Space
from ...graph.encoded_inputs import Encoder
from .layout import Tree, damaged
from .parts import Group, Record


def encoder_parts(encoder: Encoder) -> tuple[Tree, Tree]:
    if isinstance(encoder, Space):
        arrays = {"encoder:phases": encoder.phases, "encoder:bounds": encoder.bounds}
        return {"kind": "space", "axes": encoder.axes}, arrays
    fields = {
        "kind": "features",
        "shared": encoder.dimensions is None,
        "span": encoder.span,
        "names": encoder.names,
        "quiet": encoder.quiet,
        "label": encoder.label,
    }
    fill = np.full(encoder.low.shape, np.nan) if encoder.fill is None else encoder.fill
    return fields, {"encoder:features": np.stack([encoder.low, encoder.high, fill])}


def stored_encoder(tag: Record, arrays: Group, size: int, version: int) -> Encoder | None:
    fields = tag.optional("encoder", dict)
    if fields is None:
        return None
    if version == 1 or tag.get("kind", str) != "input":
        raise damaged(f"{tag.owner} has an encoder, which only an input of version 2 can have")
    entry = Record(fields, f"The encoder of {tag.owner}")
    limits.DIMENSIONS.check(size, tag.owner)
    kind = entry.get("kind", str)
    if kind == "space":
        axes = scalars.whole_number(entry.get("axes", int), f"{entry.owner}: axes")
        phases = arrays.array("encoder:phases", float, (axes, size))
        return Space.from_phases(phases, arrays.array("encoder:bounds", float, (axes, 2)))
    if kind != "features":
        raise damaged(f"{entry.owner} is of the unknown kind {brief(kind)}")
    shared = entry.get("shared", bool)
    low, high, fill = arrays.array("encoder:features", float, (3,) if shared else (3, size))
    features = Features(
        low,
        high,
        entry.get("span", float),
        names=None if entry.optional("names", list) is None else entry.texts("names"),
        fill=fill,
        quiet=entry.get("quiet", bool),
        label=entry.optional("label", str),
    )
    if features.dimensions not in (None, size):
        raise damaged(f"{entry.owner} names {features.dimensions} features for {size} cells")
    return features
