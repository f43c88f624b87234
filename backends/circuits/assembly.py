"""Joins the circuits of a dataflow's nodes, so that the volleys of one step meet."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from portable_fhrr.backend import Lowerings
from portable_fhrr.graph import Dataflow, FlowNode

from .circuit import PIPELINED, REACH, Circuit, Volley
from .linear import ramp_times
from .volleys import source, wrap

#: In ticks. A node of constants takes about three populations, as do the relays for such a wait.
REBUILD_AFTER = 3 * REACH


class Recipe(NamedTuple):
    """How a neuron type becomes a circuit. Each function is given the neuron and its site."""

    #: Adds the circuit and returns its volley. It may be called on dry circuits first.
    build: Callable[[Any, Site], Volley]
    #: For a delayed type: connects the operands, once all nodes are built. It returns the ticks by
    #: which they come too late, or 0.
    close_loop: Callable[[Any, Site], int] | None = None
    #: Whether its latency depends only on the phases of its operands' windows to each other.
    rigid: bool = False


class Assembly:
    """The volleys that have been built in a circuit. `starts` has those of the delayed nodes."""

    def __init__(
        self,
        flow: Dataflow,
        recipes: Lowerings[Recipe],
        circuit: Circuit,
        starts: Mapping[str, int],
    ) -> None:
        self.flow, self.recipes, self.circuit, self.starts = flow, recipes, circuit, starts
        self.volleys: dict[str, Volley] = {}
        self._copies: dict[tuple[str, int], Volley] = {}

    def build(self, name: str) -> Volley:
        """Its operands must have been built, unless they are sources."""
        if name not in self.volleys:
            self.volleys[name] = self.copy_of(name, self.starts.get(name, self.circuit.cut))
        return self.volleys[name]

    def close_loop(self, name: str) -> int:
        node, self.circuit.node = self.flow.nodes[name], name
        connect = self.recipes.of(node.population).close_loop
        assert connect is not None
        # A source that fires a cycle after the node's own volley needs no delay beyond a frame.
        site = Site(self, node, self.starts[name] + self.circuit.cycle)
        return connect(node.population.neuron, site)

    def copy_of(self, name: str, start: int) -> Volley:
        """The node with its sources at `start`. The first copy of a source is the recorded one."""
        if (name, start) not in self._copies:
            node, listener = self.flow.nodes[name], self.circuit.node
            self.circuit.node = name
            build = self.recipes.of(node.population).build
            self._copies[name, start] = build(node.population.neuron, Site(self, node, start))
            self.circuit.node = listener
        return self._copies[name, start]

    def stand_in(self, name: str, start: int) -> None:
        """Take the node as built, with this window. That is for finding the times of others."""
        size = self.flow.nodes[name].population.size
        self.volleys[name] = source(self.circuit, name, size, start)

    def fired(self, name: str, start: int, keep_phase: bool) -> Volley:
        """A source, from `start` if it may. An input enters within its step, and is relayed on."""
        cycle = self.circuit.cycle
        if name in self.flow.network.inputs and (late := start + cycle - self.circuit.frame) > 0:
            start -= math.ceil(late / cycle) * cycle if keep_phase else late
        volley = self.copy_of(name, start)
        self.volleys.setdefault(name, volley)
        return volley

    def nearer(self, name: str, start: int) -> Volley:
        """Its volley or, if it is linear in constants, a later one that spares the relays."""
        node, volley, cycle = self.flow.nodes[name], self.volleys[name], self.circuit.cycle
        inputs = self.flow.network.inputs
        fixed = (self.flow.nodes[p.pre].is_source and p.pre not in inputs for p in node.operands)
        if not node.coefficients or not all(fixed):
            return volley
        wait = start - volley.start
        if node.coefficients == (1,) and node.shift is not None:
            return self.copy_of(name, self.circuit.cut + wait)  # mere delays can begin at any tick
        if wait > REBUILD_AFTER:
            return self.copy_of(name, self.circuit.cut + wait // cycle * cycle)
        return volley


@dataclass(frozen=True)
class Site:
    """A node that is being built. `start` is when it, or its sources, may fire if nothing binds."""

    assembly: Assembly
    node: FlowNode
    start: int

    @property
    def circuit(self) -> Circuit:
        return self.assembly.circuit

    @property
    def name(self) -> str:
        return self.node.population.name

    @property
    def size(self) -> int:
        return self.node.population.size

    def operands(self, at_cut: Sequence[bool] = ()) -> list[Volley]:
        """The presynaptic cells of each operand, in the order of the cells they project onto."""
        pairs = zip(self.presynaptic(at_cut), self.node.operands, strict=True)
        return [volley.pick(projection.index) for volley, projection in pairs]

    def presynaptic(self, at_cut: Sequence[bool] = ()) -> list[Volley]:
        """The whole volley of each operand. Where `at_cut` says so, its window begins at -pi.

        Sources fire with the latest of the others. The node's circuit relays what comes early.
        """
        assembly, cycle, cut = self.assembly, self.circuit.cycle, self.circuit.cut
        names = [projection.pre for projection in self.node.operands]
        computed = [name for name in names if not assembly.flow.nodes[name].is_source]
        latest = max((assembly.volleys[name].start for name in computed), default=self.start)
        volleys = []
        for place, name in enumerate(names):
            from_cut = len(at_cut) > 0 and at_cut[place]
            if name in computed:
                volley = assembly.nearer(name, latest)
            elif from_cut:
                volley = assembly.fired(name, latest + (cut - latest) % cycle, keep_phase=True)
            else:
                lead = self._lead(place, latest) if computed and not any(at_cut) else 0
                volley = assembly.fired(name, latest - lead, keep_phase=lead > 0)
            if from_cut and volley.start % cycle != cut:
                volley = wrap(self.circuit, volley, lowest=cut)
            volleys.append(volley)
        return volleys

    def steered(self, lead: int) -> tuple[Volley, Volley]:
        """The input and the control. If either is a source, the control leads by `lead` ticks."""
        assembly, controls = self.assembly, self.node.population.neuron.control_ports
        value, control = sorted(self.node.operands, key=lambda each: each.port in controls)
        computed = {
            each.port: assembly.volleys[each.pre]
            for each in (value, control)
            if not assembly.flow.nodes[each.pre].is_source
        }
        volley, switch = computed.get(value.port), computed.get(control.port)
        if switch is None:
            start = self.start if volley is None else max(1, volley.start - lead)
            switch = assembly.fired(control.pre, start, keep_phase=False)
        if volley is None:
            volley = assembly.fired(value.pre, switch.start + lead, keep_phase=False)
        return volley.pick(value.index), switch

    def _lead(self, place: int, latest: int) -> int:
        """Ticks by which a source should fire early, so that a ramp need not wait for its phase.

        That may cost a relay, and so is worth it only where a loop sets the frame.
        """
        coefficients, circuit = self.node.coefficients, self.circuit
        if len(coefficients) != 2 or circuit.frame <= PIPELINED * circuit.cycle:
            return 0
        times = ramp_times(circuit, np.array(coefficients), [latest, latest])
        lead = int(coefficients[place] * (times.begin - times.soonest)) % circuit.cycle
        return lead if lead < latest else 0
