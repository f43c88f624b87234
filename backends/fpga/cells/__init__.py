"""The circuit for each neuron type."""

from collections.abc import Callable

from portable_fhrr import neurons
from portable_fhrr.backend import Lowerings
from portable_fhrr.graph import FlowNode, Network

from . import elementwise, memories, resonators, rows
from .base import Cells, Settings

#: A source has no circuit: an input is a field of the query, and a constant a ROM at each listener.
LOWERINGS: Lowerings[Callable[[FlowNode, Network, Settings], Cells] | None] = Lowerings(
    {
        neurons.Input: None,
        neurons.Constant: None,
        neurons.PhaseSum: elementwise.Sum,
        neurons.PhaseSubtraction: elementwise.Subtraction,
        neurons.PhaseMultiplication: elementwise.Multiplication,
        neurons.PhaseAveraging: elementwise.Averaging,
        neurons.Gate: elementwise.Gate,
        neurons.Veto: elementwise.Veto,
        neurons.Relay: elementwise.Relay,
        neurons.PhaseTransform: rows.PhaseTransform,
        neurons.Resonator: resonators.resonator,
        neurons.Accumulator: resonators.Accumulator,
        neurons.CleanupElements: memories.Cleanup,
        neurons.LookUp: memories.Cleanup,
        neurons.State: memories.State,
    }
)
