"""The jobs that stand in where the user has given none."""

import numpy as np

from portable_fhrr.backend import Ints, Job
from portable_fhrr.graph import Network

from ..circuits.netlist import Netlist, Role


def default_job(network: Network) -> Job | None:
    """The job of the stored defaults, if every input has one and they agree on the steps."""
    stored = {name: each for name, each in network.inputs.items() if each is not None}
    lengths = {each.steps for each in stored.values() if each.steps}
    if len(stored) < len(network.inputs) or len(lengths) > 1:
        return None
    steps = lengths.pop() if lengths else network.steps or 1
    outputs = tuple(dict.fromkeys(output.tap.population for output in network.outputs.values()))
    return Job(steps, {name: each.over(steps) for name, each in stored.items()}, outputs)


def one_step(netlist: Netlist) -> Job:
    """A job for questions whose answers do not depend on the inputs."""
    sources = (each for each in netlist.populations.values() if each.role is Role.INPUT)
    return Job(1, {each.node: np.ones((1, each.size), dtype=complex) for each in sources}, ())


def clock_spikes(netlist: Netlist) -> dict[str, tuple[Ints, Ints]]:
    """The cells and ticks of each clock's spikes for one step."""
    spikes = netlist.source_spikes(one_step(netlist))
    return {name: spikes[name] for name in spikes if netlist.populations[name].role is Role.CLOCK}
