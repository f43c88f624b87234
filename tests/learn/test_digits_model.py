import json

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr_models import digits


def test_a_smaller_model_still_reads_digits_in_spikes():
    net = digits.build(dimensions=128, samples=40)
    assert net.dimensions == 128
    assert np.mean(np.array(pf.run(net).symbols("label"), int) == digits.split()[3][:40]) >= 0.9


@pytest.mark.full
@pytest.mark.backend("nest")
def test_nest_gives_the_algebras_label_outside_the_margin():
    net = digits.build(samples=30)
    scores = pf.evaluate(net, record="scores").scores("label")
    labels = np.array(pf.run(net, backend="nest").symbols("label"), int)
    assert (scores.max(axis=1) - scores[range(30), labels]).max() <= pf.get_backend("nest").margin


@pytest.mark.full
@pytest.mark.needs("spynnaker")
def test_it_fits_one_board_and_takes_under_a_second_a_sample(cli):
    lowered = json.loads(cli("info", "digits", "--backend", "spinnaker", "--json").out)["lowered"]
    assert lowered["boards"] == 1
    assert lowered["seconds_per_query"] < 1
