import json
import os
import subprocess
import sys
import tracemalloc
import zlib

import h5py
import nir
import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr._common import limits, quarantine
from portable_fhrr.io.nir_file.seal import LENGTH

INITIAL = "nodes/held/metadata/initial"


def put(group, path, value):
    del group[path]
    group[path] = value


def retag(group, change):
    tag = json.loads(group["metadata/fhrr"][()])
    change(tag)
    put(group, "metadata/fhrr", json.dumps(tag, sort_keys=True, separators=(",", ":")))


def edges_of(graph):
    return graph["edges"].asstr()[()].tolist()


@pytest.mark.parametrize(
    ("content", "phrase"),
    [(b"", "is empty"), (b"A,B\n1,2\n" * 20, "not a NIR file"), (b"\x89HDF\r\n\x1a\n", "intact")],
)
def test_a_file_that_is_not_nir(files, saved, content, phrase):
    saved.write_bytes(content)
    assert phrase in files.refusal(saved)


def test_a_path_that_is_no_file(files, tmp_path):
    assert "No such file" in files.refusal(tmp_path / "absent.nir")
    assert "not an ordinary file" in files.refusal(tmp_path)
    os.mkfifo(tmp_path / "pipe.nir")
    assert "not an ordinary file" in files.refusal(tmp_path / "pipe.nir")
    with pytest.raises(pf.FHRRError, match="Give a string or a Path"):
        pf.load(3)


def test_a_truncated_file_is_one_line_on_the_command_line(files, saved, cli):
    saved.write_bytes(files.image[: len(files.image) // 2])
    done = cli("run", saved)
    assert (done.status, done.out) == (2, "")
    assert "truncated" in done.err
    assert "Traceback" not in done.err


def test_a_foreign_node_is_named_with_its_type(files, saved):
    ones = np.ones(3)
    nir.write(saved, nir.NIRGraph.from_list(nir.Linear(np.eye(3)), nir.LIF(ones, ones, ones, ones)))
    assert "node 'lif' is of type 'LIF'" in files.refusal(saved)


def test_a_file_stripped_of_its_metadata(files, saved):
    graph = nir.read(saved)
    for node in [graph, *graph.nodes.values()]:
        node.metadata = {}
    nir.write(saved, graph)
    assert "metadata was removed" in files.refusal(saved)


def test_a_later_version_is_refused_by_number_whatever_it_holds(files, saved):
    with files.editing(saved, seal=False) as graph:
        put(graph, "metadata/format_version", 3)
        del graph["metadata/fhrr"], graph["edges"]
    assert "version 3, and this portable-fhrr reads up to version 2" in files.refusal(saved)


def foreign_node(graph):
    graph["nodes"].create_group("extra")["type"] = "Conv2d"


def changed_word(graph):
    graph["metadata/vectors:0"][0, 0] *= -1


EDITS = {
    "no graph": (lambda g: g.file.move("node", "data"), "holds no NIR graph"),
    "version 0": (lambda g: put(g, "metadata/format_version", 0), "version is 0"),
    "time unit": (lambda g: put(g, "metadata/time_unit", "s"), "time unit is 's'"),
    "bare node": (lambda g: g["nodes/bind#1"].pop("metadata"), "'bind#1' has no metadata"),
    "lost node": (lambda g: g["nodes"].pop("power#1"), "'x%2Fy' to 'power#1' dangles"),
    "foreign node": (foreign_node, "'extra', of type 'Conv2d'"),
    "retyped node": (lambda g: put(g, "nodes/bind#1/type", "LIF"), "'bind#1' is of type 'LIF'"),
    "later neuron": (
        lambda g: retag(g["nodes/bind#1"], lambda tag: tag.update(kind="phase-max")),
        "'bind#1' has neurons of the unknown kind 'phase-max'",
    ),
    "dangling edge": (
        lambda g: put(g, "edges", [*edges_of(g), ["key", "ghost"]]),
        "'key' to 'ghost' dangles",
    ),
    "dangling projection": (
        lambda g: retag(g["nodes/bind#1"], lambda tag: tag["afferents"][0].update(pre="ghost")),
        "'ghost' to 'bind#1' dangles",
    ),
    "extra edge": (
        lambda g: put(g, "edges", [*edges_of(g), ["power#1", "key"]]),
        "'power#1' to 'key' is no projection",
    ),
    "lost edge": (lambda g: put(g, "edges", edges_of(g)[1:]), "'clock#1' to 'held:0:weight' is"),
    "edge twice": (lambda g: put(g, "edges", edges_of(g) + edges_of(g)[:1]), "listed twice"),
    "resized node": (lambda g: put(g, "nodes/power#1/r", np.ones(1)), "'x/y' to 'power#1' joins"),
    "scalar scale": (
        lambda g: put(g, "nodes/bundle#2:0:weight/scale", [2.0]),
        "(joined to 'power#1', 'bundle#2') has float64 of shape (1,)",
    ),
    "other scale": (
        lambda g: put(g, "nodes/bundle#2:0:weight/scale", np.full(16, 3.0)),
        "other values for scale",
    ),
    "changed word": (changed_word, "checksum does not match"),
    "changed exponent": (
        lambda g: retag(g["nodes/power#1"], lambda tag: tag.update(exponent=0.75)),
        "checksum does not match",
    ),
    "a label in version 1": (
        lambda g: retag(g, lambda tag: tag["decoders"][0].update(words=[*"ABC", "exit('x')"])),
        "a label, which format version 1 cannot hold",
    ),
    "a word twice": (
        lambda g: retag(g, lambda tag: tag["decoders"][0].update(words=[*"ABCA"])),
        "lists a word twice",
    ),
    "long word": (
        lambda g: put(g, "metadata/vectors:0", 2 * g["metadata/vectors:0"][()]),
        "neither a unit phasor nor 0",
    ),
    "retyped graph": (lambda g: put(g, "type", "LIF"), "type 'LIF', not 'NIRGraph'"),
    "control codes for a word": (
        lambda g: retag(g, lambda tag: tag["decoders"][0].update(words=[*"ABC", "\x1b[2J"])),
        "cannot be the name of a word",
    ),
    "deep JSON": (lambda g: put(g, "metadata/fhrr", "[" * 100_000), "not by JSON"),
    "deep groups": (lambda g: g.create_group("/".join("a" * 2000)), "nested more than"),
    "many populations": (
        lambda g: retag(g, lambda tag: tag.update(populations=list(map(str, range(100_001))))),
        "100,001 populations is past the limit of 100,000",
    ),
    "many neurons": (lambda g: put(g, "nodes/key/shape", [10**12]), "limit of 50,000,000"),
    "many dimensions": (lambda g: put(g, "nodes/unused/shape", [10**7]), "limit of 4,000,000"),
}


@pytest.mark.parametrize("edit", EDITS)
def test_an_edited_file(files, saved, edit):
    change, phrase = EDITS[edit]
    with files.editing(saved) as graph:
        change(graph)
    assert phrase in files.refusal(saved)


def external_link(graph, value, other):
    graph[INITIAL] = h5py.ExternalLink(str(other), "value")


def soft_link(graph, value, other):
    graph.file["elsewhere"] = value
    graph[INITIAL] = h5py.SoftLink("/elsewhere")


def external_storage(graph, value, other):
    other.write_bytes(value.tobytes())
    graph.create_dataset(INITIAL, value.shape, value.dtype, external=[(str(other), 0, 256)])


def virtual_dataset(graph, value, other):
    layout = h5py.VirtualLayout(value.shape, value.dtype)
    layout[:] = h5py.VirtualSource(str(other), "value", value.shape)
    graph.create_virtual_dataset(INITIAL, layout)


def filter_plug_in(graph, value, other):
    graph.create_dataset(INITIAL, data=value, compression=32123, allow_unknown_filter=True)


def link_cycle(graph, value, other):
    graph[INITIAL] = value
    graph["nodes/held/metadata/loop"] = graph


@pytest.mark.parametrize(
    ("divert", "phrase"),
    [
        (external_link, "is a link"),
        (soft_link, "is a link"),
        (external_storage, "keeps its data in another file"),
        (virtual_dataset, "keeps its data in another file"),
        (filter_plug_in, "filters [32123]"),
        (link_cycle, "second name"),
    ],
)
def test_a_file_never_leads_anywhere_else(files, saved, tmp_path, divert, phrase):
    """Each leads to the right values, so a reader that followed it would load the network."""
    other = tmp_path / "other.h5"
    with files.editing(saved) as graph:
        value = graph[INITIAL][()]
        with h5py.File(other, "w") as file:
            file["value"] = value
        del graph[INITIAL]
        divert(graph, value, other)
    assert phrase in files.refusal(saved)


def unwritten(count):
    return lambda graph: graph.create_dataset(INITIAL, (count,), complex, chunks=(1024,))


def packed_zeros(graph, path=INITIAL, chunks=90):
    """16 MB of zeros for each 16 kB."""
    dataset = graph.create_dataset(
        path, (chunks * 10**6,), complex, chunks=(10**6,), compression="gzip"
    )
    chunk = zlib.compress(bytes(16 * 10**6))
    for number in range(chunks):
        dataset.id.write_direct_chunk((number * 10**6,), chunk)


def several_packed(graph):
    for path in (INITIAL, "two", "three"):
        packed_zeros(graph, path)


@pytest.mark.parametrize(
    ("declare", "phrase"),
    [
        (unwritten(2**40), "past the limit of 100,000,000"),
        (unwritten(10**8), "declares 1,600,000,000 bytes and stores 0"),
        (packed_zeros, "where complex128 of shape (16,) is needed"),
        (several_packed, "past the limit of 4,294,967,296"),
    ],
)
def test_a_small_file_that_declares_huge_arrays(files, saved, declare, phrase):
    with files.editing(saved) as graph:
        del graph[INITIAL]
        declare(graph)
    tracemalloc.start()
    try:
        assert phrase in files.refusal(saved)
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux caps the address space")
def test_huge_arrays_are_refused_under_a_memory_cap(files, saved):
    with files.editing(saved, seal=False) as graph:
        del graph[INITIAL]
        packed_zeros(graph)
    capped = 'ulimit -v 600000; exec "$0" -m portable_fhrr info "$1"'
    done = subprocess.run(
        ["sh", "-c", capped, sys.executable, saved],
        capture_output=True,
        text=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    assert done.returncode == 2
    assert "(90000000,)" in done.stderr


def test_too_many_synapses_are_refused_before_any_array_is_read(files, saved):
    with files.editing(saved) as graph:
        put(graph, "nodes/key/shape", [4_000_000])
        entry = {"pre": "key", "port": "input", "dense": False}
        retag(graph["nodes/key"], lambda tag: tag.update(afferents=[entry] * 26))
    assert "synapses is past the limit of 100,000,000" in files.refusal(saved)


def test_a_file_past_the_size_limit_is_not_read(files, saved, monkeypatch):
    monkeypatch.setattr(limits, "FILE_SIZE", limits.FILE_SIZE._replace(maximum=1000))
    assert "bytes is past the limit of 1,000" in files.refusal(saved)


def test_damage_that_hangs_hdf5_ends_in_an_error(files, saved, monkeypatch):
    # HDF5 walks a heap of texts by the sizes of its entries, and for ever if one has no size.
    image = bytearray(files.image[:-LENGTH])
    heap = image.index(b"GCOL")
    image[heap + 16 : heap + 32] = bytes(16)
    saved.write_bytes(image)
    monkeypatch.setattr(quarantine, "_BASE_SECONDS", 1)
    assert "It is damaged" in files.refusal(saved)


def test_a_crash_of_the_reading_process_is_an_error(files, saved, monkeypatch):
    saved.write_bytes(files.image[:-LENGTH])
    monkeypatch.setattr(quarantine, "_CHILD", "import os; os.kill(os.getpid(), 9)")
    assert "crashed" in files.refusal(saved)
