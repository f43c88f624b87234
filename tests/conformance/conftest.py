"""Backends that are wrong on purpose."""

import copy
import math
from dataclasses import replace

import pytest

import portable_fhrr as pf
from portable_fhrr.backend import Backend, Program, Recording


class Spoiled(Backend):
    """Another backend, with its wiring or its recording changed.

    `rewire(network, projection)` returns the projection to use. `spoil(run, name, spikes)` returns
    the spikes to report, where `run` has the `network`, `timing` and `resolution`.
    """

    name = "spoiled"

    def __init__(self, base="exact", rewire=None, spoil=None, faults=(), **declared):
        if base == "rounded":
            self.base = pf.get_backend("reference", rounding=100)
            declared = {"resolution": 2 * math.pi / 100, "margin": 0.05} | declared
        else:
            self.base = pf.get_backend("reference" if base == "exact" else base)
        self.resolution = declared.get("resolution", self.base.resolution)
        self.margin = declared.get("margin", self.base.margin)
        self.rewire, self.spoil, self.faults = rewire, spoil, faults

    def lower(self, network):
        return SpoiledProgram(self, network)


class SpoiledProgram(Program):
    def __init__(self, backend, network):
        self.backend, self.network, self.resolution = backend, network, backend.resolution
        rewired = copy.copy(network)
        if backend.rewire:
            rewired._graph = None
            rewired._afferents = {
                name: [backend.rewire(network, p) for p in network.afferents(name)]
                for name in network.populations
            }
        self.program = backend.base.lower(rewired)
        self.timing = self.program.timing

    def run(self, job):
        recording = replace(self.program.run(job), faults=self.backend.faults)
        if not self.backend.spoil:
            return recording
        spikes = {n: self.backend.spoil(self, n, s) for n, s in recording.spikes.items()}
        return Recording(spikes, recording.faults)


@pytest.fixture
def spoiled():
    return Spoiled
