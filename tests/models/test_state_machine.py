import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr_models.state_machine import STOPWATCH, build

full, neuron, nest = pytest.mark.full, pytest.mark.backend("neuron"), pytest.mark.backend("nest")


def random_table(seed):
    rng = np.random.default_rng([seed, 1])
    return {f"S{s}": {f"A{a}": f"S{rng.integers(8)}" for a in range(3)} for s in range(8)}


def follow(table, presses):
    states = [next(iter(table))]
    for press in presses:
        states.append(table[states[-1]][press])
    return states


@pytest.mark.parametrize(
    ("kind", "backend", "seeds", "presses"),
    [
        ("stopwatch", "reference", 2, 200),
        ("random", "reference", 1, 200),
        pytest.param("stopwatch", "neuron", 1, 12, marks=neuron),
        pytest.param("stopwatch", "reference", 20, 200, marks=full),
        pytest.param("random", "reference", 20, 200, marks=full),
        pytest.param("stopwatch", "neuron", 1, 200, marks=[neuron, full]),
        pytest.param("random", "neuron", 1, 200, marks=[neuron, full]),
        pytest.param("stopwatch", "nest", 1, 50, marks=[nest, full]),
    ],
)
def test_random_presses_lead_to_no_wrong_state(kind, backend, seeds, presses):
    for seed in range(seeds):
        table, dimensions = (STOPWATCH, None) if kind == "stopwatch" else (random_table(seed), 1024)
        net = build(table, presses=presses, dimensions=dimensions, seed=seed)
        assert list(net.inputs) == ["action"]
        due = follow(table, net.inputs["action"].labels)
        result = pf.run(net, backend=backend)
        assert (result.symbols("state"), result.symbols("next")) == (due[:-1], due[1:]), seed
        assert result.similarity("next").min() >= 0.999


def test_the_state_stays_where_the_table_has_no_entry_or_nothing_is_pressed():
    net = build({"Shut": {"Open": "Ajar"}, "Ajar": {"Close": "Shut", "Kick": "Broken"}}, "Ajar")
    nothing = np.zeros(net.dimensions)
    result = pf.run(net, {"action": ["Open", nothing, "Close", "Kick", "Open", "Kick", "Close"]})
    assert result.symbols("state") == ["Ajar", "Ajar", "Ajar", "Shut", "Shut", "Ajar", "Broken"]
    assert result.symbols("next") == ["Ajar", None, "Shut", "Shut", "Ajar", "Broken", "Broken"]


def test_a_table_that_does_not_fit_its_dimensions_gives_a_warning():
    with pytest.warns(pf.FHRRWarning, match=r"of the 24 transitions .* about 1152 dimensions"):
        build(random_table(0), dimensions=32)
