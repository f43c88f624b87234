"""What passes spikes on unchanged: selections, gates, vetoes, and a state's choice of update."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from portable_fhrr.backend import Ints

from .chain import Chain, Volley


def gathered(chain: Chain, size: int, parts: Sequence[tuple[Ints, Volley]]) -> Volley:
    """Each volley in these places of one vector. They must be centred."""
    layer, volleys = chain.together([volley for _, volley in parts])
    start, cells = max(volley.start for volley in volleys) + 1, np.zeros(size, np.int64)
    for (places, _), volley in zip(parts, volleys, strict=True):
        cells[places] = chain.copies(layer, volley.cells, start - volley.start)
    return Volley(layer, cells, start)


def vetoed(chain: Chain, signal: Volley, control: Volley) -> Volley:
    """The signal waits until the control's window has ended."""
    layer, (signal, control) = chain.together([signal, control])
    start = max(signal.start + 1, control.end)
    cells = chain.delayed(layer, signal.cells, start - signal.start)
    chain.veto(layer, cells, control.cells)
    return Volley(layer, cells, start, signal.low)


def gated(chain: Chain, signal: Volley, control: Volley) -> Volley:
    """The control's absence is a veto."""
    layer, (control,) = chain.together([control])
    # An absence fires in the tick after the control's window, with which its own is taken to end.
    return vetoed(chain, signal, Volley(layer, chain.absences(layer, control), control.start + 1))


def updated(chain: Chain, held: Volley, update: Volley) -> Volley:
    """The update where it fires, and elsewhere what was held. Both must be centred."""
    layer, (held, update) = chain.together([held, update])
    kept = vetoed(chain, held, update)
    merged = chain.delayed(layer + 1, kept.cells, 1)
    chain.connect(
        layer + 1, merged, chain.copies(layer, update.cells, kept.start - update.start), 1
    )
    return Volley(layer + 1, merged, kept.start + 1)
