"""What a population's neuron must be. `Network.add` and `validation` apply these rules."""

from collections.abc import Collection, Sequence

from .. import neurons
from .._common.arrays import Complex
from .._common.errors import InvalidValueError, brief, unknown_name
from ..algebra.vectors import require_dimensions
from ..neurons.base import is_delayed
from ..neurons.parameters import parameters_of
from ..neurons.registry import is_registered
from .synapse_rules import MalformedError


def require_usable_type(neuron: object) -> None:
    """Refuse what no file could name, or nothing could evaluate."""
    if not isinstance(neuron, neurons.Neuron):
        raise InvalidValueError(
            f"{brief(neuron)} is not a neuron. Give an instance of a type, such as PhaseSum()."
        )
    title = type(neuron).__name__
    if not is_registered(type(neuron)):
        raise InvalidValueError(f"The neuron type {title} has no `kind` of its own. Give it one.")
    in_a_family = isinstance(neuron, neurons.Source | neurons.Operation | neurons.Stateful)
    if not (neuron.part_of or (in_a_family and neuron.carries_vector)):
        raise InvalidValueError(
            f"The neuron type {title} has no meaning in algebra. "
            "Derive it from neurons.Operation or neurons.Stateful."
        )


def vector_parameters(neuron: neurons.Neuron) -> dict[str, Complex]:
    """The parameters that have a phasor for each cell."""
    names = (each.name for each in parameters_of(type(neuron)) if each.form == "vector")
    return {name: getattr(neuron, name) for name in names}


def require_parameters_fit(neuron: neurons.Neuron, size: int, owner: str) -> None:
    if neuron.fixed_size() not in (None, size):
        raise MalformedError(
            f"{owner} has {size:,} cells, and parameters for {neuron.fixed_size():,}"
        )
    for name, vector in vector_parameters(neuron).items():
        if len(vector) != size:
            raise MalformedError(
                f"{owner} has {size:,} cells, and {len(vector):,} phasors in its {name}"
            )


def require_addable(neuron: neurons.Neuron, ports: Collection[str]) -> None:
    """Refuse a neuron that cannot stand alone with signals on these ports."""
    require_usable_type(neuron)
    if neuron.part_of:
        raise InvalidValueError(
            f"{neuron.kind} neurons work only as a part of a whole. Call {neuron.part_of}."
        )
    for port in ports:
        if port not in neuron.operand_ports():
            raise unknown_name(f"port of {neuron.kind} neurons", port, neuron.operand_ports())
    missing = [port for port in neuron.operand_ports() if port not in ports]
    if missing and not is_delayed(neuron):
        raise InvalidValueError(
            f"{neuron.kind}: the port {missing[0]!r} has no signal. Pass {missing[0]}=signal."
        )


def population_size(neuron: neurons.Neuron, signal_sizes: Sequence[int], default: int) -> int:
    """That of its first signal, or else of its vector parameters, which must agree with it."""
    vectors = vector_parameters(neuron)
    size = next(iter([*signal_sizes, *map(len, vectors.values())]), default)
    for parameter, vector in vectors.items():
        require_dimensions(len(vector), size, f"{neuron.kind}: the {parameter}")
    return size
