"""Nothing done later changes a result, and copies are as independent as their originals."""

import copy
import pickle
from dataclasses import replace

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.backend import Backend, Program

A, B, C = np.exp(2j * np.pi * np.random.default_rng(0).random((3, 16)))
COPIERS = {
    "copy": copy.copy,
    "deepcopy": copy.deepcopy,
    "pickle": lambda value: pickle.loads(pickle.dumps(value)),
}
copiers = pytest.mark.parametrize("copied", COPIERS.values(), ids=COPIERS)


def binding():
    net = pf.Network(vocabulary={"A": A, "B": B, "A*B": A * B})
    net.output("y", net.constant("A") * net.input("x", default="B"))
    return net


def everything():
    net = binding()
    held = net.state("held", "A")
    net.update(held, pf.permute(pf.cleanup(pf.transform(held, np.eye(16)), net.vocabulary)))
    net.output("moved", pf.permute(held + 2 * net.signal("y")), pf.Space.random(16, (0, 1), 1))
    return net


def change(net):
    net.frequency, net.steps, net.vocabulary = 37, 5, {"Other": C}
    net.output("more", ~net.input("cue", default=C))


def arrays_of(net):
    yield net.vocabulary.vectors
    yield net.inputs["x"].vectors
    moved = net.outputs["moved"]
    yield from (moved.tap.index, moved.decode.phases, moved.decode.bounds)
    for name, population in net.populations.items():
        found = list(vars(population.neuron).values())
        for each in net.afferents(name):
            found += [each.weight, each.delay, each.index, each.gain, each.total_weight]
        yield from (value for value in found if isinstance(value, np.ndarray))


@pytest.mark.parametrize("run", [pf.run, pf.evaluate])
@pytest.mark.parametrize("reach", [lambda net, result: net, lambda net, result: result.network])
def test_changing_the_network_changes_no_result(run, reach):
    net = binding()
    result = run(net, record="all")
    change(reach(net, result))
    assert result["y"] == pytest.approx(np.array([A * B]))
    assert result.symbols("x") == ["B"]
    kept = result.network
    assert (kept.frequency, kept.steps, list(kept.outputs)) == (10, None, ["y"])
    assert list(kept.populations) == list(kept.graph) == list(binding().populations)


def test_the_network_of_a_result_can_be_built_on():
    result = pf.run(binding())
    net = result.network
    net.output("same", net.signal("y"))
    net.output("z", net.signal("y") * C)
    assert pf.run(net)["z"][0] == pytest.approx(A * B * C)
    assert list(result.network.outputs) == ["y"]


def test_a_change_during_a_run_has_no_effect():
    net = binding()
    result = pf.run(net, steps=3, progress=lambda _: setattr(net, "frequency", 37))
    assert net.frequency == 37
    assert result.period == 100
    assert result["y"][-1] == pytest.approx(A * B)


def test_arrays_that_went_in_or_came_out_are_not_kept():
    constant, given, matrix, index = A.copy(), B.copy(), np.eye(16, dtype=complex), np.arange(16)
    net = pf.Network(16)
    net.output("y", pf.permute(pf.transform(net.input("x") * constant, matrix), index[::-1]))
    result = pf.run(net, {"x": given})
    for array in (constant, given, matrix, index, result["y"], *result.spikes("y")):
        array[:] = 0
    assert result["y"][0] == pytest.approx((A * B)[::-1])
    assert result == pf.run(net, {"x": B})


def test_a_backend_may_reuse_its_buffers():
    recordings = []

    class Keeping(Backend, Program):
        name = "keeping"

        def lower(self, network):
            self.program = pf.get_backend("reference").lower(network)
            self.timing = self.program.timing
            return self

        def run(self, job):
            recordings.append(copy.deepcopy(self.program.run(job)))  # which is writeable
            return recordings[-1]

    result = pf.run(binding(), backend=Keeping())
    recordings[0].spikes["bind#1"].times[:] = 0
    assert result["y"][0] == pytest.approx(A * B)


@copiers
def test_a_copied_network_is_independent(copied):
    net = binding()
    twin = copied(net)
    change(twin)
    net.output("own", net.signal("y") / A)
    assert list(pf.run(net)) == ["y", "own"]
    assert list(net.inputs) == ["x"]
    assert list(twin.outputs) == ["y", "more"]
    assert pf.run(twin)["more"] == pytest.approx(np.tile(C.conj(), (5, 1)))


@pytest.mark.parametrize("copied", [lambda same: same, *COPIERS.values()], ids=["same", *COPIERS])
def test_every_array_is_read_only(copied):
    net = everything()
    result = pf.run(net)
    assert copied(result) == result
    for each in (copied(net), copied(result).network):
        assert not any(array.flags.writeable for array in arrays_of(each))
    (projection,) = net.afferents("transform#1")
    assert not copied(projection).gain.flags.writeable
    assert not copied(net.populations["held"]).neuron.initial.flags.writeable
    assert not replace(projection, weight=np.eye(16)).weight.flags.writeable


def test_a_snapshot_shares_the_arrays():
    net = everything()
    pairs = zip(arrays_of(net), arrays_of(pf.run(net).network), strict=True)
    assert all(np.shares_memory(ours, theirs) for ours, theirs in pairs)


@pytest.mark.parametrize("how", ["deepcopy", "pickle"])
def test_a_signal_is_copied_with_its_network(how):
    net = binding()
    twin, signal = COPIERS[how]((net, net.signal("y")))
    twin.output("z", signal / A)
    assert pf.run(twin)["z"][0] == pytest.approx(B)
    assert "unbind#1" not in net.populations


@copiers
def test_a_report_shares_nothing(copied):
    report = pf.check(binding(), backend="reference")
    copied(report).backends["reference"]["versions"].clear()
    report.as_json()["backends"]["reference"]["versions"].clear()
    assert report.backends["reference"]["versions"] == {"numpy": np.__version__}


@pytest.mark.parametrize(
    ("name", "value"),
    [("frequency", 0), ("steps", 1.5), ("dimensions", "16"), ("vocabulary", {"A": A[:5]})],
)
def test_a_bad_assignment_is_refused_and_changes_nothing(name, value):
    net = binding()
    before = getattr(net, name)
    with pytest.raises(pf.FHRRError, match=name):
        setattr(net, name, value)
    assert getattr(net, name) is before


def test_words_that_are_redefined_too_late_give_a_warning():
    net = binding()
    with pytest.warns(pf.FHRRWarning, match=r"other vectors to \['A'\]"):
        net.vocabulary = {"A": C, "B": B}
    assert pf.evaluate(net, {"x": "A"})["y"][0] == pytest.approx(A * C)
