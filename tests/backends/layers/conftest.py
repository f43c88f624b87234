"""NIR's equations by forward Euler, as a stand-in for a tool that shares no code with ours."""

import json
import tempfile
from pathlib import Path

import nir
import numpy as np
import pytest
from scipy import sparse

from portable_fhrr.backend import Recording, Spikes, Status
from portable_fhrr_backends.layers import SnnTorch
from portable_fhrr_backends.layers.program import LayersProgram
from portable_fhrr_backends.layers.script import ports, run

TICK = 1e-4


def integrate(graph, spikes, substeps=1, subtract=False):
    """The output's spikes in each substep. A spike is a pulse with the area of a tick."""
    dt, following = TICK / substeps, dict(graph.edges)
    flow = np.zeros((len(spikes) * substeps, *spikes.shape[1:]))
    flow[::substeps] = spikes * substeps
    key = following["input"]
    while key != "output":
        node, key = graph.nodes[key], following[key]
        if isinstance(node, nir.Affine):
            rows = flow.reshape(-1, flow.shape[-1])
            flow = (rows @ sparse.csr_array(node.weight).T + node.bias).reshape(*flow.shape[:2], -1)
        else:
            flow = step_cells(node, np.ascontiguousarray(flow), dt, subtract)
    return flow / substeps


def step_cells(node, flow, dt, subtract):

    i, v = np.zeros((2, *flow.shape[1:]))
    if isinstance(node, nir.LI):
        rate = dt / node.tau.astype(float)
        for row in flow:
            v += rate * (node.v_leak - v + node.r * row)
            row[:] = v
        return flow
    if isinstance(node, nir.CubaLIF):
        synapse, membrane = dt / node.tau_syn.astype(float), dt / node.tau_mem.astype(float)
    for row in flow:
        if isinstance(node, nir.IF):
            v += dt * node.r.astype(float) * row
        else:
            i += synapse * (node.w_in * row - i)
            v += membrane * (node.v_leak - v + node.r * i)
        fired = v > node.v_threshold
        v = np.where(fired, v - node.v_threshold if subtract else node.v_reset, v)
        row[:] = fired * (TICK / dt)
    return flow


class EulerProgram(LayersProgram):
    def run(self, job):
        with tempfile.TemporaryDirectory() as folder:
            self.export(job, Path(folder))
            graph, data = (
                nir.read(Path(folder, "layers.nir")),
                dict(np.load(Path(folder, "job.npz"))),
            )
        layout = json.loads(graph.metadata["layout"])

        def simulate(spikes):
            self.tool.batches.append(spikes.shape[1])
            return integrate(graph, spikes, subtract=self.tool.subtract)

        ticks = run.answer(simulate, ports, layout, data["entries"].astype(int), self.batch)
        spikes = {}
        for (name, port), origins in zip(
            layout["populations"].items(), data["origins"], strict=True
        ):
            offsets = ports.offsets_at(layout, port, ticks)
            spikes[name] = Spikes(*ports.spikes_of(offsets, origins, 100, data["period"]))
        return Recording(spikes)

    def for_job(self, job):
        return EulerProgram(self.tool, self.layers.network, job.record)


class Euler(SnnTorch):
    def __init__(self, split=False, subtract=False):
        super().__init__()
        self.split, self.subtract, self.batches = split, subtract, []

    def status(self):
        return Status()

    def lower(self, network):
        return EulerProgram(self, network)


@pytest.fixture(scope="session")
def euler():
    """The class of a backend that runs the file by its equations, in this process."""
    return Euler


@pytest.fixture(scope="session")
def equations():
    return integrate
