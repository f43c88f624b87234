import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr_models.stopwatch import THRESHOLD, build

BACKENDS = ["reference", pytest.param("neuron", marks=pytest.mark.backend("neuron"))]


@pytest.mark.parametrize("backend", BACKENDS)
def test_the_papers_six_queries_within_the_papers_neurons(backend):
    net = build()
    result = pf.run(net, backend=backend)
    assert (net.dimensions, list(net.inputs)) == (100, ["state", "action"])
    assert net.neuron_count <= 705
    assert result.symbols("next") == list("CTTPCT")
    due = [net.vocabulary[word] for word in "CTTPCT"]
    assert pf.similarity(result["next"], due).min() >= 0.999


def test_over_200_seeds_it_picks_the_algebras_word_outside_the_margin():
    judged = 0
    for seed in range(200):
        net = build(seed=seed)
        algebra = pf.evaluate(net, record="all")
        noisy = pf.permute(algebra["unbind#1"], -1)
        scores = np.sort(pf.similarity(noisy[:, np.newaxis], net.vocabulary.vectors))
        clear = np.minimum(scores[:, -1] - scores[:, -2], abs(scores[:, -1] - THRESHOLD)) > 0.005
        assert np.allclose(pf.run(net)["next"][clear], algebra["next"][clear], atol=1e-6), seed
        judged += clear.sum()
    assert judged > 1150


@pytest.mark.parametrize("backend", BACKENDS)
def test_with_no_match_the_cleanup_is_silent(backend):
    # At this size chance scores stay far below the threshold. A button is not a state.
    result = pf.run(build(1000), {"state": ["C", "R", "T"], "action": "S"}, backend)
    assert result.symbols("next") == ["T", None, "P"]
    start, stop = result.read_times[1]
    times = result.spikes("next").times
    assert not ((times >= start) & (times < stop)).any()
