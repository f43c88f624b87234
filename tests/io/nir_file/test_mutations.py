"""Whatever happens to a file, it loads as the same network or is refused."""

import json

import h5py
import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.io.nir_file.seal import LENGTH

ODD_VALUES = [None, True, -1, 0, 1, 3, 10**30, 0.5, -0.0, float("nan"), 1e308, "", "key", "held"]
ODD_VALUES += ["clock#1", "space", "resonator", "\ud800", [], [[]], ["A", "A"], {}, [{}]]


def seeds(quick, full):
    slow = (pytest.param(seed, marks=pytest.mark.full) for seed in range(quick, full))
    return pytest.mark.parametrize("seed", [*range(quick), *slow])


def choose(rng, options):
    return options[rng.integers(len(options))]


def assert_same_or_refused(files, path):
    try:
        loaded = pf.load(path)
    except pf.FHRRError:
        return
    assert files.fingerprint(loaded) == files.fingerprint(files.network)


def with_damage(image, rng):
    """Flipped, overwritten, inserted or removed bytes. Most bytes are padding, which is spared."""
    place = choose(rng, np.flatnonzero(np.frombuffer(image, np.uint8)))
    count = int(choose(rng, [1, 1, 8, 500]))
    flipped = bytes([image[place] ^ 1 << rng.integers(8)])
    noise = rng.bytes(count)
    patch, dropped = choose(rng, [(flipped, 1), (noise, count), (noise, 0), (b"", count)])
    return image[:place] + patch + image[place + dropped :]


def test_any_change_to_the_bytes_breaks_the_seal(files, saved):
    rng = np.random.default_rng(0)
    for _ in range(200):
        damaged = with_damage(files.image[:-LENGTH], rng) + files.image[-LENGTH:]
        saved.write_bytes(damaged)
        assert damaged == files.image or "checksum" in files.refusal(saved)


@seeds(4, 40)
def test_damaged_bytes_without_a_seal(files, saved, seed):
    saved.write_bytes(with_damage(files.image[:-LENGTH], np.random.default_rng(seed)))
    assert_same_or_refused(files, saved)


def members(graph, keep):
    names = []
    graph.visit(names.append)
    return [name for name in names if keep(name)]


def changed_array(value, rng):
    array = np.array(value)
    options = [array[np.newaxis], array.ravel()[1:], array.T, h5py.Empty("f8"), "text", b"\xff", 7]
    if array.dtype.kind in "ifc":
        nudged = array.copy()
        nudged.flat[rng.integers(array.size)] += 1 if array.dtype.kind == "i" else 1e-13
        options += [nudged, nudged, -array, array * np.nan, array.real.astype(np.float16)]
        options += [array.astype(array.dtype.newbyteorder(">")), np.zeros(array.shape, "i4,f8")]
    return choose(rng, options)


@seeds(40, 300)
def test_mutated_nodes_and_arrays(files, saved, seed):
    rng = np.random.default_rng(seed)
    with files.editing(saved) as graph:
        names = members(graph, lambda name: not name.endswith("/type") or rng.random() < 0.2)
        name, other = choose(rng, names), choose(rng, names)
        graph.copy(other, "/spare")
        old = graph.pop(name)
        action = choose(rng, ["delete", "replace", "group", "change", "change", "change"])
        if action == "replace":
            graph.move("/spare", name)
        elif action == "group":
            graph.create_group(name)
        elif action == "change":
            graph[name] = changed_array(old[()] if isinstance(old, h5py.Dataset) else 0, rng)
    assert_same_or_refused(files, saved)


def slots(value):
    """Each container in a JSON value, with each of its keys."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from slots(value[key])


@seeds(40, 300)
def test_mutated_tags(files, saved, seed):
    rng = np.random.default_rng(seed)
    with files.editing(saved) as graph:
        tags = members(graph, lambda name: name.endswith("fhrr"))
        name = choose(rng, tags + ["metadata/fhrr"] * 10)
        tag = json.loads(graph.pop(name)[()])
        container, key = choose(rng, list(slots(tag)))
        if rng.random() < 0.2:
            del container[key]
        else:
            alike = [value for value in ODD_VALUES if type(value) is type(container[key])]
            container[key] = choose(rng, ODD_VALUES + alike * 5)
        graph[name] = json.dumps(tag, sort_keys=True, separators=(",", ":"))
    assert_same_or_refused(files, saved)
