"""Puts populations into topological order."""

from __future__ import annotations

from collections.abc import Sequence

from ..._common.errors import InvalidValueError
from ...neurons.base import CLOCK_PORT, is_delayed
from ..elements import Population, Projection


def in_topological_order(
    populations: Sequence[Population], projections: Sequence[Projection]
) -> list[Population]:
    """As near to the given order as can be. A group stays together."""
    import networkx as nx  # importing it takes longer than most runs

    units: dict[str, list[Population]] = {}
    for population in populations:
        units.setdefault(population.group or population.name, []).append(population)
    unit_of = {member.name: unit for unit, members in units.items() for member in members}
    delayed = {each.name for each in populations if is_delayed(each.neuron)}
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(units)
    graph.add_edges_from(
        (unit_of[p.pre], unit_of[p.post])
        for p in projections
        if (p.post not in delayed or p.port == CLOCK_PORT)
        and (p.pre == p.post or unit_of[p.pre] != unit_of[p.post])
    )
    places = {unit: place for place, unit in enumerate(units)}
    try:
        order = list(nx.lexicographical_topological_sort(graph, key=places.__getitem__))
    except nx.NetworkXUnfeasible:
        loop = ", ".join(repr(edge[0]) for edge in nx.find_cycle(graph)[:6])
        raise InvalidValueError(
            f"The loop through {loop} passes through no state. Close it with net.state."
        ) from None
    return [member for unit in order for member in units[unit]]
