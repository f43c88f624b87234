"""Two recurrent networks, as anyone would write them in PyNN. Usage: SIMULATOR OUTPUT.npz"""

import sys

import numpy as np

SIZE, STEPS = 64, 700
# In the first, every input decides the outcome within its step. The second sums over many.
CELLS = {
    "relay": (1000.0, {"tau_m": 0.25, "tau_syn_E": 0.1, "tau_syn_I": 0.1}),
    "integrating": (0.5, {"tau_m": 20.0, "tau_syn_E": 5.0, "tau_syn_I": 5.0}),
}

simulator, output = sys.argv[1:]
if simulator == "nest":
    from portable_fhrr_backends.nest.simulator import sim

    sim.setup(1.0, min_delay=1.0, max_delay=301.0, spike_precision="on_grid")
else:
    import pyNN.spiNNaker as sim

    sim.setup(1.0)
    if simulator == "unlatched":
        sys.modules["emulator.board"].latch_registers = lambda processor, on: None
# NEST stamps a spike with the end of its step and SpiNNaker with the start.
late = int(simulator == "nest")

populations = {}
for label, (weight, time_constants) in CELLS.items():
    rng = np.random.default_rng(1)
    times = [np.sort(rng.choice(np.arange(5, 600), 6, replace=False)) - 1e-4 for _ in range(SIZE)]
    sources = sim.Population(SIZE, sim.SpikeSourceArray(spike_times=[t.tolist() for t in times]))
    cell = sim.IF_curr_exp(
        cm=1.0, tau_refrac=2.0, v_rest=0.0, v_reset=0.0, v_thresh=1.0, **time_constants
    )
    scale = {"additional_parameters": {"max_expected_summed_weight": [8 * weight] * 2}}
    cells = populations[label] = sim.Population(SIZE, cell, **({} if late else scale))
    cells.initialize(v=0.0)
    cells.record("spikes")
    sim.Projection(
        sources, cells, sim.OneToOneConnector(), sim.StaticSynapse(weight=weight, delay=2)
    )
    for count, strength, receptor in (1, weight, "excitatory"), (3, -2 * weight, "inhibitory"):
        rows = [
            (i, int(rng.integers(SIZE)), strength, float(rng.integers(1, 300) + 1 - late))
            for i in range(SIZE)
            for _ in range(count)
        ]
        connector = sim.FromListConnector(rows)
        sim.Projection(cells, cells, connector, sim.StaticSynapse(), receptor_type=receptor)

sim.run(STEPS + late)
spikes = {}
for label, cells in populations.items():
    trains = cells.get_data("spikes").segments[0].spiketrains
    spikes[label] = [
        (n, round(t) - late) for n, train in enumerate(trains) for t in train.magnitude
    ]
sim.end()
np.savez(output, **spikes)
