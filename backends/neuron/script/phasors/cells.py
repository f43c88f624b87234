"""A PyNN cell type for each mechanism in mod/."""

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


def cell_type(mechanism: str, ports: str, parameters: str = "") -> Any:
    """The ports are in the order in which the mechanism numbers them."""

    def forward(name: str) -> property:
        return property(
            lambda cell: getattr(cell.source, name),
            lambda cell, value: setattr(cell.source, name, value),
        )

    defaults = dict.fromkeys(parameters.split(), 0.0)
    members = {"__slots__": (), "mechanism": getattr(h, mechanism)}
    model = type(f"{mechanism}Cell", (Cell,), members | {name: forward(name) for name in defaults})
    description = {
        "model": model,
        "default_parameters": defaults,
        "receptor_types": tuple(ports.split()),
        "conductance_based": False,
        "injectable": False,
    }
    return type(mechanism, (sim.NativeCellType,), description)


CELL_TYPES = {
    made.__name__: made
    for made in (
        cell_type("PhasorSource", "", "phase burst step_cycles"),
        cell_type("PhaseSum", "a b"),
        cell_type("PhaseSubtraction", "a b"),
        cell_type("PhaseMultiplication", "input", "exponent"),
        cell_type("PhaseAveraging", "a b"),
        cell_type("Resonator", "input", "total_weight"),
        cell_type("PhasorState", "update clock", "phase"),
        cell_type("CleanupElements", "input feedback clock", "relay_from relay_to won"),
        cell_type(
            "CleanupWords",
            "input inhibition clock",
            "rank pass_mark score_from tie_break_from won slots",
        ),
        cell_type("CleanupInhibitor", "input"),
    )
}


def set_constants(constants: dict[str, float]) -> None:
    """Give each constant to the mechanisms that have it, where all their cells share it."""
    for mechanism in CELL_TYPES:
        for name, value in constants.items():
            if h.name_declared(f"{name}_{mechanism}"):
                setattr(h, f"{name}_{mechanism}", value)
