"""Each limit refuses before allocating: the calls run in a process with little memory."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
import resource, sys
import numpy as np
import portable_fhrr as pf
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))

def ones(*shape):
    return np.broadcast_to(1 + 0j, shape)

def chain(dimensions, length):
    net = pf.Network(dimensions)
    x = net.input("x")
    for _ in range(length):
        x = ~x
    net.output("y", x)
    return net

try:
    {call}
except pf.FHRRError as error:
    print(error)
"""


@pytest.mark.parametrize(
    ("call", "limit"),
    [
        ("pf.Network(10**12)", "dimensions is past the limit of 4,000,000"),
        ("pf.Vocabulary.random(['A'], 10**5000)", "dimensions is past the limit"),
        ("pf.Vocabulary.random([f'W{k}' for k in range(999)], 10**6)", "values is past the limit"),
        ("chain(4 * 10**6, 13)", "neurons is past the limit of 50,000,000"),
        ("chain(1, 10**5)", "populations is past the limit of 100,000"),
        ("pf.transform(pf.Network(10**5).input('x'), ones(10**5, 10**5))", "past the limit"),
        (
            "pf.cleanup(pf.Network(10**5).input('x'), ones(900, 10**5))",
            "synapses is past the limit",
        ),
        ("pf.bundle(*[pf.Network(4 * 10**6).input('x')] * 26)", "synapses is past the limit"),
        ("pf.run(chain(1, 1), {'x': [1]}, steps=10**9)", "steps is past the limit of 1,000,000"),
        ("pf.run(chain(1, 1), {'x': ones(9 * 10**7, 1)})", "steps is past the limit"),
        ("pf.run(chain(10**4, 1), {'x': ones(10**4)}, steps=10**6)", "values is past the limit"),
        (
            "pf.evaluate(chain(10**4, 1), {'x': ones(10**4)}, steps=10**6)",
            "values is past the limit",
        ),
        ("pf.run(chain(10**3, 50), {'x': ones(10**3)}, steps=10**4)", "spikes is past the limit"),
    ],
)
def test_past_a_limit_is_refused_under_a_memory_cap(call, limit):
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT.replace("{call}", call)],
        capture_output=True,
        text=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    assert limit in done.stdout, done.stderr
