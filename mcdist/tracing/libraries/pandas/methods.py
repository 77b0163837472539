"""The methods of series and frames that compute, and NumPy's functions of them."""

import contextlib
import functools
import operator
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from mcdist.tracing import plain_calls
from mcdist.tracing.boxes import array, kind_of, raw, typed
from mcdist.tracing.libraries.pandas import columns
from mcdist.tracing.libraries.pandas.cells import REAL, columns_of, has_boxes
from mcdist.tracing.libraries.pandas.labelled import (
    HANDLERS,
    RULES,
    Labelled,
    as_examples,
    constants,
    made,
    moved,
    plainly,
    poured,
    require_known,
)
from mcdist.tracing.state import current
from mcdist.tracing.values import (
    KINDS,
    UFUNCS,
    Holder,
    Number,
    call,
    has_data,
    leaves,
    mapped,
)

_COMPARISONS = ("lt", "le", "gt", "ge", "eq", "ne")
_ARITHMETIC = {"add": "add", "sub": "sub", "subtract": "sub", "mul": "mul", "multiply": "mul"}
_ARITHMETIC |= {"div": "truediv", "divide": "truediv", "truediv": "truediv", "pow": "pow"}
# NumPy hands these to the methods of the same name.
_HANDED_ON = {
    getattr(np, name): name
    for name in [
        "sum",
        "prod",
        "mean",
        "var",
        "std",
        "min",
        "max",
        "any",
        "all",
        "cumsum",
        "cumprod",
    ]
}
_HANDED_ON |= {np.amax: "max", np.amin: "min"}


@contextlib.contextmanager
def computing(*items: Any) -> Iterator[None]:
    """For what passes over missing cells, and rounds otherwise than pandas."""
    for each in items:
        require_known(each)
    with current().in_rule(is_rough=True):
        yield


def numbers_of(own: Labelled, example: Any = None) -> list[Any]:
    """Its columns, or those that the example has. None stands for one with no data."""
    if example is not None and own.ndim > 1:
        own = own[list(example.columns) if example.ndim > 1 else [example.name]]
    return [
        x if has_boxes(c) else None
        for x, c in zip(own._columns(), columns_of(own._boxes), strict=True)
    ]


def _aligned(item: Any, example: Any, axis: Any) -> list[Any]:
    """An operand's part in each column of the result."""
    count = len(columns_of(example))
    if isinstance(item, Labelled):
        is_row = item.ndim < example.ndim and axis not in (0, "index")
        for own, wanted in enumerate(example.axes[is_row:][: item.ndim]):
            if not item.axes[own].equals(wanted):
                item = item.reindex(wanted, axis=own)
        found = item._columns()
        if any(each is None for each in found):
            raise NotImplementedError
        if item.ndim == example.ndim:
            return found
        item = found[0] if is_row else found[0][:, None]
    elif np.ndim(item) == 1 and example.ndim == 2 and axis in (0, "index"):
        item = array(item)[:, None]
    table = np.broadcast_to(raw(item), example.shape).reshape(len(example), count)
    return [typed(column.copy(), kind_of(item)) if np.ndim(item) else item for column in table.T]


def elementwise(
    function: Any, example: Any, operands: Any, axis: Any = None, skips: bool = True
) -> Any:
    """Where it `skips`, a missing operand gives a missing result."""
    if not isinstance(example, REAL):
        raise NotImplementedError
    found = []
    parts = zip(*(_aligned(each, example, axis) for each in operands), strict=True)
    for own, column in zip(parts, columns_of(example), strict=True):
        places = np.ones(len(column), bool)
        for each in own if skips and column.dtype == np.float64 else ():
            places &= columns.is_there(each)
        if (column.notna().to_numpy() & ~places).any():
            raise NotImplementedError
        values = call(function, *(each[places] if np.ndim(each) else each for each in own))
        if has_data(values) and kind_of(values) != KINDS.get(column.dtype.type):
            raise NotImplementedError
        found.append(columns.spread_out(values, places) if has_data(values) else None)
    return poured(example, found, has_its_gaps=False)


def _of_function(function: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    holders = [each for each in leaves((arguments, keywords)) if isinstance(each, Holder)]
    if not all(isinstance(each, Labelled) for each in holders):
        raise NotImplementedError
    first = arguments[0] if arguments else None
    if function in _HANDED_ON and isinstance(first, Labelled) and len(arguments) == 1:
        usual = {"ddof": 0} if function in (np.var, np.std) else {}
        if first.ndim == 1 or keywords.get("axis") is not None:
            return first._called(_HANDED_ON[function], **usual | keywords)
    if function in (np.asarray, np.asanyarray) and isinstance(first, Labelled):
        return call(function, first.to_numpy(), *arguments[1:], **keywords)
    if function in (operator.matmul, np.matmul) and isinstance(first, Labelled):
        return first._called("dot", arguments[1])
    try:
        example = function(*as_examples(arguments), **as_examples(keywords))
    except Exception:
        raise NotImplementedError from None
    ufunc = UFUNCS.get(function, function)
    if isinstance(ufunc, np.ufunc) and not (ufunc.signature or keywords):
        return elementwise(function, example, arguments, skips=ufunc not in (np.fmax, np.fmin))
    home = str(getattr(function, "__module__", ""))
    is_numpys = home.startswith(("numpy", "scipy", "math", "builtins"))
    has_method = hasattr(pd.Series, getattr(function, "__name__", "")) and "scipy" not in home
    is_handed_on = function in _HANDED_ON or (has_method and function not in _OF_ARRAYS)
    if not is_numpys or is_handed_on or any(isinstance(each, REAL) for each in leaves(example)):
        return (
            plainly(function, *arguments, **keywords) if isinstance(first, Labelled) else _no_rule()
        )
    given, named = mapped(
        lambda x: x.to_numpy() if isinstance(x, Labelled) else x, (arguments, keywords)
    )
    return call(function, *given, **named)


def _no_rule() -> Any:
    raise NotImplementedError


_OF_ARRAYS = (
    np.dot,
    np.diff,
    np.where,
    np.median,
    np.quantile,
    np.cov,
    np.array,
    np.shape,
    np.ndim,
    np.size,
    np.ravel,
    np.copy,
)


def _reduction(
    name: str, own: Labelled, example: Any, axis: Any = 0, *, ddof: int | None = None
) -> Any:
    options = {} if ddof is None else {"ddof": ddof}
    return reduced(own, example, axis, functools.partial(columns.REDUCTIONS[name], **options))


def reduced(own: Labelled, example: Any, axis: Any, reduce: Callable[[Any], Any]) -> Any:
    values = own._columns()
    if any(each is None for each in values) or (own.ndim > 1 and np.ndim(example) != 1):
        raise NotImplementedError
    with computing(own):
        if own.ndim == 1:
            found = reduce(values[0])
            return poured(example, [found] if isinstance(example, REAL) else found)
        parts = values if axis in (0, "index") else np.column_stack(values)
        return poured(example, [[reduce(each) for each in parts]])


def _running(name: str, own: Labelled, example: Any, *periods: int, **named: int) -> Any:
    if named.keys() - {"periods"} or (periods and name.startswith("cum")):
        raise NotImplementedError
    given = constants([*periods, *named.values()])
    if name.startswith("cum"):
        require_known(own)
    found = [None if x is None else columns.RUNNING[name](x, *given) for x in numbers_of(own)]
    return poured(example, found)


def _between(is_scaled: bool, own: Labelled, example: Any, other: Any = None) -> Any:
    if own.ndim == 1:
        own = made(pd.concat, [own, other], axis=1, join="inner")
    elif other is not None:
        raise NotImplementedError
    with computing(own):
        values = own._columns()
        table = [[columns.covariance(x, y, is_scaled) for x in values] for y in values]
        return poured(example, table if isinstance(example, REAL) else table[0][1])


def _flexible(
    function: Any, is_reversed: bool, own: Labelled, example: Any, other: Any, *, axis: Any = None
) -> Any:
    return elementwise(function, example, (other, own) if is_reversed else (own, other), axis)


def _where(is_kept: bool, own: Labelled, example: Any, cond: Any, other: Any) -> Any:
    if not (isinstance(cond, Labelled) and cond.index.equals(own.index)):
        raise NotImplementedError
    return elementwise(
        np.where, example, (cond, *(own, other)[:: 1 if is_kept else -1]), skips=False
    )


def _clip(own: Labelled, example: Any, lower: Any = -np.inf, upper: Any = np.inf) -> Any:
    if np.ndim(lower) or np.ndim(upper) or lower is None or upper is None:
        raise NotImplementedError
    with computing(lower * 1.0, upper * 1.0):
        current().require_positive(float(raw(lower <= upper)))
    return elementwise(np.clip, example, (own, lower, upper))


def _dot(own: Labelled, example: Any, other: Any) -> Any:
    if isinstance(other, Labelled):
        other = other.reindex(own.axes[-1]).to_numpy()
    found = own.to_numpy() @ other
    return poured(
        example, raw(found).reshape(len(found), -1).T if isinstance(example, REAL) else found
    )


def _astype(own: Labelled, example: Any, dtype: Any) -> Any:
    pairs = zip(numbers_of(own), columns_of(example), strict=True)
    return poured(example, [None if x is None else x.astype(column.dtype) for x, column in pairs])


def _position(name: str, is_label: bool, own: Labelled, example: Any) -> Any:
    if own.ndim > 1 or (is_label and own.index.dtype != np.int64):
        raise NotImplementedError
    with computing(own):
        [values] = own._columns()
        places = columns.is_there(values)
        labels = own.index.to_numpy() if is_label else np.arange(len(own))
        return poured(example, np.take(array(labels[places]), getattr(np, name)(values[places])))


def _assign(own: Labelled, /, **values: Any) -> Labelled:
    found = own.copy()
    for name, value in values.items():
        found[name] = value(found) if callable(value) else value
    return found


def _apply(own: Labelled, func: Any, *more: Any, **options: Any) -> Any:
    """For a function that gives a number, or a series like the one that it is given."""
    if more or options or not callable(func) or isinstance(plain_calls.real_of(func), np.ufunc):
        return func(own) if callable(func) and not (more or options) else _no_rule()
    found = (
        [func(each) for each in own] if own.ndim == 1 else [func(each) for _, each in own.items()]
    )
    if all(isinstance(each, Number) or type(each) in KINDS for each in found):
        return made(pd.Series, found, index=own.axes[-1], name=own.name if own.ndim == 1 else None)
    if own.ndim > 1 and all(isinstance(each, Labelled) and each.ndim == 1 for each in found):
        return made(pd.DataFrame, dict(enumerate(found))).set_axis(own.columns, axis=1)
    raise NotImplementedError


def _sort_values(own: Labelled, by: Any = None, **options: Any) -> Any:
    if own.ndim == 1 or "axis" in options or own[constants(by)]._has_data():
        raise NotImplementedError
    return moved(lambda real: real.sort_values(by, **constants(options)), own)


HANDLERS |= {
    "a function": _of_function,
    "pipe": lambda own, func, *arguments, **keywords: func(own, *arguments, **keywords),
    "assign": _assign,
    "apply": _apply,
    "sort_values": _sort_values,
    "insert": lambda own, loc, column, value: own._change(
        lambda real, new: real.insert(loc, column, new), value, is_in_cells=False
    ),
    "autocorr": lambda own, lag=1: own.corr(own.shift(lag)),
    "abs": np.absolute,
}
RULES |= {name: functools.partial(_reduction, name) for name in columns.REDUCTIONS}
RULES |= {name: functools.partial(_running, name) for name in columns.RUNNING}
for _name, _operator in (_ARITHMETIC | {name: name for name in _COMPARISONS}).items():
    RULES[_name] = functools.partial(_flexible, getattr(operator, _operator), False)
    RULES[f"r{_name}"] = functools.partial(_flexible, getattr(operator, _operator), True)
RULES |= {
    "quantile": lambda own, example, q=0.5: reduced(
        own, example, 0, functools.partial(columns.REDUCTIONS["quantile"], q=constants(q))
    ),
    **{"corr": functools.partial(_between, True), "cov": functools.partial(_between, False)},
    **{"where": functools.partial(_where, True), "mask": functools.partial(_where, False)},
    **{f"arg{end}": functools.partial(_position, f"arg{end}", False) for end in ("min", "max")},
    **{f"idx{end}": functools.partial(_position, f"arg{end}", True) for end in ("min", "max")},
    **{"clip": _clip, "dot": _dot, "astype": _astype},
}
