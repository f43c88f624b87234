"""Every case of the suite, in a file for each type. The quick tier has each kind of case."""

from dataclasses import replace

from . import (
    accumulators,
    bindings,
    bundles,
    cleanups,
    models,
    networks,
    permutations,
    phase_transforms,
    powers,
    routing,
    sources,
    states,
    streams,
    transforms,
)

_FIRST_RELEASE = (sources, bindings, powers, bundles, permutations, transforms, cleanups, states)
_EXTENSIONS = (phase_transforms, accumulators, routing, streams)

_UNSORTED = (
    *(case for file in _FIRST_RELEASE for case in file.CASES),
    *(replace(case, extension=True) for file in _EXTENSIONS for case in file.CASES),
    *networks.CASES,
    *models.CASES,
)

# The kinds that have cases in every type's file are listed together, after the others.
CASES = tuple(
    sorted(_UNSORTED, key=lambda c: (c.name.startswith("count/"), c.name.startswith("bias/")))
)
