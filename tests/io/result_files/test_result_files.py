import csv
import errno
from pathlib import Path
from urllib.parse import unquote

import h5py
import nir
import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.io.result_files import check_result_path, save_result

ODD_NAMES = ["=1+1", "a/b", ".", "a%2Fb", 'Gr\xf6\xdfe, "x"']
ENDINGS = [
    ".csv",
    ".answers.csv",
    ".nir",
    ".h5",
    pytest.param(".mat", marks=pytest.mark.needs("neo", "scipy")),
]


@pytest.fixture(scope="module")
def result():
    words = pf.Vocabulary.random(["A", "B", "-A"], 8, seed=1)
    line = pf.Space.random(8, (-1, 1), seed=1)
    net = pf.Network(vocabulary=words, frequency=20)
    x = net.input("x", default=["A", "-A"])
    net.output("word", x)
    net.output("moved", pf.permute(x * net.constant("B")))
    net.output("place", line.encode(0.5), decode=line)
    net.output("quiet", np.zeros(8))
    for name in ODD_NAMES:
        net.output(name, x)
    return pf.run(net, record="all")


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_table_of_spikes(result, tmp_path):
    result.save(tmp_path / "run.csv")
    rows = rows_of(tmp_path / "run.csv")
    assert {"'=1+1", ODD_NAMES[-1], "constant#1"} <= {row["population"] for row in rows}
    assert (tmp_path / "run.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    moved = [row for row in rows if row["population"] == "moved"]
    spikes = [(int(row["cell"]), float(row["time_ms"])) for row in moved]
    assert spikes == list(zip(*result.spikes("moved"), strict=True))
    last = [row for row in moved if int(row["cycle"]) == result.timing.start(2) - 1]
    assert [row["step"] for row in last] == ["2"] * 8
    for row in last:
        phasor = np.exp(2j * np.pi * float(row["phase_turns"]))
        assert phasor == pytest.approx(result["moved"][1, int(row["cell"])])


@pytest.mark.parametrize("spiking", [True, False])
def test_the_table_of_answers(result, tmp_path, spiking):
    save_result(result if spiking else pf.evaluate(result.network), tmp_path / "answers.csv")
    rows = {(row["output"], row["step"]): row for row in rows_of(tmp_path / "answers.csv")}
    assert len(rows) == 2 * len(result)
    assert [rows["'=1+1", step]["symbol"] for step in "12"] == ["A", "'-A"]
    assert float(rows["place", "1"]["position"]) == pytest.approx(0.5)
    assert float(rows["word", "1"]["similarity"]) == pytest.approx(1)
    assert list(rows["quiet", "2"].values()) == ["quiet", "2", "", "", "0.0", "8"]


@pytest.mark.parametrize("suffix", [".nir", ".h5"])
def test_nir_reads_the_recording(result, tmp_path, suffix):
    result.save(path := tmp_path / f"run{suffix}")
    nodes = {unquote(key): node for key, node in nir.read_data(path).nodes.items()}
    assert set(nodes) == {*result, "constant#1"}
    for name, node in nodes.items():
        events, (indices, times) = node.observables["spikes"], result.spikes(name)
        np.testing.assert_array_equal(events.idx[0], indices)
        np.testing.assert_allclose(events.time[0] * 1000, times)
        assert events.n_neurons == 8
        assert events.to_time_gridded(2**-10).data.sum() == len(times)
    with h5py.File(path) as file:
        assert (file.attrs["period"], file.attrs["time_unit"]) == (0.05, "s")
        np.testing.assert_allclose(file["read_times"][()] * 1000, result.read_times)


@pytest.mark.needs("neo")
def test_neo_has_a_train_for_each_cell(result):
    block = result.to_neo()
    groups = {group.name: group.spiketrains for group in block.groups}
    (segment,) = block.segments
    assert len(segment.spiketrains) == 8 * len(groups)
    indices, times = result.spikes("moved")
    for cell, train in enumerate(groups["moved"]):
        assert train.annotations == {"population": "moved", "cell": cell}
        np.testing.assert_array_equal(train.rescale("ms").magnitude, times[indices == cell])
    assert [len(train) for train in groups["quiet"]] == [0] * 8
    steps, read = segment.epochs
    np.testing.assert_allclose(steps.times.magnitude, result.step_times[:, 0])
    np.testing.assert_allclose((read.times + read.durations).magnitude, result.read_times[:, 1])


@pytest.mark.needs("neo", "elephant")
def test_elephant_finds_the_frequency(result):
    from elephant import statistics

    (segment,) = result.to_neo().segments
    start, length = segment.epochs[1].times[1], segment.epochs[1].durations[1]
    trains = segment.filter(population="moved")
    assert len(trains) == 8
    for train in trains:
        settled = train.time_slice(start, start + length)
        assert float(statistics.mean_firing_rate(settled).rescale("Hz")) == pytest.approx(20)
        assert statistics.cv(statistics.isi(settled)) < 1e-9


@pytest.mark.needs("neo", "scipy")
def test_neo_reads_its_file(result, tmp_path):
    from neo.io import NeoMatlabIO

    result.save(tmp_path / "run.MAT")
    found = NeoMatlabIO(str(tmp_path / "run.MAT")).read_block()
    due = result.to_neo()
    assert [group.name for group in found.groups] == [group.name for group in due.groups]
    for a, b in zip(found.segments[0].spiketrains, due.segments[0].spiketrains, strict=True):
        assert (a.name, a.t_stop, a.annotations) == (b.name, b.t_stop, b.annotations)
        np.testing.assert_array_equal(a.times, b.times)


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_full_disk_leaves_the_old_file(result, tmp_path, monkeypatch, ending):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    (path := tmp_path / f"run{ending}").write_text("old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(pf.FHRRError, match="No space left"):
        result.save(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("run.pkl", "names no known format"),
        ("absent/run.csv", "cannot be written"),
        ("folder.csv", "not an ordinary file"),
        ("model.nir", "holds a network"),
    ],
)
def test_paths_are_refused_before_a_run(result, tmp_path, monkeypatch, name, cause):
    monkeypatch.chdir(tmp_path)
    Path("folder.csv").mkdir()
    pf.save(result.network, "model.nir")
    with pytest.raises(pf.FHRRError, match=cause):
        check_result_path(name)


def test_algebra_has_no_spikes_to_save(result, tmp_path):
    with pytest.raises(pf.FHRRError, match="needs spikes"):
        save_result(pf.evaluate(result.network), tmp_path / "run.nir")
    assert not list(tmp_path.iterdir())


def test_the_command_saves_over_an_earlier_recording(cli, tmp_path):
    for _ in range(2):
        assert cli("run", "stopwatch", "--save", tmp_path / "run.nir").status == 0
    assert list(nir.read_data(tmp_path / "run.nir").nodes) == ["next"]
