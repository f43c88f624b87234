"""The table against the mechanisms' own source. Nothing here needs NEURON."""

import re

import pytest

from portable_fhrr import neurons
from portable_fhrr_backends.neuron import SCRIPT
from portable_fhrr_backends.neuron.mechanism_table import MECHANISMS

SOURCES = {
    re.search(r"ARTIFICIAL_CELL (\w+)", text)[1]: text
    for text in (path.read_text() for path in SCRIPT.glob("phasors/mod/*.mod"))
}


@pytest.mark.parametrize("neuron", MECHANISMS, ids=lambda neuron: neuron.kind)
def test_a_mechanism_numbers_its_ports_in_the_order_of_its_type(neuron):
    source = SOURCES[MECHANISMS[neuron].name]
    if neuron is neurons.LookUp:  # it is wired as a clean-up's G
        neuron = neurons.CleanupElements
    if len(neuron.ports) > 1:
        listed = re.search(r"NET_RECEIVE \(weight, port\) \{  : the ports are (.*)", source)[1]
        assert tuple(re.split(", | and ", listed)) == neuron.ports
    else:
        assert "NET_RECEIVE (weight) {" in source


def test_every_mechanism_is_in_the_table():
    assert {mechanism.name for mechanism in MECHANISMS.values()} == set(SOURCES)
