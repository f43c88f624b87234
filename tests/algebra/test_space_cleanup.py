import numpy as np
import pytest

import portable_fhrr as pf

full, neuron, nest = pytest.mark.full, pytest.mark.backend("neuron"), pytest.mark.backend("nest")

SPACES = {
    "line": lambda seed: pf.Space.random(200, (-3, 3), seed),
    "long line": lambda seed: pf.Space.random(200, (-50, 50), seed),
    "plane": lambda seed: pf.Space.hexagonal(480, (-3, 3), seed),
    "small plane": lambda seed: pf.Space.hexagonal(96, (-1, 1), seed),
    "strip": lambda seed: pf.Space.random(200, [(0, 20), (5, 5.1)], seed),
    "room": lambda seed: pf.Space.hexagonal(200, [(0, 2)] * 3, seed),
}


def points_in(space, count, rng):
    """Random points, after the two far corners."""
    return np.vstack([space.bounds.T, rng.uniform(*space.bounds.T, (count - 2, space.axes))])


def noisy(space, count, seed):
    """Vectors whose expected similarity to their points is 0.5."""
    rng = np.random.default_rng([seed, 1])
    noise = rng.normal(0, np.sqrt(2 * np.log(2)), (count, space.dimensions))
    return space.encode(points_in(space, count, rng)) * np.exp(1j * noise)


def network(space, threshold=None):
    net = pf.Network(space.dimensions)
    net.output("clean", pf.cleanup(net.input("x"), space, threshold))
    return net


@pytest.mark.parametrize(
    ("kind", "backend", "seeds", "count"),
    [
        *[(kind, "reference", 1, 20) for kind in SPACES],
        pytest.param("line", "neuron", 1, 4, marks=neuron),
        pytest.param("small plane", "neuron", 1, 3, marks=neuron),
        pytest.param("line", "reference", 50, 20, marks=full),
        pytest.param("plane", "reference", 50, 20, marks=full),
        pytest.param("line", "neuron", 2, 20, marks=[neuron, full]),
        pytest.param("plane", "neuron", 1, 5, marks=[neuron, full]),
        pytest.param("line", "nest", 2, 20, marks=[nest, full]),
        pytest.param("small plane", "nest", 1, 20, marks=[nest, full]),
    ],
)
def test_from_a_similarity_of_a_half_it_reaches_the_best_point(kind, backend, seeds, count):
    fits = []
    for seed in range(seeds):
        space = SPACES[kind](seed)
        x = noisy(space, count, seed)
        result = pf.run(network(space), {"x": x}, backend)
        fits.extend(pf.similarity(result["clean"], space.encode(space.decode(x))))
        # Decoding looks only within the bounds, so this says that the answer lies within them.
        assert result.similarity("clean").min() >= (0.999 if backend == "nest" else 1 - 1e-9)
    print(f"mean {np.mean(fits):.4f}, worst {min(fits):.4f}")
    stock_bound = 1 - 0.005 - pf.get_backend("nest").margin / 0.5
    assert min(fits) >= (stock_bound if backend == "nest" else 0.99)


@pytest.mark.parametrize("kind", SPACES)
def test_no_point_loses_more_than_the_grids_bound(kind):
    space = SPACES[kind](0)
    x = space.encode(points_in(space, 2000, np.random.default_rng(2)))
    assert pf.similarity(pf.cleanup(x, space), x).min() >= 0.995


@pytest.mark.parametrize("slant", [0.5, 0.9, 1.0])
def test_the_bound_holds_where_the_bases_are_alike(slant):
    x, y = pf.Space.random(100, [(0, 1)] * 2, seed=0).phases
    space = pf.Space.from_phases([x, slant * x + (1 - slant) * y], (-2, 2))
    exact = space.encode(points_in(space, 2000, np.random.default_rng(3)))
    assert pf.similarity(pf.cleanup(exact, space), exact).min() >= 0.995


def test_an_axis_that_turns_no_element_costs_nothing():
    line = SPACES["long line"](0)
    space = pf.Space.from_phases([line.phases[0], np.zeros(200)], line.bounds)
    assert network(space).neuron_count == network(line).neuron_count


@pytest.mark.parametrize("kind", ["line", "plane"])
def test_arrays_and_signals_mean_the_same(kind):
    space = SPACES[kind](0)
    x = noisy(space, 10, 0)
    assert pf.evaluate(network(space), {"x": x})["clean"] == pytest.approx(pf.cleanup(x, space))
    assert pf.cleanup(x[3], space) == pytest.approx(pf.cleanup(x, space)[3])


@pytest.mark.parametrize("kind", ["line", "small plane"])
def test_silence_and_a_poor_match_give_silence(kind):
    space = SPACES[kind](0)
    x = noisy(space, 3, 0)[0]
    score = pf.similarity(x, pf.cleanup(x, space))
    for threshold, passes in [(score - 0.01, True), (score + 0.01, False)]:
        silent = pf.run(network(space, threshold), {"x": [x, 0 * x]}).silent("clean")
        assert list(silent) == [0 if passes else space.dimensions, space.dimensions]


@pytest.mark.parametrize("kind", SPACES)
def test_about_one_random_vector_in_100_passes_the_default_threshold(kind):
    space = SPACES[kind](0)
    x = np.exp(2j * np.pi * np.random.default_rng(4).random((4000, space.dimensions)))
    passed = pf.cleanup(x, space).any(axis=1).mean()
    print(passed)
    assert 0.004 <= passed <= 0.02


def test_the_cost_on_the_papers_line_and_in_a_plane():
    def added(space):
        return network(space).neuron_count - space.dimensions

    assert max(added(SPACES["line"](seed)) for seed in range(50)) <= 2 * 200
    assert added(SPACES["plane"](0)) <= 5 * 480


@pytest.mark.parametrize("bound", [1e4, 1e300])
def test_a_space_too_large_is_refused_before_anything_is_added(bound):
    net = pf.Network(100)
    with pytest.raises(pf.FHRRError, match=r"grid over <Space.*past the limit.*Narrow the bounds"):
        pf.cleanup(net.input("x"), pf.Space.hexagonal(100, (0, bound), seed=0))
    assert list(net.populations) == ["x"]
