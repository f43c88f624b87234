"""The neuron types. Each owns its ports, its parameters, its meaning and its allowance.

A type's docstring is its rule in spikes. It knows no simulator and no graph.
"""

from .accumulator import Accumulator
from .base import Neuron, Operation, Source, Stateful
from .cleanup import CleanupElements, CleanupInhibitor, CleanupWords
from .clock import Clock
from .constant import Constant
from .gates import Gate, Veto
from .input import Input
from .look_up import LookUp
from .parameters import Between, Vector
from .phase_averaging import PhaseAveraging
from .phase_multiplication import PhaseMultiplication
from .phase_subtraction import PhaseSubtraction
from .phase_sum import PhaseSum
from .phase_transform import PhaseTransform
from .relay import Relay
from .resonator import Resonator
from .state import State
from .tolerance import Estimate

__all__ = [
    "Accumulator",
    "Between",
    "CleanupElements",
    "CleanupInhibitor",
    "CleanupWords",
    "Clock",
    "Constant",
    "Estimate",
    "Gate",
    "Input",
    "LookUp",
    "Neuron",
    "Operation",
    "PhaseAveraging",
    "PhaseMultiplication",
    "PhaseSubtraction",
    "PhaseSum",
    "PhaseTransform",
    "Relay",
    "Resonator",
    "Source",
    "State",
    "Stateful",
    "Vector",
    "Veto",
]

#: The types of the first release: all that format 1 holds, and that a backend with no table knows.
ORIGINAL_TYPES: frozenset[type[Neuron]] = frozenset(
    {
        CleanupElements,
        CleanupInhibitor,
        CleanupWords,
        Clock,
        Constant,
        Input,
        PhaseAveraging,
        PhaseMultiplication,
        PhaseSubtraction,
        PhaseSum,
        Resonator,
        State,
    }
)
