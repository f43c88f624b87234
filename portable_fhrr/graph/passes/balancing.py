"""Path balancing: when each node of a pipeline fires, so that a step's operands meet."""

import itertools
from collections.abc import Callable, Mapping

from .dataflow import Dataflow
from .loops import components


def balance_paths(
    flow: Dataflow, ready: Callable[[str, Mapping[str, int]], int], stride: int, origin: int = 0
) -> dict[str, int] | None:
    """The time of each node from the start of a step, or None if a loop needs a longer `stride`.

    `ready(name, times)` is the earliest time of a node, given those of its operands; the earlier
    of these must be delayed to meet the latest. For a delayed node it is the time at which that
    can fire the next step's vector. Such a node fires at `origin`, or later if it must.

    Args:
        flow: The graph.
        ready: Gives a node's earliest time, as above.
        stride: The time from one step to the next, in the backend's own unit.
        origin: The earliest time of a delayed node.
    """
    times = {name: origin for name, node in flow.nodes.items() if node.is_delayed}
    for members in components(flow):
        delayed = [name for name in members if flow.nodes[name].is_delayed]
        prompt = [name for name in members if not flow.nodes[name].is_delayed]
        # Bellman and Ford's relaxation. Only in its first round can an outside operand move a node.
        for round_number in itertools.count():
            for name in prompt:
                times[name] = ready(name, times)
            moved = 0
            for name in delayed:
                if (earliest := ready(name, times) - stride) > times[name]:
                    times[name], moved = earliest, moved + 1
            if not moved:
                break
            if round_number > len(delayed) or (round_number > 0 and moved == len(delayed)):
                return None
    return times
