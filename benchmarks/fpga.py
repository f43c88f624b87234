"""Builds three designs, and simulates each behind its serial link. Nothing here runs on a board.

    python benchmarks/fpga.py [MODEL ...]

The rates are in board time, so they do not depend on this machine. That of the link leaves out the
host's own time between a reply and the next request.
"""

import sys

import numpy as np

import portable_fhrr as pf
from portable_fhrr_backends.fpga.virtual_board import virtual_board
from portable_fhrr_models import digits, spatial_memory, stopwatch

#: For each model, its board, how it is built, and how often its stored queries are repeated.
DESIGNS = {
    "stopwatch": ("icebreaker", stopwatch.build, 200),
    "spatial-memory": ("ulx3s-25f", spatial_memory.build, 20),
    "digits": ("ulx3s-25f", lambda: digits.build(samples=60), 1),
}


def link_rate(net: pf.Network, board: str, repeats: int) -> float:
    stored = pf.evaluate(net, record=list(net.inputs))
    inputs = None
    if repeats > 1:
        inputs = {name: np.tile(stored._population(name), (repeats, 1)) for name in net.inputs}
    steps = stored.steps * repeats
    design = pf.get_backend("fpga", board=board).lower(net).design
    with virtual_board(design.board_files, design.link.board) as virtual:
        backend = pf.get_backend("fpga", port=virtual.port, board=board, timeout=600)
        found = pf.run(net, inputs, backend, steps=steps)
    due = pf.run(net, inputs, "fpga-simulated", steps=steps)
    if not all(np.array_equal(found[name], due[name]) for name in due):
        sys.exit("The answers through the link differ from those of the core.")
    return steps / virtual.seconds


def main() -> None:
    for model in sys.argv[1:] or DESIGNS:
        board, build, repeats = DESIGNS[model]
        net = build()
        facts = pf.get_backend("fpga", board=board, build=True).lower(net).describe()
        at_fmax = facts["placed"]["fmax_mhz"] * 1e6 / facts["clocks_per_query"]
        print(f"{model} at {net.dimensions} dimensions, on {board}: {facts['status']}")
        print(f"  placed: {facts['placed']}\n  estimated: {facts['estimated']}")
        print(
            f"  clocks: {facts['clocks_per_query']} a query, latency {facts['latency_in_clocks']}"
        )
        print(
            f"  queries a second: core {facts['core_queries_per_second']:,} at "
            f"{facts['clock_mhz']} MHz and {at_fmax:,.0f} at Fmax; "
            f"simulated link {link_rate(net, board, repeats):,.0f}"
        )


if __name__ == "__main__":
    main()
