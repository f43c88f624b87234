"""The cells that `reference` builds for each neuron type."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from portable_fhrr import neurons
from portable_fhrr.backend import Lowerings

from . import cells, cleanup, families, rules


class Lowering(NamedTuple):
    #: None where another population's cells do the work.
    build: Callable[[cells.Site], cells.Cells] | None
    #: Whether the volley depends on the latest window alone, and so repeats while that does.
    memoryless: bool = False
    applies_own_noise: bool = False


LOWERINGS = Lowerings(
    {
        neurons.Constant: Lowering(families.source, memoryless=True),
        neurons.Clock: Lowering(cells.clock),
        neurons.PhaseSum: Lowering(partial(cells.by_rule, rules.phase_sum), memoryless=True),
        neurons.PhaseSubtraction: Lowering(
            partial(cells.by_rule, rules.phase_subtraction), memoryless=True
        ),
        neurons.PhaseAveraging: Lowering(
            partial(cells.by_rule, rules.phase_averaging), memoryless=True
        ),
        neurons.PhaseMultiplication: Lowering(cells.phase_multiplication, memoryless=True),
        neurons.Resonator: Lowering(cells.resonators, memoryless=True),
        neurons.State: Lowering(cells.state),
        neurons.CleanupElements: Lowering(cleanup.elements),
        neurons.CleanupWords: Lowering(cleanup.Words, applies_own_noise=True),
        neurons.CleanupInhibitor: Lowering(None),
        neurons.Relay: Lowering(cells.relay, memoryless=True),
        neurons.Gate: Lowering(partial(cells.by_rule, rules.gate), memoryless=True),
        neurons.Veto: Lowering(partial(cells.by_rule, rules.veto), memoryless=True),
        neurons.PhaseTransform: Lowering(cells.phase_transform, memoryless=True),
        neurons.Accumulator: Lowering(families.AccumulatorCells),
        neurons.LookUp: Lowering(None),  # the cells of a clean-up take its place
        neurons.Source: Lowering(families.source),
        neurons.Operation: Lowering(families.operation, memoryless=True),
        neurons.Stateful: Lowering(families.StatefulCells),
    }
)
