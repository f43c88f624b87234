"""What run.py needs to know about Brian2."""

import warnings
from typing import Any

import numpy as np

with warnings.catch_warnings(action="ignore"):
    import brian2
    import pyNN.brian2 as sim
    from pyNN.brian2.cells import ThresholdNeuronGroup

# Compiling would take longer than most runs, and would need a compiler and a cache folder.
brian2.prefs.codegen.target = "numpy"
brian2.prefs.core.default_float_dtype = np.float64  # whatever the user's preferences say
brian2.BrianLogger.log_level_error()


# IF_curr_exp's exact solution over one time step, for v_rest = i_offset = 0 and one tau_syn.
EXACT_STEP = """
v = leak * v + gain * (ie + ii)
ie *= decay
ii *= decay
"""
CONSTANTS = """
leak : 1 (constant)
decay : 1 (constant)
gain : ohm (constant)
refractory_period : second (constant)
"""


class MixedNeuronGroup(ThresholdNeuronGroup):  # type: ignore[misc]
    """PyNN's group, but with a refractory period for each cell, so that one group holds them all.

    Brian2's time goes by the number of groups and projections more than by their size. Its own
    exact method takes seconds to solve the equations, and works out the exponentials at every step.
    """

    def __init__(self, n: int, equations: Any, tau_refrac: Any, **parameters: Any) -> None:
        super().__init__(
            n, equations + CONSTANTS, refractory="refractory_period", method=self.step, **parameters
        )
        dt, tau_m, tau_syn = self.clock.dt, parameters["tau_m"], parameters["tau_syn_e"]
        leak, decay = np.exp(-dt / tau_m), np.exp(-dt / tau_syn)
        self.leak, self.decay = leak, decay
        self.gain = (decay - leak) * tau_syn / (tau_syn - tau_m) * tau_m / parameters["c_m"]
        # Brian2 counts the step of the spike as refractory, and NEST and SpiNNaker do not.
        self.refractory_period = tau_refrac + dt

    @staticmethod
    def step(equations: Any, variables: Any = None, method_options: Any = None) -> str:
        return EXACT_STEP


class IF_curr_exp(sim.IF_curr_exp):  # type: ignore[misc]
    brian2_model = MixedNeuronGroup


def setup(timestep: float, max_delay: float) -> None:
    sim.setup(timestep, min_delay=timestep, max_delay=max_delay)
    # PyNN leaves spike sources on the default clock, whatever the time step.
    brian2.defaultclock.dt = timestep * brian2.ms
    sim.simulator.state.network.clock = brian2.defaultclock


def population(label: str, size: int, cell_type: str, parameters: dict[str, Any]) -> Any:
    if cell_type == "IF_curr_exp":
        return sim.Population(size, IF_curr_exp(**parameters), label=label)
    # PyNN rejects a source of one cell, so each has a silent one to spare.
    trains = [*map(sim.Sequence, parameters["spike_times"]), sim.Sequence([])]
    return sim.Population(size + 1, sim.SpikeSourceArray(spike_times=trains), label=label)


def connect(pre: Any, post: Any, connections: Any, receptor: str) -> None:
    """FromListConnector sets one synapse at a time, and mixes up those that join the same pair."""
    empty = sim.FromListConnector([])
    projection = sim.Projection(pre, post, empty, sim.StaticSynapse(), receptor_type=receptor)
    synapses = projection._brian2_synapses[0][0]
    pre_cell, post_cell, weight, delay = connections.T
    synapses.connect(i=pre_cell.astype(np.int32), j=post_cell.astype(np.int32))
    synapses.weight = weight * brian2.nA
    synapses.delay = delay * brian2.ms


def run(duration: float) -> list[str]:
    def report(elapsed: Any, completed: float, start: Any, duration: Any) -> None:
        print(f"{100 * completed:.0f}% done", flush=True)

    state = sim.simulator.state
    for recorder in state.recorders:
        recorder._finalize()
    # sim.run would first copy the whole network, for a reset that never comes.
    state.network.run(duration * brian2.ms, report=report, report_period=brian2.second)
    return []


def spikes(cells: Any) -> tuple[Any, Any]:
    """The cell and time of each spike. `get_data` would spend a millisecond on each cell."""
    monitor = cells.recorder._devices["spikes"]
    return monitor.i[:], monitor.t[:] / brian2.ms
