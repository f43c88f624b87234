"""Against the real torchhd and nengo-spa. They share a file, since importing torch is slow."""

import warnings
from importlib import import_module

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr import interop

RECORD = {"Name": "Ada", "City": "Paris", "Pet": "Cat"}
TRANSITIONS = [
    ("C", "R", "C"),
    ("C", "S", "T"),
    ("T", "R", "T"),
    ("T", "S", "P"),
    ("P", "R", "C"),
    ("P", "S", "T"),
]
QUERIES = {"state": [s for s, _, _ in TRANSITIONS], "action": [a for _, a, _ in TRANSITIONS]}


def recalled_in_spikes(record, words):
    net = pf.Network(vocabulary=words)
    net.output("value", pf.cleanup(net.constant(record) / net.input("key"), words))
    return pf.run(net, {"key": list(RECORD)}).symbols("value")


def next_in_spikes(table, words, shift):
    net = pf.Network(vocabulary=words)
    found = net.constant(table) / (net.input("state") * net.input("action"))
    net.output("next", pf.cleanup(pf.permute(found, shift), words))
    return pf.run(net, QUERIES).symbols("next")


def in_spikes(verb, *vectors):
    net = pf.Network(len(vectors[0]))
    net.output("out", verb(*map(net.constant, vectors)))
    return pf.run(net)["out"][0]


@pytest.fixture
def torch():
    torch = import_module("torch")
    torch.manual_seed(1)
    return torch


@pytest.fixture
def hd(torch):
    return import_module("torchhd")


@pytest.fixture
def spa():
    return import_module("nengo_spa")


@pytest.mark.needs("torchhd")
class TestTorchhd:
    def test_a_record_gives_their_answers(self, hd):
        names = [*RECORD, *RECORD.values()]
        vectors = hd.random(len(names), 256, "FHRR")
        theirs = dict(zip(names, vectors, strict=True))
        table = hd.structures.HashTable.from_tensors(vectors[:3], vectors[3:])
        answers = [names[hd.cosine_similarity(table[theirs[k]], vectors).argmax()] for k in RECORD]
        with pytest.warns(pf.FHRRWarning, match="dropped the magnitudes"):
            record = interop.from_torchhd(table.value)
        words = interop.from_torchhd(vectors, names=names)
        assert recalled_in_spikes(record, words) == answers == list(RECORD.values())

    def test_a_state_machine_gives_their_answers(self, hd):
        names, vectors = "CTPRS", hd.random(5, 512, "FHRR")
        theirs = dict(zip(names, vectors, strict=True))
        machine = hd.structures.FiniteStateAutomata(512, "FHRR")
        for state, action, after in TRANSITIONS:
            machine.add_transition(theirs[action], theirs[state], theirs[after])
        found = [machine.transition(theirs[s], theirs[a]) for s, a, _ in TRANSITIONS]
        answers = [names[hd.cosine_similarity(vector, vectors).argmax()] for vector in found]
        with pytest.warns(pf.FHRRWarning, match="dropped the magnitudes"):
            table = interop.from_torchhd(machine.value)
        words = interop.from_torchhd(theirs)
        assert next_in_spikes(table, words, 1) == answers == [n for _, _, n in TRANSITIONS]
        assert next_in_spikes(table, words, -1) != answers

    @pytest.mark.parametrize("shift", [1, -1, 5])
    def test_their_permutation_runs_the_other_way(self, hd, shift):
        a = hd.random(1, 16, "FHRR")[0]
        due = interop.from_torchhd(hd.permute(a, shifts=shift))
        np.testing.assert_allclose(pf.permute(interop.from_torchhd(a), -shift), due)

    @pytest.mark.parametrize("count", [2, 3, 7])
    def test_our_bundle_is_their_normalised_sum(self, hd, torch, count):
        members = hd.random(count, 64, "FHRR", dtype=torch.complex128)
        total = hd.multiset(members)
        due = hd.normalize(total).numpy()
        np.testing.assert_allclose(
            in_spikes(pf.bundle, *interop.from_torchhd(members)), due, atol=1e-6
        )
        cosine = float(hd.cosine_similarity(total, hd.normalize(total)))
        with pytest.warns(pf.FHRRWarning, match=f"cosine of {cosine:.3f} with"):
            np.testing.assert_allclose(interop.from_torchhd(total), due)

    def test_opposites_are_silent_where_they_give_phase_zero(self, hd):
        a, b = hd.random(2, 8, "FHRR")
        assert (hd.normalize(a + -a).numpy() == 1).all()
        assert not in_spikes(pf.bundle, interop.from_torchhd(a), interop.from_torchhd(-a)).any()
        assert not interop.from_torchhd(a + -a).any()
        assert (a + b - a - b).abs().max() > 0
        assert not interop.from_torchhd(a + b - a - b).any()

    @pytest.mark.parametrize("width", ["complex64", "complex128"])
    def test_tensors_go_both_ways(self, hd, torch, width):
        dtype = getattr(torch, width)
        a = hd.random(2, 8, "FHRR", dtype=dtype, requires_grad=True)
        ours = interop.from_torchhd(a.conj())
        np.testing.assert_allclose(ours, a.detach().numpy().conj(), atol=1e-6)
        back = interop.to_torchhd(ours[::-1], dtype=dtype)
        assert (type(back), back.dtype) == (hd.FHRRTensor, dtype)
        assert torch.allclose(back.flip(0), a.inverse(), atol=1e-6)

    def test_words_go_there_in_their_default_type(self, hd):
        words = pf.Vocabulary.random(["A", "B", "A*B"], 32, seed=1)
        theirs = interop.to_torchhd(words)
        assert theirs["A"].dtype == hd.random(1, 1, "FHRR").dtype
        assert hd.cosine_similarity(hd.bind(theirs["A"], theirs["B"]), theirs["A*B"]) > 0.99999
        assert list(interop.from_torchhd(theirs)) == list(words)

    @pytest.mark.parametrize("width", [None, "complex64", "complex128"])
    @pytest.mark.parametrize("points", [1.5, [-2.0, 0.25, 1.5], [[-2.0], [0.25], [1.5]]])
    def test_a_line_encoder_agrees(self, hd, torch, width, points):
        dtype = width and getattr(torch, width)
        encoder = hd.embeddings.FractionalPower(1, 64, bandwidth=0.5, dtype=dtype)
        space = interop.from_torchhd(encoder, bounds=(-3, 3))
        due = encoder(torch.tensor(points, dtype=encoder.weight.dtype).view(-1, 1)).numpy()
        np.testing.assert_allclose(np.atleast_2d(space.encode(points)), due, atol=1e-5)
        np.testing.assert_allclose(space.decode(due), np.ravel(points), atol=1e-4)

    def test_an_encoder_past_pi_is_kept_and_reported(self, hd, torch):
        encoder = hd.embeddings.FractionalPower(2, 64, "gaussian", bandwidth=3.0)
        with pytest.warns(pf.FHRRWarning, match="fractional power of its bases is another"):
            space = interop.from_torchhd(encoder, bounds=(-1, 1))
        point = torch.tensor([0.3, -0.7])
        np.testing.assert_allclose(space.encode(point.numpy()), encoder(point).numpy(), atol=1e-5)
        state = torch.get_rng_state()
        assert torch.allclose(interop.to_torchhd(space)(point), encoder(point), atol=1e-5)
        assert torch.equal(torch.get_rng_state(), state)

    def test_what_has_no_form_here_is_refused(self, hd):
        for source, cause in [
            (hd.random(1, 8, "MAP"), "MAPTensor is not an FHRR tensor"),
            (hd.structures.HashTable(8, "FHRR", dtype=None), r"pass \.value"),
            (hd.embeddings.FractionalPower(1, 8, vsa="HRR"), "makes a HRRTensor"),
            (hd.embeddings.FractionalPower(1, 8), "Pass bounds="),
        ]:
            with pytest.raises(pf.FHRRError, match=cause):
                interop.from_torchhd(source)


@pytest.mark.needs("nengo_spa")
class TestNengoSpa:
    @staticmethod
    def vocabulary(spa, dimensions, names, method=""):
        # Small vocabularies cannot keep to the default limit on similarity.
        theirs = spa.Vocabulary(dimensions, max_similarity=1, pointer_gen=np.random.RandomState(1))
        theirs.populate("; ".join(name + method for name in names))
        return theirs

    @pytest.mark.parametrize(
        ("method", "loss"),
        [("", "Fourier magnitudes"), (".unitary()", "real Fourier bins 0 and 256")],
    )
    def test_a_record_gives_their_answers(self, spa, method, loss):
        theirs = self.vocabulary(spa, 512, [*RECORD, *RECORD.values()], method)
        record = theirs.parse(" + ".join(f"{key} * {value}" for key, value in RECORD.items()))
        answers = [list(theirs)[theirs.dot(record * ~theirs[key]).argmax()] for key in RECORD]
        with pytest.warns(pf.FHRRWarning, match=loss):
            words = interop.from_nengo_spa(theirs)
        with pytest.warns(pf.FHRRWarning, match="Fourier magnitudes"):
            ours = interop.from_nengo_spa(record)
        assert words.dimensions == 255
        assert recalled_in_spikes(ours, words) == answers == list(RECORD.values())

    def test_a_state_machine_gives_their_answers(self, spa):
        # They have no permutation, so a state has a second word for when it comes next.
        theirs = self.vocabulary(spa, 1024, [*"CTPRS", "ToC", "ToT", "ToP"], ".unitary()")
        table = theirs.parse(" + ".join(f"{s} * {a} * To{after}" for s, a, after in TRANSITIONS))
        found = [table * ~(theirs[s] * theirs[a]) for s, a, _ in TRANSITIONS]
        answers = [list(theirs)[theirs.dot(pointer).argmax()] for pointer in found]
        with warnings.catch_warnings(action="ignore", category=pf.FHRRWarning):
            ours, words = interop.from_nengo_spa(table), interop.from_nengo_spa(theirs)
        assert next_in_spikes(ours, words, 0) == answers == [f"To{n}" for _, _, n in TRANSITIONS]

    def test_the_reported_cosine_is_theirs(self, spa):
        a = self.vocabulary(spa, 64, "A")["A"]
        with pytest.warns(pf.FHRRWarning) as caught:
            back = interop.to_nengo_spa(interop.from_nengo_spa(a), dimensions=64)
        assert f"cosine of {a.compare(back):.3f} with" in str(caught[0].message)

    @pytest.mark.parametrize("dimensions", [None, 64])
    def test_our_words_keep_their_algebra_there(self, dimensions):
        words = pf.Vocabulary.random(["A", "C"], 31, seed=1)
        theirs = interop.to_nengo_spa(words, dimensions=dimensions)
        assert theirs.dimensions == (dimensions or 63)
        np.testing.assert_allclose(interop.from_nengo_spa(theirs).vectors, words.vectors)
        for expression in ["A * C", "A * ~C", "A ** 0.5", "C ** -1.85"]:
            found = interop.from_nengo_spa(theirs.parse(expression))
            np.testing.assert_allclose(found, words.parse(expression))

    def test_a_root_bound_to_itself(self, spa):
        a = self.vocabulary(spa, 64, "A", ".unitary().abs()")["A"]
        ours = interop.from_nengo_spa(a)
        root = in_spikes(lambda x: x**0.5, ours)
        np.testing.assert_allclose(root, interop.from_nengo_spa(a**0.5), atol=1e-6)
        squared = in_spikes(lambda x: x**0.5 * x**0.5, ours)
        np.testing.assert_allclose(interop.to_nengo_spa(squared, dimensions=64).v, a.v, atol=1e-6)

    def test_a_phase_of_pi_takes_the_upper_branch_after_the_trip(self):
        vector = pf.Vocabulary.random(["A"], 31, seed=1)["A"].copy()
        vector[::2] = -1
        back = interop.from_nengo_spa(interop.to_nengo_spa(vector))
        assert set(np.sign(back[::2].imag)) >= {-1, 1}  # rounding falls on both sides of the cut
        np.testing.assert_allclose(in_spikes(lambda x: x**0.5, back)[::2], 1j, atol=1e-6)

    def test_names_and_algebras_that_do_not_carry_over(self, spa):
        with pytest.warns(pf.FHRRWarning, match=r"dropped the words \['A\*B'\]"):
            theirs = interop.to_nengo_spa(pf.Vocabulary.random(["A", "B", "A*B"], 8))
        assert list(theirs) == ["A", "B"]
        for name in ["red", "Zero", "None", "Caf\xe9"]:
            with pytest.raises(pf.FHRRError, match=f"does not take the name '{name}'"):
                interop.to_nengo_spa(pf.Vocabulary.random([name], 8))
        with pytest.raises(pf.FHRRError, match="VtbAlgebra does not bind"):
            interop.from_nengo_spa(spa.Vocabulary(16, algebra=spa.algebras.VtbAlgebra()))
        with pytest.raises(pf.FHRRError, match="Ask for 17 or 18"):
            interop.to_nengo_spa(np.ones(8), dimensions=16)
