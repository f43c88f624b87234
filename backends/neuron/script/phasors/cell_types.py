"""A PyNN cell type for each mechanism in mod/."""

from collections.abc import Iterable
from functools import cache
from typing import Any, ClassVar

from .simulator import h, sim


class Cell:
    """What pyNN.neuron asks of a cell. It has no Section, as nothing is integrated."""

    __slots__ = ("source",)
    source_section = None
    mechanism: ClassVar[Any]

    def __init__(self, **parameters: float) -> None:
        self.source = self.mechanism()
        for name, value in parameters.items():
            setattr(self.source, name, value)


@cache
def cell_type(mechanism: str, ports: tuple[str, ...], parameters: tuple[str, ...]) -> Any:
    """The ports are in the order in which the mechanism numbers them."""

    def forward(name: str) -> property:
        return property(
            lambda cell: getattr(cell.source, name),
            lambda cell, value: setattr(cell.source, name, value),
        )

    defaults = dict.fromkeys(parameters, 0.0)
    members = {"__slots__": (), "mechanism": getattr(h, mechanism)}
    model = type(f"{mechanism}Cell", (Cell,), members | {name: forward(name) for name in defaults})
    description = {
        "model": model,
        "default_parameters": defaults,
        "receptor_types": ports,
        "conductance_based": False,
        "injectable": False,
    }
    return type(mechanism, (sim.NativeCellType,), description)


def set_constants(constants: dict[str, float], mechanisms: Iterable[str]) -> None:
    """Give each constant to the mechanisms that have it, where all their cells share it."""
    for mechanism in mechanisms:
        for name, value in constants.items():
            if h.name_declared(f"{name}_{mechanism}"):
                setattr(h, f"{name}_{mechanism}", value)
