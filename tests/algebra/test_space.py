import numpy as np
import pytest

import portable_fhrr as pf

LINE = pf.Space.random(128, (-3, 3), seed=0)
PLANE = pf.Space.hexagonal(120, [(-2, 4), (0, 3)], seed=0)
ROOM = pf.Space.random(128, [(-1, 1)] * 3, seed=0)


def test_a_point_is_the_product_of_powers_of_the_bases():
    x, y = PLANE.bases
    due = pf.bind(pf.power(x, 1.85), pf.power(y, -0.65))
    assert PLANE.encode((1.85, -0.65)) == pytest.approx(due)
    assert pf.Space(PLANE.bases, PLANE.bounds).phases == pytest.approx(PLANE.phases)


def test_a_line_takes_a_number_a_flat_list_or_a_column():
    places = np.array([0.5, -1.0, 2.0])
    due = np.exp(1j * np.outer(places, LINE.phases))
    assert LINE.encode(0.5) == pytest.approx(due[0])
    for given in (places, places.tolist(), places[:, np.newaxis], places.astype(np.float32)):
        assert LINE.encode(given) == pytest.approx(due)
    assert LINE.encode([0.5]).shape == LINE.encode([[0.5]]).shape == (1, 128)


@pytest.mark.parametrize("width", [np.complex64, np.complex128])
def test_both_complex_widths_serve_as_a_base_and_decode(width):
    line = pf.Space(LINE.bases[0].astype(width), (-3, 3))
    assert line.decode(LINE.encode(1.25).astype(width)) == pytest.approx(1.25, abs=1e-5)


@pytest.mark.parametrize("space", [LINE, PLANE, ROOM], ids=repr)
def test_decoding_gives_the_point_back_even_on_the_bounds(space):
    inside = np.random.default_rng(1).uniform(*space.bounds.T, (10, space.axes))
    points = np.vstack([inside, space.bounds.T]).squeeze()
    assert space.decode(space.encode(points)) == pytest.approx(points, abs=1e-7)
    assert np.shape(space.decode(space.encode(points[0]))) == points[0].shape


def test_past_a_bound_decoding_gives_the_best_point_on_it():
    x, y = pf.Space.random(64, [(0, 1)] * 2, seed=2).phases
    slanted = pf.Space.from_phases([x, 0.6 * x + 0.5 * y], (0, 1))
    vector = slanted.encode((1.2, 0.3))
    point = slanted.decode(vector)
    assert point[0] == 1
    best_on_grid = slanted.similarity_map(vector, 301)[1].max()
    assert pf.similarity(vector, slanted.encode(point)) >= best_on_grid - 1e-9


def test_decoding_finds_the_highest_of_many_peaks():
    vectors = np.exp(2j * np.pi * np.random.default_rng(3).random((30, 120)))
    found = pf.similarity(vectors, PLANE.encode(PLANE.decode(vectors)))
    assert (found >= [PLANE.similarity_map(v, 120)[1].max() - 1e-9 for v in vectors]).all()


def test_one_seed_gives_a_space_that_is_unrelated_to_the_words():
    words = pf.Vocabulary.random(["A", "B"], 1000, seed=1)
    bases = pf.Space.random(1000, [(0, 1)] * 2, seed=1).bases
    assert np.abs(bases @ words.vectors.conj().T).max() / 1000 < 0.15


def test_silence_decodes_to_nan():
    assert np.isnan(PLANE.decode(np.zeros(120))).all()


def test_a_map_is_indexed_by_the_axes_in_order():
    vector = PLANE.encode((1, 2))
    (xs, ys), fits = PLANE.similarity_map(vector)
    assert (xs[0], xs[-1], ys[0], ys[-1], fits.shape) == (-2, 4, 0, 3, (len(xs), len(ys)))
    assert fits[5, 9] == pytest.approx(pf.similarity(vector, PLANE.encode((xs[5], ys[9]))))


@pytest.mark.parametrize("axes", [2, 3])
def test_hexagonal_waves_form_regular_simplices(axes):
    space = pf.Space.hexagonal(60, [(-1, 1)] * axes, seed=4)
    for module in space.phases.T.reshape(-1, axes + 1, axes):
        cosines = module @ module.T / (module[0] @ module[0])
        assert cosines == pytest.approx(np.where(np.eye(axes + 1), 1, -1 / axes))
    assert np.abs(space.phases).max() < np.pi


def test_hexagonal_similarity_falls_alike_in_every_direction():
    angles = np.linspace(0, np.pi, 24)
    ring = 0.5 * np.column_stack([np.cos(angles), np.sin(angles)])
    assert np.ptp(pf.similarity(PLANE.encode(ring), PLANE.encode((0, 0)))) < 0.001


@pytest.mark.parametrize("dimensions", [1, 2, 100])
def test_a_hexagonal_space_is_a_seeded_plane_of_any_dimension(dimensions):
    first, again, other = (pf.Space.hexagonal(dimensions, (0, 1), seed) for seed in (5, 5, 6))
    assert first.phases.shape == (2, dimensions)
    assert first == again != other


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pf.Space([1, 0, 1j], (0, 1)), "no silent element"),
        (lambda: pf.Space(LINE.bases, (1, 1)), "low below high"),
        (lambda: pf.Space(LINE.bases, (0, np.inf)), "finite"),
        (lambda: pf.Space(PLANE.bases, [(0, 1)] * 3), "3 pairs of bounds for 2 axes"),
        (lambda: pf.Space.from_phases([1j], (0, 1)), "real numbers"),
        (lambda: pf.Space.hexagonal(0, (0, 1)), "dimensions is 0"),
        (lambda: pf.Space.hexagonal(6, "wide"), "bounds"),
        (lambda: PLANE.encode([1, 2, 3]), "not a point of 2"),
        (lambda: LINE.encode(np.nan), "finite"),
        (lambda: LINE.decode(np.ones(5)), "5 dimensions where 128"),
        (lambda: LINE.similarity_map(LINE.encode([0, 1])), "one vector"),
        (lambda: pf.Space(LINE.bases, (0, 1e12)).decode(np.ones(128)), "past the limit"),
    ],
)
def test_bad_input_gives_one_clear_error(call, message):
    with pytest.raises(pf.FHRRError, match=message):
        call()
