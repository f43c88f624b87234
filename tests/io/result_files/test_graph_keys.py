"""Recordings whose keys are those of the network's NIR graph."""

import nir
import numpy as np
import pytest

import portable_fhrr as pf


@pytest.mark.parametrize("name", ["x", "a:b/c%", "."])
def test_a_recording_passes_nirs_check_against_its_network(name, tmp_path):
    net = pf.Network(3)
    given = net.input(name, default=np.exp(1j * np.array([0.5, -1, 2])))
    net.output("turned:1", pf.permute(given))
    net.output("inverse", ~given)
    result = pf.run(net, record="all")
    pf.save(net, tmp_path / "net.nir")
    result.save(tmp_path / "run.nir", keys="graph")
    data = nir.read_data(str(tmp_path / "run.nir"))
    data.check_nodes(nir.read(tmp_path / "net.nir"))
    assert len(data.nodes) == len(net.outputs) + len(result.recorded)
    spikes = data.nodes["turned%3A1:output"].observables["spikes"]
    np.testing.assert_array_equal(spikes.idx[0], result.spikes("turned:1").indices)
    np.testing.assert_allclose(spikes.time[0] * 1000, result.spikes("turned:1").times)


def test_the_command_has_the_choice_and_names_are_the_default(cli, tmp_path):
    cli("export", "stopwatch", "-o", tmp_path / "net.nir")
    cli("run", "stopwatch", "--save", tmp_path / "graph.nir", "--keys", "graph")
    cli("run", "stopwatch", "--save", tmp_path / "names.nir")
    data = nir.read_data(str(tmp_path / "graph.nir"))
    data.check_nodes(nir.read(tmp_path / "net.nir"))
    assert "next:output" in data.nodes
    assert list(nir.read_data(str(tmp_path / "names.nir")).nodes) == ["next"]


@pytest.mark.parametrize(
    "flags", [["--keys", "graph"], ["--keys", "graph", "--save", "a.csv"], ["--keys", "nodes"]]
)
def test_keys_that_would_have_no_effect_are_refused(flags, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = cli("run", "stopwatch", *flags)
    assert (done.status, done.out, list(tmp_path.iterdir())) == (2, "", [])
    assert "keys" in done.err
