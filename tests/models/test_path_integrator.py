import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr_models.path_integrator import build, walk

full, neuron, nest = pytest.mark.full, pytest.mark.backend("neuron"), pytest.mark.backend("nest")


@pytest.mark.parametrize(
    ("backend", "seeds", "allowed"),
    [
        ("reference", 3, 1e-6),
        pytest.param("neuron", 1, 1e-6, marks=neuron),
        pytest.param("reference", 100, 1e-6, marks=full),
        pytest.param("nest", 5, 0.01, marks=[nest, full]),
    ],
)
def test_after_100_moves_the_position_is_within_a_hundredth_of_the_extent(backend, seeds, allowed):
    errors, shares, similarities = [], [], []
    for seed in range(seeds):
        net, path = build(seed=seed), walk(100, 10, seed).cumsum(axis=0)
        plane, last = net.outputs["position"].decode, pf.run(net, backend=backend)["position"][-1]
        errors.append(np.linalg.norm(plane.decode(last) - path[-1]))
        shares.append(errors[-1] / np.ptp(path, axis=0).max())
        similarities.append(pf.similarity(last, plane.encode(path[-1])))
    print(f"error: mean {np.mean(errors):.2g}, worst {max(errors):.2g} = {max(shares):.2g} extents")
    print(f"similarity: mean {np.mean(similarities):.4f}, worst {min(similarities):.4f}")
    assert max(shares) <= allowed


def test_moves_can_be_expressions():
    result = pf.run(build(), {"move": ["X", "X*Y**0.5", "~Y", "X**-3.25"]})
    due = [(1, 0), (2, 0.5), (2, -0.5), (-1.25, -0.5)]
    assert result.positions("position") == pytest.approx(np.array(due), abs=1e-6)


def test_the_default_walk_stays_within_reach():
    assert 0.9 < np.abs(walk(500, 1, seed=0).cumsum(axis=0)).max() <= 1 + 1e-9


@full
@nest
def test_on_stock_circuits_a_repeated_move_repeats_its_rounding():
    net = build()
    plane, move = net.outputs["position"].decode, np.array([0.08, 0.05])
    held = pf.run(net, {"move": [plane.encode(move)] * 100}, "nest")["position"]
    counts = np.arange(1, 101)
    similarities = pf.similarity(held, plane.encode(np.outer(counts, move)))
    for count in (10, 25, 50, 75, 100):
        error = np.linalg.norm(plane.decode(held[count - 1]) - count * move)
        print(f"{count} moves: error {error:.3f}, similarity {similarities[count - 1]:.3f}")
    # Each element is off by its own constant, of up to half a time step, in every move.
    assert similarities == pytest.approx(np.sinc(counts / 100), abs=0.1)
