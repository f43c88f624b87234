import dataclasses
import os
from contextlib import contextmanager

import h5py
import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.io.nir_file.seal import seal_of


def build_everything():
    """A small network with every feature that a file stores."""
    rng = np.random.default_rng(1)
    words = pf.Vocabulary.random(["A", "B", "Röd", "A*B"], 16, seed=1)
    net = pf.Network(vocabulary=words, frequency=25.0, steps=3)
    x = net.input("x/y", default=["A", "B", "A*B"])
    key = net.input("key", default="Röd")
    short = net.input("short", default=np.exp(1j * rng.uniform(-3, 3, (3, 4))), dimensions=4)
    net.input("unused")
    held = net.state("held", initial="B")
    net.update(held, pf.permute(held * x, 3))
    gappy = net.constant(words["A"] * (np.arange(16) % 5 != 0))
    net.output("word", pf.cleanup(x * key / key + gappy, words, threshold=0.3))
    net.output("sum", pf.permute(2 * x**0.5 - ~key + 0.25 * pf.permute(held), -2))
    net.output("square", x * x, decode=words.subset(["A*A", "B*B"]))
    mixed = pf.transform(pf.permute(x), rng.normal(size=(4, 16)) + 1j * rng.normal(size=(4, 16)))
    net.output("place", mixed * short, decode=pf.Space.random(4, [(-1, 1), (0, 2)], seed=2))
    net.output("plain", short)
    return net


def fingerprint(value):
    """Plain data that is equal only where the values are equal bit for bit."""
    if isinstance(value, pf.Network):
        afferents = [value.afferents(name) for name in value.populations]
        scalars = value.dimensions, value.frequency, value.steps, value.clock
        counts = value.neuron_count, value.synapse_count
        tables = [list(table.items()) for table in (value.populations, value.inputs, value.outputs)]
        return fingerprint([scalars, counts, value.vocabulary, afferents, tables])
    if isinstance(value, pf.Vocabulary):
        return fingerprint([list(value), value.vectors])
    if isinstance(value, pf.Space):
        return fingerprint([value.phases, value.bounds])
    if isinstance(value, np.ndarray):
        return value.dtype.name, value.shape, value.tobytes()
    if dataclasses.is_dataclass(value):
        fields = [getattr(value, field.name) for field in dataclasses.fields(value)]
        return type(value).__name__, fingerprint(fields)
    if isinstance(value, list | tuple):
        return type(value).__name__, [fingerprint(item) for item in value]
    return repr(value)


def reseal(path):
    with path.open("rb+") as file:
        seal = seal_of(file, file.seek(0, os.SEEK_END))
        file.write(seal)


@contextmanager
def editing(path, seal=True):
    """The file's graph in h5py. Sealing it again spares the loader a child process."""
    with h5py.File(path, "r+") as file:
        yield file["node"]
    if seal:
        reseal(path)


def refusal(path):
    with pytest.raises(pf.FHRRError) as caught:
        pf.load(path)
    message = str(caught.value)
    assert message.startswith(str(path))
    assert "\n" not in message
    return message


@pytest.fixture(scope="session")
def files(tmp_path_factory):
    """The helpers above, and the network of every feature with the bytes of its file."""

    class Files:
        build = staticmethod(build_everything)
        fingerprint = staticmethod(fingerprint)
        editing = staticmethod(editing)
        refusal = staticmethod(refusal)
        network = build_everything()

    path = tmp_path_factory.mktemp("nir") / "everything.nir"
    pf.save(Files.network, path)
    Files.image = path.read_bytes()
    return Files


@pytest.fixture
def saved(files, tmp_path):
    path = tmp_path / "saved.nir"
    path.write_bytes(files.image)
    return path
