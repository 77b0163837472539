"""Checking a user's data, and refusing what no test can speak about."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mcdist import limits
from mcdist.arrays import Floats
from mcdist.errors import InputError

_ROUNDINGS = 4  # of the largest value: variation below this is not real


@dataclass
class Data:
    """Columns of equal length, each scaled by a power of two so that it is of order one."""

    values: Floats  # (time, series)
    names: list[str]
    scales: Floats  # values × scales is the data
    noise: Floats  # each column's rounding error, on the scale of `values`
    notes: list[str] = field(default_factory=list)
    labels: Any = None  # the index of the rows kept, if the data came from pandas
    widths: tuple[int, ...] = ()  # the columns of each input


def _columns(given: Any, role: str) -> tuple[Floats, list[str], Floats]:
    if isinstance(given, Mapping) and given:
        parts = [_columns(column, str(name)) for name, column in given.items()]
        return _side_by_side(parts, role)
    try:
        if hasattr(given, "iloc"):
            kinds = list(given.dtypes) if given.ndim == 2 else [given.dtype]
            if any(kind.kind in "mMc" for kind in kinds):
                raise ValueError("it holds dates or complex numbers")
            values = given.to_numpy(dtype=float, na_value=np.nan)
        else:
            raw = np.ma.asarray(given)
            if raw.dtype.kind in "mMcV":
                raise ValueError("it holds dates, records or complex numbers")
            kinds, values = [raw.dtype], np.asarray(np.ma.filled(raw.astype(float), np.nan))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{role} must hold real numbers: {error}") from None
    if values.ndim not in (1, 2) or not values.size:
        raise InputError(
            f"{role} must be a series, or columns of series; its shape is {values.shape}"
        )
    if len(values) > limits.MAX_SERIES_LENGTH:
        raise InputError(f"{role} is over the limit of {limits.MAX_SERIES_LENGTH:,} values")
    values = values.reshape(len(values), -1)
    if hasattr(given, "columns"):
        names = [str(name) for name in given.columns]
    elif values.shape[1] == 1:
        names = [role if getattr(given, "name", None) is None else str(given.name)]
    else:
        names = [f"{role}{i + 1}" for i in range(values.shape[1])]
    precision = [np.finfo(np.float32 if kind == np.float32 else float).eps for kind in kinds]
    return values, names, np.broadcast_to(precision, len(names))


def _side_by_side(parts: list[tuple[Floats, list[str], Floats]], role: str) -> Any:
    lengths = sorted({len(values) for values, _, _ in parts})
    if len(lengths) != 1:
        raise InputError(f"{role} must be of one length, not of {lengths}")
    values, names, precision = zip(*parts, strict=True)
    return np.hstack(values), [name for some in names for name in some], np.concatenate(precision)


def _row_labels(inputs: Mapping[str, Any]) -> Any:
    indexes = [given.index for given in inputs.values() if hasattr(given, "iloc")]
    if any(not index.equals(indexes[0]) for index in indexes[1:]):
        raise InputError(f"{' and '.join(inputs)} have different indexes; align them first")
    return indexes[0] if indexes else None


def prepare(inputs: Mapping[str, Any], least_length: int) -> Data:
    """Put the inputs side by side, trim missing ends, and check each column."""
    parts = [_columns(given, role) for role, given in inputs.items()]
    values, names, precision = _side_by_side(parts, " and ".join(inputs))
    if len(names) > limits.MAX_DIM:
        raise InputError(
            f"{len(names)} series are over the limit of {limits.MAX_DIM}; is time down the rows?"
        )
    labels, notes = _row_labels(inputs), []
    if getattr(labels, "inferred_type", "") in ("datetime64", "period", "date"):
        if labels.is_monotonic_decreasing and len(labels) > 1:
            values, labels = values[::-1], labels[::-1]
            notes.append("the dates ran newest first, and were put in order")
        if not labels.is_monotonic_increasing:
            raise InputError("the dates in the index are not in order; sort them first")

    def place(mask: Any, offset: int) -> tuple[str, str]:
        row, column = np.argwhere(mask)[0]
        where = f"position {row + offset}" if labels is None else f"row {labels[row + offset]}"
        return names[column], where

    if np.isinf(values).any():
        raise InputError("{} is infinite at {}".format(*place(np.isinf(values), 0)))
    complete = np.flatnonzero(~np.isnan(values).any(axis=1))
    start, stop = (int(complete[0]), int(complete[-1]) + 1) if complete.size else (0, 0)
    if len(complete) < stop - start:
        name, where = place(np.isnan(values[start:stop]), start)
        raise InputError(f"{name} has a gap: a missing value at {where}, inside the series")
    if stop - start < len(values):
        notes.append(
            f"missing values trimmed: {start} at the start, {len(values) - stop} at the end"
        )
    if stop - start < least_length:
        raise InputError(
            f"{', '.join(names)}: too few observations; {stop - start} given, {least_length} needed"
        )
    values = values[start:stop]
    largest = np.abs(values).max(axis=0)
    exponents = np.frexp(largest)[1] - 1
    values = np.ldexp(values, -exponents)
    kept = None if labels is None else labels[start:stop]
    data = Data(values, names, np.ldexp(1.0, exponents), 2 * _ROUNDINGS * precision, notes, kept)
    data.widths = tuple(len(part[1]) for part in parts)
    for name, column, noise in zip(names, values.T, data.noise, strict=True):
        _check_varies(name, column, noise)
    return data


def _check_varies(name: str, y: Floats, noise: float) -> None:
    steps = np.diff(y)
    moves = np.count_nonzero(np.abs(steps) > noise)
    if not moves:
        raise InputError(f"{name} is constant, so there is nothing to test")
    if moves <= 2:
        raise InputError(f"{name} is constant but for {moves} change(s), too few to test")
    for order, shape in ((1, "straight line"), (2, "quadratic")):
        if np.abs(np.diff(steps, order)).max() <= 2**order * noise:
            raise InputError(f"{name} is an exact {shape}, with no random part to test")


def one_series(y: Any, least_length: int) -> tuple[Floats, Data]:
    data = prepare({"y": y}, least_length)
    if len(data.names) != 1:
        raise InputError(f"y must be one series, but has {len(data.names)} columns")
    return np.ascontiguousarray(data.values[:, 0]), data


def trend_terms(length: int, count: int) -> Floats:
    return np.vander(np.arange(1, length + 1) / length, count, increasing=True)


def qr_triangle(columns: Floats) -> Floats:
    return np.asarray(np.linalg.qr(columns, mode="r"))


def first_dependent(triangle: Floats, floors: Floats, length: int) -> int | None:
    """The first column of a QR triangle that those before it explain, down to rounding.

    `floors` is each column's rounding error. That of the earlier columns counts too, by the
    size of their coefficients.
    """
    for j in range(triangle.shape[1]):
        weights = np.abs(np.linalg.solve(triangle[:j, :j], triangle[:j, j]))
        rounding = (floors[j] + weights @ floors[:j]) * math.sqrt(length)
        if abs(triangle[j, j]) <= max(rounding, 1e-13 * np.linalg.norm(triangle[: j + 1, j])):
            return j
    return None
