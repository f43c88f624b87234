"""A function, stored as a bundle of positions weighted by its values, and read by unbinding."""

from collections.abc import Sequence

import numpy as np

import portable_fhrr as pf

Number = int | float | np.integer | np.floating

VALUES = (0.0, 0.5, 0.9, 1.0, 0.6, 0.0, -0.5, -0.7, -0.4, 0.1, 0.4, 0.3, 0.0)

# The answer's phase is an arc tangent. Up to this many radians, that is straight to within 1%.
TURN = 0.3
# Its cells are staggered by these radians, so that their mean is finer than a backend's time step.
STAGGER = np.linspace(-0.088, 0.088, 16)


def build(
    values: Sequence[float] = VALUES, dimensions: int | None = None, seed: int = 1
) -> pf.Network:
    """`values` are f(0), f(1), ... The default input asks at those points and between them."""
    samples = _samples(values)
    dimensions = max(256, 20 * len(samples)) if dimensions is None else dimensions
    if not isinstance(dimensions, Number) or dimensions not in range(3, 20_001):
        raise pf.FHRRError(f"dimensions is {dimensions!r:.60}. Give a whole number, 3 to 20,000.")
    dimensions = int(dimensions)
    last, peak = len(samples) - 1, float(np.abs(samples).max())

    # A spike drops the magnitude of each element, which here is the function's spectrum. So the
    # base has most elements where the spectrum is strongest, and their number stands in for it.
    pairs = (dimensions - 1) // 2
    spectrum = np.abs(np.fft.rfft(samples / peak, 256 * len(samples)))
    strips = (spectrum[1:] + spectrum[:-1]) / 2
    jitter = pf.Space.random(pairs, (0, last), seed).phases[0] / (2 * np.pi)
    shares = (np.arange(pairs) + 0.5 + jitter) / pairs * strips.sum()
    rates = np.interp(shares, np.r_[0, strips.cumsum()], np.linspace(0, np.pi, len(spectrum)))
    # In mirrored pairs the elements sum to a real number. The rest stay at phase 0, for reference.
    line = pf.Space.from_phases(np.r_[rates, -rates, np.zeros(dimensions - 2 * pairs)], (0, last))
    moving = np.arange(dimensions) < 2 * pairs

    net = pf.Network(vocabulary={"X": line.bases[0]})
    positions = [net.constant(position * moving) for position in line.encode(range(last + 1))]
    memory = pf.bundle(*positions, net.constant(~moving), weights=[*samples / peak, 1])
    x = net.input("x", default=[f"X**{k / 2:g}" for k in range(2 * last + 1)])

    # Each cell hears 1 + i * gain * f(x): the reference, and the mean of the moving elements.
    gain = np.tan(0.87 * TURN) / 0.87 * strips.mean()  # the best straight line meets it there
    row = np.where(moving, 1j * gain / moving.sum(), 1 / (~moving).sum())
    rows = np.outer(np.exp(1j * STAGGER), row)
    scale = pf.Space.from_phases(np.full(len(rows), TURN / peak), (-2 * peak, 2 * peak))
    net.output("x", x, decode=line)
    net.output("value", pf.transform(memory / x, rows), decode=scale)
    return net


def _samples(values: Sequence[float]) -> np.ndarray:
    given = values.tolist() if hasattr(values, "tolist") else values
    if hasattr(values, "shape"):  # any library's array, which may be a row or a column
        given = np.array(given, object).squeeze().tolist()
    listed = list(given) if isinstance(given, Sequence) else []
    numbers = all(isinstance(v, Number) for v in listed)
    if not (numbers and 2 <= len(listed) <= 1000 and all(abs(v) <= 1e6 for v in listed)):
        raise pf.FHRRError(
            f"values is {values!r:.60}. Give a list of 2 to 1,000 numbers from -1e6 to 1e6, "
            "such as [0, 1, 0.5]."
        )
    if max(abs(v) for v in listed) < 1e-6:
        raise pf.FHRRError(f"values is {values!r:.60}. Give at least one of 1e-6 or more in size.")
    return np.array(listed, float)
