"""Places a directed graph in columns, so that edges run left to right and seldom cross."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import pairwise
from statistics import fmean

Point = tuple[float, float]
_SWEEPS = 6
#: The height of an edge that passes through a column; a node's is 1.
_PASSING = 0.4


def lay_out(
    nodes: Sequence[Hashable], edges: Sequence[tuple[Hashable, Hashable]]
) -> tuple[dict[Hashable, Point], list[list[Point]]]:
    """Each node's column and height, and each edge's route. `nodes` is in topological order."""
    column = _columns(nodes, edges)
    chains: list[list[Hashable]] = []
    for number, (pre, post) in enumerate(edges):
        passing = {(number, c): c for c in range(column[pre] + 1, column[post])}
        column.update(passing.items())
        chains.append([pre, *passing, post])
    neighbours = defaultdict(list)
    for a, b in (pair for chain in chains for pair in pairwise(chain)):
        neighbours[a, 1].append(b)
        neighbours[b, -1].append(a)
    layers = [[n for n in column if column[n] == c] for c in range(max(column.values()) + 1)]

    real, height = set(nodes), dict.fromkeys(column, 0.0)
    for sweep in range(2 * _SWEEPS + 1):
        side = 1 if sweep % 2 else -1
        for layer in layers[::-side]:
            wish = {n: fmean([height[m] for m in neighbours[n, side] or [n]]) for n in layer}
            layer.sort(key=wish.__getitem__)
            sizes = [1 if node in real else _PASSING for node in layer]
            height.update(zip(layer, _spread([wish[n] for n in layer], sizes), strict=True))
    places = {node: (float(column[node]), height[node]) for node in column}
    return {node: places[node] for node in nodes}, [[places[n] for n in c] for c in chains]


def _columns(
    nodes: Sequence[Hashable], edges: Sequence[tuple[Hashable, Hashable]]
) -> dict[Hashable, int]:
    column: dict[Hashable, int] = {}
    for node in nodes:
        column[node] = max((column[pre] + 1 for pre, post in edges if post == node), default=0)
    for node in reversed(nodes):  # as late as it can be, so that a source stands by its use
        uses = (column[post] - 1 for pre, post in edges if pre == node)
        column[node] = min(uses, default=column[node])
    return column


def _spread(wishes: Sequence[float], sizes: Sequence[float]) -> list[float]:
    """Heights as near to the wishes as leaves no overlap: neighbours that collide move as one."""
    offsets = [sum(sizes[:k]) + sizes[k] / 2 for k in range(len(sizes))]
    blocks: list[list[float]] = []
    for wish, offset in zip(wishes, offsets, strict=True):
        blocks.append([wish - offset])
        while len(blocks) > 1 and fmean(blocks[-2]) > fmean(blocks[-1]):
            blocks[-2:] = [blocks[-2] + blocks[-1]]
    shifts = [fmean(block) for block in blocks for _ in block]
    return [shift + offset for shift, offset in zip(shifts, offsets, strict=True)]
