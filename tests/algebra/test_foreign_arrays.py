"""Arrays and numbers as NumPy, pandas, SciPy, torch and MATLAB users have them."""

import subprocess
import sys
from decimal import Decimal
from importlib import import_module

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import portable_fhrr as pf
from portable_fhrr.conformance import Case, random_network, run_suite
from portable_fhrr.io.model_source import get_model, model_names

pytestmark = [
    pytest.mark.filterwarnings("error::portable_fhrr.FHRRWarning"),
    pytest.mark.filterwarnings("ignore:the matrix subclass"),
]

RNG = np.random.default_rng(0)
ROWS = np.exp(2j * np.pi * RNG.random((3, 16)))
A, B, C = ROWS
ORDER, MATRIX = RNG.permutation(16), RNG.normal(size=(4, 16))


def tensor(values, **options):
    return import_module("torch").tensor(np.asarray(values), **options)


def trained(values):
    return tensor(np.asarray(values) * 1.0, requires_grad=True)


def each(plain, with_torch):
    marked = [
        pytest.param(f, id=n, marks=pytest.mark.needs("torch")) for n, f in with_torch.items()
    ]
    return pytest.mark.parametrize(
        "given", [pytest.param(f, id=n) for n, f in plain.items()] + marked
    )


TENSORS = {
    "tensor": tensor,
    "gradient": trained,
    "conjugate view": lambda v: tensor(np.conj(v)).conj(),
    "negative view": lambda v: tensor(-np.asarray(v))._neg_view(),
}
ARRAYS = {
    "masked": np.ma.array,
    "objects": lambda v: np.array(v, object),
    "long": lambda v: np.asarray(v) * np.longdouble(1),
    "matrix": np.matrix,
    "sparse": lambda v: sparse.csr_matrix(np.atleast_2d(v)),
    "frame": pd.DataFrame,
}
LISTS = {
    "list of tensors": lambda v: list(trained(v)),
    "sparse tensor": lambda v: tensor(v).to_sparse(),
}
vectors = each(
    ARRAYS | {"series": pd.Series, "row": np.atleast_2d, "column": np.vstack}, TENSORS | LISTS
)
matrices = each(ARRAYS | {"column of vectors": lambda v: pd.Series(list(v))}, TENSORS | LISTS)
numbers = each(
    {
        "0-d": np.array,
        "1x1": lambda v: np.array([[float(v)]]),
        "float": float,
        "half": np.float16,
        "unsigned": np.uint8,
        "decimal": Decimal,
        "nullable": lambda v: pd.Series([v], dtype="Int64"),
    },
    {"tensor": tensor, "gradient": trained, "bfloat16": lambda v: tensor(v).bfloat16()},
)


def close(found, due):
    return np.size(found) == np.size(due) and np.allclose(np.ravel(found), np.ravel(due))


def phase_of(values):
    return np.exp(1j * np.angle(values))


def on_a_signal(operation):
    net = pf.Network(16)
    net.output("y", operation(net.input("x", default=A)))
    return pf.evaluate(net)["y"]


@vectors
def test_a_vector(given):
    b = given(B)
    assert close(pf.bind(A, b), A * B)
    assert close(pf.bundle(b, A), phase_of(A + B))
    assert close(pf.similarity(b, A), pf.similarity(B, A))
    assert close(pf.transform(b, MATRIX), phase_of(MATRIX @ B))
    assert close(pf.cleanup(b, ROWS), B)
    assert close(pf.Vocabulary({"B": b})["B"], B)
    assert close(on_a_signal(lambda x: x / b), A / B)
    assert close(on_a_signal(lambda x: b * x), A * B)
    assert close(on_a_signal(lambda x: b - x), phase_of(B - A))
    net = pf.Network(16)
    held = net.state("held", b)
    net.update(held, b)
    net.output("y", held * net.constant(b))
    assert close(pf.evaluate(net, steps=2)["y"], [B * B] * 2)


@vectors
def test_indices_weights_bounds_and_points(given):
    assert close(pf.permute(A, given(ORDER)), A[ORDER])
    assert close(pf.bundle(A, B, weights=given([2, -1])), phase_of(2 * A - B))
    plane = pf.Space.hexagonal(60, given([-1, 2]), seed=1)
    assert plane.bounds.tolist() == [[-1, 2]] * 2
    assert close(plane.decode(given(plane.encode(given([0.5, 1])).ravel())), [0.5, 1])


@matrices
def test_a_matrix(given):
    assert close(pf.transform(A, given(MATRIX)), phase_of(MATRIX @ A))
    assert close(on_a_signal(lambda x: pf.cleanup(x, given(ROWS))), A)
    assert close(pf.bind(given(ROWS), A), ROWS * A)
    assert close(pf.Space.from_phases(given(MATRIX), (0, 1)).phases, MATRIX)


@numbers
def test_a_number(given):
    assert close(pf.power(A, given(2)), A**2)
    assert close(pf.permute(A, given(3)), np.roll(A, -3))
    assert close(on_a_signal(lambda x: given(2) * x + B), phase_of(2 * A + B))
    assert close(on_a_signal(lambda x: x / given(2) + B), phase_of(A / 2 + B))
    assert close(on_a_signal(lambda x: x ** given(2)), A**2)
    assert pf.Space.random(given(16), (0, 1), given(7)) == pf.Space.random(16, (0, 1), 7)
    net = random_network(given(1), given(16), given(2), given(20))
    net.frequency = given(20)
    assert (net.dimensions, net.steps, net.period) == (16, 20, 50)
    assert type(net.steps) is int


def noisy(**options):
    net = pf.Network(16)
    net.output("y", ~net.constant(A))
    return pf.run(net, backend=pf.get_backend("reference", **options))


@numbers
def test_the_options_of_reference(given):
    found = noisy(jitter=0.01, loss=given(0), rounding=given(200), seed=given(3))
    assert found == noisy(jitter=0.01, rounding=200, seed=3)


def test_nullable_columns_and_masks_of_truth_values():
    frame = pd.DataFrame(MATRIX).astype("Float64")
    assert close(pf.transform(A, frame), phase_of(MATRIX @ A))
    assert close(pf.bundle(*ROWS, weights=np.array([True, False, True])), phase_of(A + C))
    assert close(pf.bind(A, ORDER < 8), A * (ORDER < 8))


def test_an_array_of_one_element_is_a_vector_where_it_fits():
    net = pf.Network(1)
    net.output("y", net.constant([1j]) * np.array([1j]))
    assert close(pf.evaluate(net)["y"], -1)


def test_single_precision_keeps_to_its_side_of_the_cut_and_cancels():
    turns = np.arange(-4, 5) / 4
    single = np.exp(1j * (2 * np.pi * turns).astype(np.float32))
    double = np.exp(2j * np.pi * turns)
    assert single.dtype == np.complex64
    assert close(pf.power(single, 0.5), pf.power(double, 0.5))
    assert close(pf.Space(single, (0, 1)).phases, pf.Space(double, (0, 1)).phases)
    assert not pf.bundle(single, -double).any()
    assert close(pf.power(np.exp([-3.14159j]).astype(np.complex64), 0.5), np.exp(-3.14159j / 2))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pf.bundle(ROWS), r"bundle\(\*vectors\)"),
        (lambda: pf.bundle(pd.Series(list(ROWS))), r"bundle\(\*vectors\)"),
        (lambda: pf.permute(np.vstack(A)), "16 vectors of one dimension"),
        (lambda: pf.similarity(np.vstack(A), np.vstack(B)), "16 vectors of one dimension"),
        (lambda: pf.cleanup(np.vstack(A), np.vstack(B)), "16 vectors of one dimension"),
        (lambda: pf.Space(np.vstack(A), (0, 1)), "transpose"),
        (lambda: pf.Space.from_phases(MATRIX.T, (0, 1)), "transpose"),
    ],
)
def test_a_shape_with_two_meanings_gives_a_warning(call, message):
    with pytest.warns(pf.FHRRWarning, match=message):
        call()


@pytest.mark.needs("torchhd")
def test_a_binary_hypervector_gives_a_warning():
    with pytest.warns(pf.FHRRWarning, match="binary"):
        pf.invert(import_module("torchhd").BSCTensor(tensor(ORDER < 8)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pf.invert(np.ma.array(A, mask=ORDER == 0)), "masked or missing"),
        (lambda: pf.invert([np.ma.array(A, mask=ORDER == 0)]), "masked or missing"),
        (lambda: pf.invert(pd.Series([1, pd.NA], dtype=object)), "masked or missing"),
        (lambda: pf.invert(pd.Series(["1", "1"])), "vectors, not names"),
        (lambda: pf.invert(pd.Series([A, A[:5]])), "rows of one length"),
        (lambda: pf.transform(A, sparse.coo_array((10**6, 10**6))), "past the limit"),
        (lambda: pf.cleanup(A, ROWS.T), "transpose"),
        (lambda: pf.permute(A, ORDER + 1.0), "Subtract 1"),
        (lambda: pf.permute(A, set(ORDER)), "whole number"),
        (lambda: pf.bundle(A, B, weights={0: 2.0, 1: 1.0}), "order of the operands"),
        (lambda: pf.bundle(A, B, weights={2.0, 1.0}), "order of the operands"),
        (lambda: pf.bundle(ROWS, weights=[1, 2, 3]), r"bundle\(\*matrix"),
        (lambda: pf.power(A, np.ma.masked), "exponent"),
        (lambda: pf.power(A, np.array(True)), "exponent"),
        (lambda: pf.Network(16, steps=np.timedelta64(5, "ns")), "steps"),
        (lambda: pf.Network(16).constant(ROWS[:2, :8]), "8 dimensions where 16"),
        (lambda: pf.Space.random(16, (0, 1), seed=1e20), "seed"),
        (lambda: pf.evaluate(random_network(1), record=[["a"]]), "record holds"),
        (lambda: pf.check(random_network(1), progress=True), "progress is True"),
        (lambda: run_suite("reference", "bind"), "selection is 'bind'"),
        (lambda: run_suite("reference", [Case("a", pf.Network), Case("a", pf.Network)]), "Two"),
    ],
)
def test_what_could_be_misread_is_refused(call, message):
    with pytest.raises(pf.FHRRError, match=message):
        call()


@pytest.mark.needs("quantities")
def test_a_unit_is_not_dropped():
    with pytest.raises(pf.FHRRError, match="frequency"):
        pf.Network(16, frequency=1 * import_module("quantities").kHz)


@pytest.mark.parametrize("given", [np.array, np.vstack, pd.Series, pd.DataFrame, pd.Index])
def test_names_to_record(given):
    assert {"a", "b"} <= set(pf.evaluate(random_network(1), record=given(["a", "b"])).recorded)


def test_names_from_an_array_can_be_saved(tmp_path):
    first, second = np.array(["x", "y"])
    net = pf.Network(16)
    net.output(second, net.input(first, default=A))
    pf.save(net, tmp_path / "net.nir")
    assert close(pf.run(pf.load(tmp_path / "net.nir"))["y"], A)


@pytest.mark.parametrize(
    "seed",
    [
        np.random.default_rng,
        np.random.SeedSequence,
        np.random.RandomState,
        lambda k: np.random.PCG64(0).jumped(k),
        lambda k: [0, k],
    ],
)
def test_a_seed_decides_the_draws(seed):
    for make in (lambda s: pf.Space.hexagonal(16, (0, 1), s), lambda s: noisy(jitter=0.01, seed=s)):
        assert make(seed(1)) == make(seed(1)) != make(seed(2))


def test_a_seed_sequence_is_not_used_up_and_a_generator_advances():
    sequence, rng = np.random.SeedSequence(7), np.random.default_rng(7)
    for _ in range(2):
        assert pf.Space.random(16, (0, 1), sequence) == pf.Space.random(16, (0, 1), 7)
    assert pf.Space.random(16, (0, 1), rng) != pf.Space.random(16, (0, 1), rng)


@pytest.mark.parametrize("kind", [np.int16, np.float64])
@pytest.mark.parametrize(
    ("model", "parameters"),
    [
        ("delay-network", {"order": 2, "window": 4, "delay": 3, "samples": 5}),
        ("function", {"dimensions": 50}),
        ("path-integrator", {"moves": 3, "reach": 2, "dimensions": 30}),
        ("resonator", {"factors": 2, "words": 3, "dimensions": 20}),
        ("spatial-memory", {"axes": 1, "dimensions": 50}),
        ("state-machine", {"presses": 3, "dimensions": 400}),
        ("stopwatch", {"dimensions": 50}),
    ],
)
def test_a_model_takes_numpy_numbers(model, parameters, kind):
    build = get_model(model)
    swept = build(**{name: kind(value) for name, value in parameters.items()})
    assert pf.evaluate(swept) == pf.evaluate(build(**parameters))


@pytest.mark.parametrize("seed", [np.random.default_rng, np.random.SeedSequence])
@pytest.mark.parametrize("model", model_names())
def test_a_model_takes_numpy_seeds(model, seed):
    first, again, other = (get_model(model)(seed=seed(k)).vocabulary for k in (1, 1, 2))
    assert first == again != other


@each({"series": pd.Series, "frame": pd.DataFrame, "row": np.matrix}, {"gradient": trained})
def test_the_values_of_a_function(given):
    build = get_model("function")
    assert pf.evaluate(build(given([0, 2, 1]))) == pf.evaluate(build([0, 2, 1]))


@pytest.mark.parametrize("given", [pd.Series, np.vstack, np.float32])
def test_a_real_vector_of_another_library(given):
    due = np.where(np.arange(16) < 12, A, 0)
    real = np.fft.irfft(np.r_[1, due], 33)
    assert np.allclose(pf.interop.from_sspspace(given(real)), due, atol=1e-5)


def test_none_of_these_libraries_is_imported():
    script = (
        "import sys, portable_fhrr as pf; pf.bundle([1], [1j], weights=[1, 2]);"
        "assert not {'pandas', 'scipy', 'torch'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
