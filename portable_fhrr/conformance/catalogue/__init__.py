"""Every case of the suite, in a file for each type. The quick tier has each kind of case."""

from . import (
    bindings,
    bundles,
    cleanups,
    models,
    networks,
    permutations,
    powers,
    sources,
    states,
    transforms,
)

_FILES = (
    sources,
    bindings,
    powers,
    bundles,
    permutations,
    transforms,
    cleanups,
    states,
    networks,
    models,
)

# The kinds that have cases in every type's file are listed together, after the others.
CASES = tuple(
    sorted(
        (case for file in _FILES for case in file.CASES),
        key=lambda case: (case.name.startswith("count/"), case.name.startswith("bias/")),
    )
)
