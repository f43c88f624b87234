"""Vectors to and from torchhd, nengo-spa and sspspace.

Each conversion gives an `FHRRWarning` that says what it lost. A library is imported only to make
one of its objects.
"""

from .nengo_spa import from_nengo_spa, to_nengo_spa
from .sspspace import from_sspspace, to_sspspace
from .torchhd import from_torchhd, to_torchhd

__all__ = [
    "from_nengo_spa",
    "from_sspspace",
    "from_torchhd",
    "to_nengo_spa",
    "to_sspspace",
    "to_torchhd",
]
