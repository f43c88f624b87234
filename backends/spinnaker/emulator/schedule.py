"""An order in which cores can each run many ticks at a stretch, which spares the host's caches."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from graphlib import TopologicalSorter

from scipy.sparse import coo_array, csgraph

from .chip import XYP


def senders_first(cores: Sequence[XYP], links: Iterable[tuple[XYP, XYP]]) -> list[list[XYP]]:
    """Groups, each after all that send to it. Cores in a loop are one group, and tick in turn."""
    numbers = {core: number for number, core in enumerate(cores)}
    edges = [(numbers[sender], numbers[receiver]) for sender, receiver in links]
    ends = [sender for sender, _ in edges], [receiver for _, receiver in edges]
    graph = coo_array(([1] * len(edges), ends), shape=(len(cores), len(cores)))
    _, group_of = csgraph.connected_components(graph, connection="strong")

    members = defaultdict(list)
    for core, group in zip(cores, group_of, strict=True):
        members[group].append(core)
    order: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(members, ()))
    for sender, receiver in edges:
        if group_of[sender] != group_of[receiver]:
            order.add(group_of[receiver], group_of[sender])
    return [members[group] for group in order.static_order()]
