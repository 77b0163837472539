"""Groups by constant keys, and moving windows."""

import contextlib
import functools
import inspect
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from mcdist.tracing import plain_calls
from mcdist.tracing.boxes import array, raw
from mcdist.tracing.libraries.pandas import columns
from mcdist.tracing.libraries.pandas.cells import columns_of, has_boxes
from mcdist.tracing.libraries.pandas.labelled import (
    HANDLERS,
    Labelled,
    by_rule,
    constants,
    made,
    moved,
    plainly,
    poured,
    require_known,
)
from mcdist.tracing.libraries.pandas.methods import computing, numbers_of
from mcdist.tracing.purity import Harmless
from mcdist.tracing.values import KINDS, Number, call

_MOVES = ("shift", "first", "last", "count", "size", "head", "tail", "cumcount", "ngroup", "ffill")
_NARROWEST = 5  # window whose moments keep their digits


class _Pending(Harmless):
    """What `groupby` or `rolling` gives. `of` makes the real one, from a real series or frame."""

    rules: dict[str, Callable[..., Any]]

    def __init__(self, source: Labelled, of: Callable[[Any], Any]) -> None:
        self._source, self._of, self._real = source, of, of(source.example)

    def __getitem__(self, key: Any) -> "_Pending":
        return type(self)(self._source, lambda real: self._of(real)[constants(key)])

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if inspect.isroutine(found := getattr(self._real, name)):
            return functools.partial(self._called, name)
        return found if name in ("ngroups", "groups") else self[name]

    def _method(self, name: str) -> Callable[..., Any]:
        return plain_calls.named(
            name, lambda real, /, *a, **k: getattr(self._of(real), name)(*a, **k)
        )

    def _by_rule(self, name: str, arguments: Any, keywords: Any) -> Any:
        rule = self.rules.get(name)
        own = rule and functools.partial(rule, self)
        return by_rule(own, self._method(name), self._source, arguments, keywords)

    def _called(self, name: str, /, *arguments: Any, **keywords: Any) -> Any:
        with contextlib.suppress(NotImplementedError):
            return self._by_rule(name, arguments, keywords)
        return plainly(self._method(name), self._source, *arguments, **keywords)


class _Groups(_Pending):
    def _places(self) -> list[Any]:
        codes = self._real.ngroup().to_numpy()
        return [np.flatnonzero(codes == code) for code in range(self._real.ngroups)]

    def __iter__(self) -> Iterator[Any]:
        return moved(lambda real: iter(self._of(real)), self._source)

    def _by_rule(self, name: str, arguments: Any, keywords: Any) -> Any:
        given = plain_calls.real_of(arguments[0]) if len(arguments) == 1 and not keywords else None
        if name in ("agg", "aggregate") and isinstance(given, str):
            return self._called(given)
        if name in ("apply", "transform") and inspect.isfunction(given) and given is arguments[0]:
            return self._applied(given, name == "transform")
        if name in _MOVES:
            require_known(self._source) if name != "shift" else None
            options, named = constants((arguments, keywords))
            return moved(lambda real: self._method(name)(real, *options, **named), self._source)
        return super()._by_rule(name, arguments, keywords)

    def _applied(self, function: Callable[[Any], Any], keeps_rows: bool) -> Any:
        """The function gives a number, or keeps the rows of a series."""
        groups: list[Any] = []

        def noted(group: Any) -> float:
            groups.append(group)
            return 0.0

        labels = moved(lambda real: self._of(real).apply(noted), self._source)
        half = len(groups) // 2  # first those of the example, and then those of boxes
        pairs = zip(groups[half:], groups[:half], strict=True)
        found = [
            function(Labelled(own, [c.dtype for c in columns_of(other)])) for own, other in pairs
        ]
        are_numbers = [isinstance(each, Number) or type(each) in KINDS for each in found]
        if not keeps_rows and all(are_numbers) and labels.ndim == 1:
            return made(pd.Series, found, index=labels.index, name=labels.name)
        if not keeps_rows or groups[0].ndim > 1:
            raise NotImplementedError
        parts = [call(np.asarray, each) for each in found]
        example = self._real.transform(lambda group: group.astype(array(parts[0]).dtype))
        return poured(example, [self._gathered(parts)], has_its_gaps=False)

    def _gathered(self, parts: list[Any]) -> Any:
        found = np.full(len(self._source), np.nan)
        for places, part in zip(self._places(), parts, strict=True):
            found[places] = raw(part)
        return found

    def _each(self, example: Any, compute: Callable[[Any], Any], keeps_rows: bool) -> Any:
        places, source = self._places(), self._source
        with computing(source):
            found = [
                x and [compute(x[0][own]) for own in places]
                for x in _boxed(numbers_of(source, example))
            ]
            if not keeps_rows and len(example) != len(places):
                raise NotImplementedError
            return poured(example, [x and self._gathered(x) if keeps_rows else x for x in found])


def _boxed(values: list[Any]) -> list[Any]:
    return [None if each is None else [each] for each in values]


def _reduction(name: str, groups: _Groups, _: Any, example: Any, *, ddof: int | None = None) -> Any:
    options = {} if ddof is None else {"ddof": ddof}
    return groups._each(example, functools.partial(columns.REDUCTIONS[name], **options), False)


def _running(name: str, groups: _Groups, _: Any, example: Any, *periods: int) -> Any:
    return groups._each(example, lambda x: columns.RUNNING[name](x, *constants(periods)), True)


def _transform(groups: _Groups, _: Any, example: Any, func: Any) -> Any:
    if not isinstance(func, str) or func not in columns.REDUCTIONS:
        raise NotImplementedError
    return groups._each(example, columns.REDUCTIONS[func], True)


_Groups.rules = {name: functools.partial(_reduction, name) for name in columns.REDUCTIONS}
_Groups.rules |= {name: functools.partial(_running, name) for name in columns.RUNNING}
_Groups.rules["transform"] = _transform


class _Moving(_Pending):
    def _each(
        self, example: Any, compute: Callable[..., Any], other: Any = None, least: int = 1
    ) -> Any:
        real, source, found = self._real, self._source, []
        width = real.window if type(real).__name__ == "Rolling" else None
        is_plain = not (real.win_type or real.closed or real.on) and real.step in (None, 1)
        if not is_plain or not isinstance(width, int | None) or (width or least) < least:
            raise NotImplementedError
        if other is not None and not (example.ndim == 1 and other.index.equals(source.index)):
            raise NotImplementedError
        others = [] if other is None else [other]
        with computing(source, *others):
            values = source._columns() if others else numbers_of(source, example)
            for x, column in zip(values, columns_of(example), strict=True):
                wanted = column.notna().to_numpy()
                windows = columns.Windows(
                    width, (width - 1) // 2 if width and real.center else 0, wanted
                )
                both = [] if x is None else [x, *(each._columns()[0] for each in others)]
                whole = [
                    columns.of_both(lambda *pair, j=j: pair[j] * 1.0, *both)
                    for j in range(len(both))
                ]
                found.append(
                    columns.spread_out(compute(windows, *whole), wanted) if whole else None
                )
            return poured(example, found)


def _variance(windows: columns.Windows, x: Any, ddof: int) -> Any:
    return windows.moments(x)[0] * (1 / (windows.count(x) - ddof))


def _correlation(windows: columns.Windows, x: Any, y: Any) -> Any:
    one, other, cross = windows.moments(x, y)
    return cross / np.sqrt(one * other)


def _covariance(windows: columns.Windows, x: Any, y: Any) -> Any:
    return windows.moments(x, y)[2] * (1 / (windows.count(x) - 1))


def _of_one(compute: Callable[..., Any]) -> Callable[..., Any]:
    return lambda moving, _, example: moving._each(example, compute)


def _of_spread(change: Callable[[Any], Any]) -> Callable[..., Any]:
    return lambda moving, _, example, ddof=1: moving._each(
        example, lambda windows, x: change(_variance(windows, x, ddof)), least=_NARROWEST
    )


def _of_pair(compute: Callable[..., Any]) -> Callable[..., Any]:
    return lambda moving, _, example, other: moving._each(example, compute, other, _NARROWEST)


_Moving.rules = {
    "sum": _of_one(columns.Windows.sum),
    "mean": _of_one(lambda windows, x: windows.sum(x) / windows.count(x)),
    "max": _of_one(lambda windows, x: windows.reduced(np.maximum, x, -np.inf)),
    "min": _of_one(lambda windows, x: windows.reduced(np.minimum, x, np.inf)),
    **{"var": _of_spread(lambda x: x), "std": _of_spread(np.sqrt)},
    **{"cov": _of_pair(_covariance), "corr": _of_pair(_correlation)},
}


class _Weighted(_Pending):
    def _mean(self, _: Any, example: Any) -> Any:
        """Of a column whose missing cells come first."""
        from scipy.signal import lfilter

        real, [x], decay = self._real, self._source._columns()[:1], 1 - 1 / (1 + self._real._com)
        places = columns.is_there(x)
        if self._source.ndim > 1 or real.times is not None or not places[places.argmax() :].all():
            raise NotImplementedError
        weights = np.ones(places.sum())
        weights[1:] *= 1 if real.adjust else 1 - decay
        with computing(self._source):
            sums = call(lfilter, [1.0], [1.0, -decay], x[places] * weights)
            found = columns.spread_out(sums / lfilter([1.0], [1.0, -decay], weights), places)
            return poured(example, [np.where(example.isna(), np.nan, raw(found))])


_Weighted.rules = {"mean": _Weighted._mean}


def _pending(
    kind: type[_Pending], name: str, source: Labelled, /, *arguments: Any, **keywords: Any
) -> Any:
    given, named = constants((arguments, keywords))
    keys = [*given[:1], named.get("by")] if kind is _Groups and source.ndim > 1 else []
    for key in (each for own in keys for each in (own if isinstance(own, list) else [own])):
        if isinstance(key, str | int) and key in source and has_boxes(source._boxes[key]):
            raise NotImplementedError
    if named.get("axis") or named.get("method"):
        raise NotImplementedError
    return kind(source, lambda real: getattr(real, name)(*given, **named))


for _name, _kind in {
    "groupby": _Groups,
    "rolling": _Moving,
    "expanding": _Moving,
    "ewm": _Weighted,
}.items():
    HANDLERS[_name] = functools.partial(_pending, _kind, _name)
