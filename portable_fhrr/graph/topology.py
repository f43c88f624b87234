"""The populations and projections of a network, held within the limits on size."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING

from .. import neurons
from .._common import limits
from .elements import Population, Projection

if TYPE_CHECKING:
    import networkx as nx


class Topology:
    #: Whether its tables are still those of a result's network, to be copied before any change.
    _borrowed = False

    def __init__(self) -> None:
        #: The name of the clock population, once a clean-up or a state has needed one.
        self.clock: str | None = None
        self._populations: dict[str, Population] = {}
        self._afferents: dict[str, list[Projection]] = {}
        self._neurons = self._synapses = 0
        self._graph: nx.MultiDiGraph[str] | None = None

    @property
    def populations(self) -> Mapping[str, Population]:
        """In topological order, but for the inputs of states and the loop inside a clean-up."""
        return MappingProxyType(self._populations)

    @property
    def carriers(self) -> list[str]:
        """The populations that carry a vector, in that order. Only they can be recorded."""
        return [name for name, each in self._populations.items() if each.neuron.carries_vector]

    @property
    def sources(self) -> list[str]:
        """The inputs, the constants, and any other population that fires what it is given."""
        populations = self._populations.items()
        return [name for name, each in populations if isinstance(each.neuron, neurons.Source)]

    @property
    def projections(self) -> list[Projection]:
        """Every edge of the graph."""
        return [projection for each in self._afferents.values() for projection in each]

    @property
    def neuron_count(self) -> int:
        """All cells, with sources and the clock."""
        return self._neurons

    @property
    def synapse_count(self) -> int:
        """All synapses, with the clock's."""
        return self._synapses

    @property
    def graph(self) -> nx.MultiDiGraph[str]:
        """Each node has a `population` and each edge a `projection`. The graph is read-only."""
        if self._graph is None:
            import networkx as nx  # importing it takes longer than most runs

            graph: nx.MultiDiGraph[str] = nx.MultiDiGraph()
            for name, population in self._populations.items():
                graph.add_node(name, population=population)
            for projection in self.projections:
                graph.add_edge(projection.pre, projection.post, projection=projection)
            self._graph = nx.freeze(graph)
        return self._graph

    def afferents(self, name: str, port: str | None = None) -> list[Projection]:
        """The projections onto a population, or onto one of its ports.

        Args:
            name: The population.
            port: One of its ports, or None for all.
        """
        return [p for p in self._afferents[name] if port in (None, p.port)]

    def operands(self, name: str) -> list[Projection]:
        """The afferents that bring it a vector: not the clock's, nor those inside a clean-up.

        Args:
            name: The population.
        """
        internal = self._populations[name].neuron.internal_ports
        return [p for p in self._afferents[name] if p.port not in internal]

    def _own_tables(self) -> None:
        if self._borrowed:
            self._populations = dict(self._populations)
            self._afferents = {name: list(each) for name, each in self._afferents.items()}
            self._borrowed = False

    def _add(self, populations: Sequence[Population], projections: Sequence[Projection]) -> None:
        """Add them all or, past a limit, none."""
        sizes = {population.name: population.size for population in populations}
        synapses = sum(
            p.synapse_count(sizes.get(p.post) or self._populations[p.post].size)
            for p in projections
        )
        culprit = next(iter(sizes)) if sizes else projections[0].post
        self._require_room(culprit, len(sizes), sum(sizes.values()), synapses)
        self._own_tables()
        for population in populations:
            self._populations[population.name] = population
            self._afferents[population.name] = []
            if isinstance(population.neuron, neurons.Clock):
                self.clock = population.name
        for projection in projections:
            self._afferents[projection.post].append(projection)
        self._neurons += sum(sizes.values())
        self._synapses += synapses
        self._graph = None

    def _require_room(self, name: str, populations: int, cells: int, synapses: int) -> None:
        culprit = f"The network with {name!r}"
        limits.POPULATIONS.check(len(self._populations) + populations, culprit)
        limits.NEURONS.check(self._neurons + cells, culprit)
        limits.SYNAPSES.check(self._synapses + synapses, culprit)
