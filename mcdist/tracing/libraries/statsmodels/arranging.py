"""The functions that arrange or filter series: constants, trends, lags, and the HP filter."""

import inspect
from typing import Any

import numpy as np
from statsmodels.tsa.filters.hp_filter import hpfilter

from mcdist.tracing.boxes import array, raw, typed
from mcdist.tracing.graph import are_boxes
from mcdist.tracing.guards import require_positive
from mcdist.tracing.libraries.pandas.cells import REAL
from mcdist.tracing.libraries.pandas.labelled import (
    Labelled,
    as_examples,
    constants,
    moved,
    poured,
    require_known,
)
from mcdist.tracing.masked import cut
from mcdist.tracing.state import current
from mcdist.tracing.values import call

_SMOOTHEST = 14_400  # past that, two solutions differ in the ninth digit


def arranged(function: Any, x: Any, /, *arguments: Any, **keywords: Any) -> Any:
    options, named = constants((arguments, keywords))
    return moved(lambda real: function(real, *options, **named), x)


def with_terms(function: Any, /, *arguments: Any, **keywords: Any) -> Any:
    """It looks for a column that is constant, so each one with data must vary."""
    given = inspect.signature(function).bind(*arguments, **keywords)
    x = cut(given.args[0])
    columns = (
        [raw(c) for c in x._columns() if c is not None]
        if isinstance(x, Labelled)
        else raw(x).reshape(len(x), -1).T
    )
    found = arranged(function, x, *given.args[1:], **given.kwargs)
    with current().in_rule(is_rough=True):
        for own in (each[~np.isnan(each)] for each in columns if are_boxes(each).any()):
            require_positive(
                typed(own) @ typed(own) * (1 - 1e-9) - typed(own).sum() ** 2 / len(own)
            )
    return found


def hp_filter(x: Any, lamb: Any = 1600) -> Any:
    """The trend is a fixed matrix times the series."""
    example, count = hpfilter(as_examples(cut(x)), weight := constants(lamb)), len(x)
    if np.ndim(x) != 1 or not 0 < weight <= _SMOOTHEST:
        raise NotImplementedError
    values, bends = array(call(np.asarray, x)), np.diff(np.eye(count), 2, axis=0)
    require_known(values)
    with current().in_rule(is_rough=True):
        trend = np.linalg.inv(np.eye(count) + weight * bends.T @ bends) @ values
        parts = map(pour, example, (values - trend, trend))
        return getattr(example, "_make", tuple)(parts)


def pour(example: Any, values: Any) -> Any:
    if not isinstance(example, REAL):
        return poured(example, values)
    return poured(example, raw(values).reshape(len(example), -1).T)
