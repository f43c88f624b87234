"""Plain numbers as spike times: a cell for each feature, which fires later the greater it is."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._common import limits, scalars
from .._common.arrays import Complex, Floats, to_numpy
from .._common.errors import InvalidValueError, brief, warn
from .._common.read_only import ReadOnlyArrays, read_only


class Features(ReadOnlyArrays):
    """Encodes the value v as the phase `2 pi span ((v - low) / (high - low) - 1/2)`.

    Args:
        low: A number, or an array with one for each feature.
        high: The same. Equal bounds give phase 0, and a value outside them is clipped.
        span: The share of a cycle that lies between the bounds, at most 1.
        names: One for each feature. The columns of a table are then matched by name.
        fill: What takes the place of a missing value (NaN or None). By default that is silence.
        quiet: Whether to clip without a warning.
        label: The name of the column of true labels that a table may have besides.

    Raises:
        InvalidValueError: A bound is not finite, `high` is under `low`, or the lengths differ.
    """

    def __init__(
        self,
        low: ArrayLike,
        high: ArrayLike,
        span: float = 0.5,
        *,
        names: Iterable[str] | None = None,
        fill: ArrayLike | None = None,
        quiet: bool = False,
        label: str | None = None,
    ) -> None:
        self._span = scalars.real_number(span, "Features: span", 1e-9, 1)
        self._names = None if names is None else _as_names(names)
        if not isinstance(label, str | None) or label in (self._names or ()):
            raise InvalidValueError(
                f"Features: label is {brief(label)}. Name a column that is not a feature."
            )
        self._quiet, self._label = bool(quiet), label
        given = {"low": low, "high": high, "fill": np.nan if fill is None else fill}
        arrays = {key: _per_feature(value, key) for key, value in given.items()}
        lengths = {key: len(array) for key, array in arrays.items() if array.ndim}
        lengths |= {} if self._names is None else {"names": len(self._names)}
        if len(set(lengths.values())) > 1:
            counts = ", ".join(f"{key} has {count}" for key, count in lengths.items())
            raise InvalidValueError(
                f"Features: the lengths differ: {counts}. Give one entry for each feature."
            )
        shape = tuple(set(lengths.values()))
        self._low, self._high, self._fill = (
            read_only(np.broadcast_to(array, shape).copy()) for array in arrays.values()
        )
        for k in np.flatnonzero(self._low > self._high)[:1]:
            raise InvalidValueError(
                f"Features: low is {self._low.flat[k]:g} and high is {self._high.flat[k]:g} for "
                f"{self._feature(k)}. Give a low that is not above high."
            )

    @property
    def low(self) -> Floats:
        return self._low

    @property
    def high(self) -> Floats:
        return self._high

    @property
    def span(self) -> float:
        """The share of a cycle that lies between the bounds."""
        return self._span

    @property
    def names(self) -> tuple[str, ...] | None:
        return self._names

    @property
    def fill(self) -> Floats | None:
        """What each feature's missing values become. NaN is silence."""
        return None if np.isnan(self._fill).all() else self._fill

    @property
    def quiet(self) -> bool:
        return self._quiet

    @property
    def label(self) -> str | None:
        return self._label

    @property
    def dimensions(self) -> int | None:
        """The number of features, or None if the same bounds serve any number."""
        return len(self._low) if self._low.ndim else None

    def encode(self, values: ArrayLike) -> Complex:
        """The vector of one sample, or of each row of a table.

        Args:
            values: Of shape (features,) or (samples, features). The phasors have the same shape.

        Raises:
            InvalidValueError: The number of features is wrong, or a value is no number.
        """
        numbers = self._numbers(values, "Features: the table", self.dimensions)
        if clipped := self._clipped(numbers, "Features"):
            warn_of_clipping([clipped])
        return self._phasors(numbers)

    def _numbers(self, values: object, what: str, size: int | None) -> Floats:
        """A column for each of `size` features, in their order."""
        numbers = plain_numbers(self._by_name(values, what), what)
        if size == 1 and numbers.ndim == 1:
            numbers = numbers[:, np.newaxis] if len(numbers) > 1 else numbers
        numbers = np.atleast_1d(numbers)
        if size not in (None, numbers.shape[-1]):
            other = " For another number, give net.input dimensions=." * (self.dimensions is None)
            raise InvalidValueError(
                f"{what} has the shape {numbers.shape}, and there are {size} features. "
                f"Give ({size},) for one sample, or (samples, {size}).{other}"
            )
        return numbers

    def _by_name(self, values: Any, what: str) -> object:
        """A data frame's columns, or the entries of one of its rows, in the order of `names`."""
        if self._names is None:
            return values
        if hasattr(values, "columns"):
            found = list(values.columns)
        elif hasattr(values, "keys"):
            found = list(values.keys())
        else:
            return values
        is_named = any(isinstance(name, str) for name in found)
        if not is_named and not set(self._names) <= set(map(str, found)):
            return values  # pandas numbers the columns of a plain array
        places = self._places([str(name) for name in found], what)
        columns = [
            plain_numbers(values[found[k]], f"{what}: the column {brief(found[k])}") for k in places
        ]
        if len({column.shape for column in columns}) > 1:
            raise InvalidValueError(f"{what} has columns of unequal lengths. Make them equal.")
        return np.stack(columns, axis=-1)

    def _places(self, found: Sequence[str], what: str) -> list[int]:
        """Where each feature is among these columns. Others are left out, with a warning."""
        names, counts = self._names or (), Counter(found)
        unknown = [name for name in counts if name not in {*names, self._label}]
        if missing := [name for name in names if name not in counts]:
            instead = f", and has the unknown {_columns(unknown)}" if unknown else ""
            raise InvalidValueError(
                f"{what} lacks the {_columns(missing)}{instead}. "
                "Give each feature a column, under the name that the model knows it by."
            )
        if twice := [name for name in names if counts[name] > 1]:
            raise InvalidValueError(f"{what} repeats the {_columns(twice)}. Give each once.")
        if unknown:
            warn(f"{what} has the unknown {_columns(unknown)}, which the model does not use.")
        place = {name: k for k, name in enumerate(found)}
        return [place[name] for name in names]

    def _clipped(self, numbers: Floats, what: str) -> str | None:
        """What there is to warn of."""
        outside = (numbers < self._low) | (numbers > self._high)
        if self._quiet or not outside.any():
            return None
        place = np.unravel_index(outside.argmax(), outside.shape)
        low, high = (np.broadcast_to(b, numbers.shape)[place] for b in (self._low, self._high))
        return (
            f"{what} has {outside.sum():,} of {outside.size:,} values outside the bounds, such as "
            f"{numbers[place]:g} for {self._feature(place[-1])}, with bounds {low:g} to {high:g}"
        )

    def _phasors(self, numbers: Floats) -> Complex:
        values = np.clip(np.where(np.isnan(numbers), self._fill, numbers), self._low, self._high)
        width = self._high / 2 - self._low / 2  # halves cannot overflow
        share = (values / 2 - self._low / 2) / np.where(width > 0, width, 1) - 0.5 * (width > 0)
        return np.where(np.isnan(values), 0, np.exp(2j * np.pi * self._span * np.nan_to_num(share)))

    def _feature(self, index: int | np.intp) -> str:
        return f"feature {brief(self._names[index]) if self._names else index}"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Features):
            return NotImplemented
        return all(
            np.array_equal(value, vars(other)[key], equal_nan=True)
            if isinstance(value, np.ndarray)
            else value == vars(other)[key]
            for key, value in vars(self).items()
        )

    def __repr__(self) -> str:
        count = "" if self.dimensions is None else f"{self.dimensions} "
        bounds = f"[{self._low.min():g}, {self._high.max():g}]"
        return f"<{count}Features within {bounds}, over {self._span:g} of a cycle>"


def warn_of_clipping(findings: Sequence[str]) -> None:
    if findings:
        warn(f"{'. '.join(findings)}. They were clipped: widen the bounds, or pass quiet=True.")


def plain_numbers(value: object, what: str) -> Floats:
    """Real numbers of any shape, with NaN for each that is missing."""
    array = to_numpy(value)
    limits.VALUES.check(array.size, what)
    if array.dtype == object:
        cells = array.ravel().tolist()
        rows = [None if cell is None else to_numpy(cell) for cell in cells]
        shapes = {row.shape for row in rows if row is not None}
        if len(shapes) == 1 and shapes != {()}:  # None stands for a whole row
            gap = np.full(shapes.pop(), np.nan)
            stacked = [gap if row is None else plain_numbers(row, what) for row in rows]
            return np.reshape(stacked, array.shape + gap.shape)
        if all(cell is None or isinstance(cell, Real | np.bool_) for cell in cells):
            array = array.astype(float)
    if array.dtype.kind not in "biuf" or not array.size:
        text = next((cell for cell in array.flat if isinstance(cell, str)), None)
        culprit = f"is {brief(value)}" if text is None else f"holds the text {brief(str(text))}"
        raise InvalidValueError(
            f"{what} {culprit}. Give real numbers, in rows of one length, "
            "with NaN or None for one that is missing."
        )
    return array.astype(np.float64, copy=False)


def _per_feature(value: object, key: str) -> Floats:
    array = plain_numbers(value, f"Features: {key}")
    if array.ndim > 1 or (np.isinf(array) if key == "fill" else ~np.isfinite(array)).any():
        raise InvalidValueError(
            f"Features: {key} is {brief(value)}. Give a finite number, or one for each feature."
        )
    limits.DIMENSIONS.check(array.size, f"Features: {key}")
    return array


def _as_names(names: object) -> tuple[str, ...]:
    given = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else []
    if not given or not all(isinstance(name, str) for name in given):
        raise InvalidValueError(f"Features: names is {brief(names)}. Give a list of texts.")
    if twice := [str(name) for name, count in Counter(given).items() if count > 1]:
        raise InvalidValueError(f"Features: names repeats the {_columns(twice)}. Give each once.")
    return tuple(map(str, given))


def _columns(names: Sequence[str], shown: int = 6) -> str:
    more = f" and {len(names) - shown} more" if len(names) > shown else ""
    return f"column{'s' * (len(names) > 1)} {', '.join(map(brief, names[:shown]))}{more}"
