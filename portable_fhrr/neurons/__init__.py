"""The neuron types. Each owns its ports, its parameters, its meaning and its allowance.

A type's docstring is its rule in spikes. It knows no simulator and no graph.
"""

from .base import Neuron, Operation, Source, Stateful
from .cleanup import CleanupElements, CleanupInhibitor, CleanupWords
from .clock import Clock
from .constant import Constant
from .input import Input
from .parameters import Between, Vector
from .phase_averaging import PhaseAveraging
from .phase_multiplication import PhaseMultiplication
from .phase_subtraction import PhaseSubtraction
from .phase_sum import PhaseSum
from .resonator import Resonator
from .state import State
from .tolerance import Estimate

__all__ = [
    "Between",
    "CleanupElements",
    "CleanupInhibitor",
    "CleanupWords",
    "Clock",
    "Constant",
    "Estimate",
    "Input",
    "Neuron",
    "Operation",
    "PhaseAveraging",
    "PhaseMultiplication",
    "PhaseSubtraction",
    "PhaseSum",
    "Resonator",
    "Source",
    "State",
    "Stateful",
    "Vector",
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
