"""nengo-spa's vocabularies and semantic pointers, in its default algebra, HRR."""

import keyword
import re
from collections.abc import Mapping
from importlib import import_module
from typing import Any

from numpy.typing import ArrayLike

from .._common.errors import InvalidValueError, brief, warn
from .._common.extras import require_package
from ..algebra.named_rows import named_rows
from ..algebra.vectors import as_vector
from ..algebra.vocabulary import Vocabulary
from . import spectra

_RESERVED = ("AbsorbingElement", "Identity", "Zero")


def from_nengo_spa(source: Any) -> Any:
    """A `Vocabulary` from a vocabulary; an array from a semantic pointer or from real vectors.

    d real dimensions give (d - 1) // 2 phasors.

    Magnitudes are lost, and nengo-spa's default vectors are not unitary. So are the real Fourier
    bins: bin 0 and, in even dimensions, the last. At a phase of exactly pi, rounding picks
    nengo-spa's branch of a power, whereas ours always reads +pi.

    Args:
        source: A `nengo_spa.Vocabulary`, a `SemanticPointer`, or real vectors in rows.

    Raises:
        FHRRError: It is of the VTB or TVTB algebra.
    """
    if hasattr(source, "algebra"):
        kinds = [kind.__name__ for kind in type(source.algebra).__mro__]
        if "HrrAlgebra" not in kinds:
            raise InvalidValueError(
                f"from_nengo_spa: {kinds[0]} does not bind by circular convolution, so its vectors "
                "have no form as phasors. Use the default algebra, HrrAlgebra."
            )
    if isinstance(source, Mapping) and hasattr(source, "vectors"):
        if not len(source):
            raise InvalidValueError("from_nengo_spa: the vocabulary is empty. Populate it first.")
        return named_rows(list(source), spectra.from_real(source.vectors, "from_nengo_spa"))
    return spectra.from_real(getattr(source, "v", source), "from_nengo_spa")


def to_nengo_spa(source: ArrayLike | Vocabulary, *, dimensions: int | None = None) -> Any:
    """A `nengo_spa.Vocabulary` from a vocabulary, or a `SemanticPointer` from one vector.

    The real Fourier bins are set to 1. Words that are named by an expression are left out.

    Args:
        source: A `Vocabulary`, or an array of shape (n,).
        dimensions: 2n + 1, which is the default, or 2n + 2.

    Raises:
        FHRRError: nengo-spa is missing, or does not take a word's name.
    """
    require_package("nengo_spa", "to_nengo_spa", "Run: pip install nengo-spa")
    spa = import_module("nengo_spa")
    if not isinstance(source, Vocabulary):
        vector = as_vector(source, "to_nengo_spa: the vector")
        length = spectra.real_length(len(vector), dimensions, "to_nengo_spa")
        return spa.SemanticPointer(spectra.to_real(vector, length))

    length = spectra.real_length(source.dimensions, dimensions, "to_nengo_spa")
    vocabulary = spa.Vocabulary(length)
    for name in filter(str.isidentifier, source):
        if (
            not re.fullmatch(r"[A-Z]\w*", name, re.ASCII)
            or keyword.iskeyword(name)
            or name in _RESERVED
        ):
            raise InvalidValueError(
                f"to_nengo_spa: nengo-spa does not take the name {brief(name)}. Rename the word: "
                f"start with a capital, keep to ASCII, and avoid {', '.join(_RESERVED)} and None."
            )
        vocabulary.add(name, spectra.to_real(source[name], length))
    if expressions := [name for name in source if not name.isidentifier()]:
        warn(
            f"to_nengo_spa dropped the words {brief(expressions)}: a name there cannot be an "
            "expression or a label. Convert each as a vector, or give it a plain name."
        )
    return vocabulary
