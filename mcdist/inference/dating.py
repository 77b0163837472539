"""The results of tests that search over dates."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from mcdist.arrays import Floats, Ints
from mcdist.errors import InputError
from mcdist.inference.inputs import Data
from mcdist.inference.results import TestResult
from mcdist.timeline.typed import date_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from mcdist.report.figures import Search


@dataclass(frozen=True, repr=False, eq=False)
class _Searched(TestResult):
    path: Floats = field(kw_only=True)
    _first: int = field(kw_only=True)  # the position of the path's first entry
    _values: Floats = field(kw_only=True)
    _labels: list[Any] = field(kw_only=True)

    @property
    def _is_undated(self) -> bool:
        return type(self._labels[0]) is int and self._labels[0] <= len(self._labels)

    def _figure(
        self, name: str, threshold: Any, words: str, marks: list[tuple[int, int]]
    ) -> "Search":
        from mcdist.report.figures import Line, Search

        at = self._first + np.arange(len(self.path), dtype=float)
        return Search(
            Line(self.series, np.arange(1.0, len(self._values) + 1), self._values),
            Line(name, at, self.path),
            Line(words, at, np.broadcast_to(threshold, at.shape)),
            marks,
            list(map(date_text, self._labels)),
        )


@dataclass(frozen=True, repr=False, eq=False)
class BreakResult(_Searched):
    """A break is the position, counted from 1, of the last value of the old regime.

    `partitions[m]` is the best m breaks, and `path` the statistic at each date that was tried.
    `intervals` has each break's first and last likely position, where the test gives them.
    """

    breaks: list[int] = field(kw_only=True)
    partitions: dict[int, list[int]] = field(kw_only=True)
    intervals: list[tuple[int, int]] = field(kw_only=True, default_factory=list)
    _name: str = field(kw_only=True, default="t-ratio")  # of the path
    _are_sought: bool = field(kw_only=True, default=False)  # so that the test must reject first

    @property
    def _shown(self) -> list[int]:
        return [] if self._are_sought and not self.reject else self.breaks

    @property
    def dates(self) -> list[Any]:
        """The series' own labels for the `breaks`."""
        return [self._labels[position - 1] for position in self.breaks]

    def _findings(self) -> list[tuple[str, str]]:
        found = [
            f"after value {date}" if self._is_undated else f"after {date_text(date)} (value {at})"
            for date, at in zip(self.dates, self._shown, strict=False)
        ]
        spans = ", ".join(" to ".join(pair) for pair in self._interval_dates)
        likely = [("Break intervals", f"{spans} ({100 * (1 - self.alpha):g}%)")] * bool(spans)
        return [*super()._findings(), ("Breaks", ", ".join(found) or "none"), *likely]

    @property
    def _interval_dates(self) -> list[list[str]]:
        return [[date_text(self._labels[at - 1]) for at in pair] for pair in self.intervals]

    def to_dict(self) -> dict[str, Any]:
        dates = list(map(date_text, self.dates))
        return super().to_dict() | {
            "breaks": self.breaks,
            "dates": dates,
            "partitions": self.partitions,
            "intervals": [list(pair) for pair in self.intervals],
            "interval_dates": self._interval_dates,
        }

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the series and its breaks above the statistic, and return the upper axes."""
        from mcdist.report.figures import draw_search

        bar = self.distribution.critical_value(self.alpha)
        words, marks = f"{100 * self.alpha:g}% critical value", [(at, at) for at in self._shown]
        figure = self._figure(self._name, bar, words, marks)
        return draw_search(figure._replace(intervals=self.intervals), ax)


@dataclass(frozen=True, repr=False, eq=False)
class BubbleResult(_Searched):
    """`path` is the backward statistic at each last value, from value window + lags + 1 on.

    An episode is the first and last position, counted from 1, of a run above the `thresholds`.
    """

    window: int = field(kw_only=True)
    thresholds: Floats = field(kw_only=True)
    threshold_rule: str = field(kw_only=True)
    episodes: list[tuple[int, int]] = field(kw_only=True)

    @property
    def dates(self) -> list[tuple[Any, Any]]:
        """The series' own labels for the `episodes`."""
        return [(self._labels[first - 1], self._labels[last - 1]) for first, last in self.episodes]

    def _findings(self) -> list[tuple[str, str]]:
        spans = [" to ".join(map(date_text, pair)) for pair in self.dates]
        return [
            ("Window", f"{self.window} rows or more"),
            ("Episodes", ", ".join(spans) or "none"),
            ("Dated against", self.threshold_rule),
        ]

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "window": self.window,
            "episodes": [list(pair) for pair in self.episodes],
            "dates": [list(map(date_text, pair)) for pair in self.dates],
            "threshold_rule": self.threshold_rule,
            "path": self.path.tolist(),
            "thresholds": self.thresholds.tolist(),
        }

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the series and its episodes above the path, and return the upper axes."""
        from mcdist.report.figures import draw_search

        words = f"{100 * self.alpha:g}% threshold"
        return draw_search(
            self._figure("backward sup ADF", self.thresholds, words, self.episodes), ax
        )


def known_dates(at: Any, data: Data) -> list[int]:
    """The positions of one date or several, in order."""
    is_many = isinstance(at, Iterable) and not isinstance(at, str) and getattr(at, "ndim", 1) > 0
    positions = sorted(map(data.position, at if is_many else [at]))
    if len(set(positions)) < len(positions) or not positions:
        raise InputError("at must be a date, or a list of different dates")
    return positions


def dated(
    result: TestResult, data: Data, breaks: list[int], path: Floats, first: int, **further: Any
) -> BreakResult:
    further.setdefault("partitions", {len(breaks): breaks})
    series = {"_values": data.raw[:, 0], "_labels": data.dates}
    return result._as(BreakResult, breaks=breaks, path=path, _first=first, **series, **further)


def searched(
    data: Data, dates: Ints, path: Floats, result: TestResult, **further: Any
) -> BreakResult:
    """`path` is the statistic at each row of `dates`. A date of a pair shows its best partner's."""
    sign = 1 if result.distribution.tail == "left" else -1
    breaks, first, last = dates[(sign * path).argmin()].tolist(), dates.min(), dates.max()
    by_date = np.full(last + 1 - first, np.nan)
    np.fmin.at(by_date, dates - first, sign * path[:, None])
    if not result.reject:
        data.notes.append(
            "the test does not reject, so the date of its extreme is no evidence of a break"
        )
    elif {first, last} & {*breaks}:
        data.notes.append("a break lies at the edge of the dates tried, so it may lie outside them")
    return dated(result, data, breaks, sign * by_date, int(first), _are_sought=True, **further)
