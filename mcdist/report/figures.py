"""Figures for a paper. Lines differ in dash as well as colour, so they survive black and white."""

import itertools
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mcdist.arrays import Floats
from mcdist.errors import InputError
from mcdist.report.layouts import Curve

# Okabe and Ito's palette, which is legible to the colour-blind.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#666666")
_DASHES = ("-", (0, (5, 2)), (0, (1.5, 1.5)), (0, (6, 2, 1.5, 2)), (0, (9, 2.5)))
_SIZE = (6.8, 4.2)
_YEAR = re.compile(r"(?<!\d)[12]\d{3}(?!\d)")


def _styles(ax: Axes) -> Any:
    """Those that these axes have not used yet."""
    used = sum(line.get_color() in _COLOURS for line in ax.lines)
    pairs = itertools.islice(zip(itertools.cycle(_COLOURS), itertools.cycle(_DASHES)), used, None)
    return ({"color": colour, "linestyle": dash, "linewidth": 1.6} for colour, dash in pairs)


def _literal(text: str) -> str:
    """Matplotlib would read text between dollar signs as mathematics, and hide a leading _."""
    return ("\u200b" if text.startswith("_") else "") + text.replace("$", r"\$")


def _axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=_SIZE, layout="constrained").add_subplot()
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be Matplotlib axes, not {ax!r:.60}")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def detached_axes() -> Axes:
    """Axes that need no display."""
    return Figure(figsize=_SIZE, layout="constrained").add_subplot()


class Line(NamedTuple):
    label: str
    x: Floats
    y: Floats
    is_bound: bool = False  # drawn wide and grey, behind the others


def draw_power(curves: Sequence[Line], alphas: Sequence[float], ax: Axes | None, over: str) -> Axes:
    ax = _axes(ax)
    styles = _styles(ax)
    greys = itertools.cycle(("#000000", "#888888"))
    for curve in curves:
        wide = {"linewidth": 4, "alpha": 0.3, "zorder": 1}
        style = {"color": next(greys), **wide} if curve.is_bound else next(styles)
        order = np.argsort(curve.x)
        marker = "o" if len(order) < 8 else ""
        ax.plot(curve.x[order], curve.y[order], label=_literal(curve.label), marker=marker, **style)
    for alpha in alphas:
        ax.axhline(alpha, color="#999999", linewidth=0.7, zorder=0)
    if all(curve.x.max() <= 0 for curve in curves) and not ax.xaxis_inverted():
        ax.invert_xaxis()  # the null on the left, as power is usually drawn
    level = f" of the {100 * alphas[0]:g}% test" if len(alphas) == 1 else ""
    name = "Local alternative $c$" if over == "c" else _literal(over)
    ax.set(xlabel=name, ylabel=f"Power{level}", ylim=(0, 1.02))
    ax.margins(x=0.0 if max(len(curve.x) for curve in curves) >= 8 else 0.05)
    ax.legend(frameon=False, fontsize="small")
    return ax


def _side_by_side(ax: Axes, count: int, shares_y: bool) -> list[Axes]:
    if count == 1:
        return [ax]
    if not (place := ax.get_subplotspec()):
        raise InputError("panels need axes that are a subplot")
    across = count if count <= 3 else math.ceil(math.sqrt(count))
    grid = place.subgridspec(math.ceil(count / across), across)
    every = list(grid.subplots(sharey=shares_y, squeeze=False).flat)
    for spare in (ax, *every[count:]):
        spare.remove()
    return [_axes(each) for each in every[:count]]


def draw_panels(panels: Mapping[str, Sequence[Curve]], x: str, y: str, ax: Axes | None) -> Any:
    """With bars of two standard errors. A label has the same style in every panel."""
    ax = _axes(ax)
    curves = [curve for own in panels.values() for curve in own]
    styles = dict(zip(dict.fromkeys(curve.label for curve in curves), _styles(ax), strict=False))
    places = list(dict.fromkeys(value for curve in curves for value in curve.x))
    is_scale = all(type(value) in (int, float) and math.isfinite(value) for value in places)
    every = _side_by_side(ax, len(panels), "power" in y or y == "size")
    for axes, (title, own) in zip(every, panels.items(), strict=True):
        for curve in own:
            at = np.array(curve.x if is_scale else list(map(places.index, curve.x)))
            values, errors, order = np.array(curve.y), 2 * np.array(curve.stderr), np.argsort(at)
            style = styles[curve.label] | {"marker": "o" if len(at) < 12 else "", "markersize": 4}
            axes.plot(at[order], values[order], label=_literal(curve.label), **style)
            axes.vlines(at, values - errors, values + errors, style["color"], linewidth=0.8)
        if not is_scale:
            axes.set_xticks(range(len(places)), [_literal(str(value)) for value in places])
        place = axes.get_subplotspec()
        is_first = len(every) == 1 or not place or place.is_first_col()
        axes.set(xlabel=_literal(x), ylabel=_literal(y) * is_first)
        axes.set_title(_literal(title), fontsize="medium")
    if any(styles):
        max(every, key=lambda axes: len(axes.lines)).legend(frameon=False, fontsize="small")
    return every if len(every) > 1 else ax


def draw_densities(densities: Sequence[Line], normal: Line | None, ax: Axes | None) -> Axes:
    ax = _axes(ax)
    for line, style in zip(densities, _styles(ax), strict=False):
        ax.plot(line.x, line.y, label=_literal(line.label), **style)
    if normal:
        ax.plot(normal.x, normal.y, color="#888888", linewidth=1, label=normal.label, zorder=1)
    ax.set(xlabel="Value of the statistic", ylabel="Density", ylim=(0, None))
    ax.margins(x=0)
    ax.legend(frameon=False, fontsize="small")
    return ax


class Band(NamedTuple):
    name: str  # of the statistic
    level: float
    c: Floats
    lower: Floats
    median: Floats
    upper: Floats


def draw_belt(
    band: Band, value: float | None, ends: Sequence[float], ax: Axes | None, over: str = ""
) -> Axes:
    """By default over c, whose explosive side is cut short."""
    ax, blue, label = _axes(ax), _COLOURS[0], f"{100 * band.level:g}% belt"
    ax.fill_between(band.c, band.lower, band.upper, color=blue, alpha=0.2, lw=0, label=label)
    ax.plot(band.c, band.median, color=blue, linewidth=1.6, label="median")
    if value is not None:
        ax.axhline(value, color="#888888", linewidth=0.7)
        style: dict[str, Any] = {"color": _COLOURS[1], "lw": 2.5, "ms": 10}
        ax.plot(
            ends, [value] * len(ends), "|-", label="interval" + " for $c$" * (not over), **style
        )
    low, top = float(band.lower.min()), float(np.interp(0.0, band.c, band.upper))
    top = max(top, value) if value is not None and math.isfinite(value) else top
    if not over:
        ax.set_ylim(low - 0.05 * (top - low), top + 0.5 * (top - low))
    ax.set(xlabel=over or "Local alternative $c$", ylabel=_literal(band.name))
    ax.margins(x=0)
    ax.legend(frameon=False, fontsize="small", loc="upper left")
    return ax


def draw_paths(r: Floats, paths: Mapping[str, Floats], ax: Axes | None) -> Axes:
    ax = _axes(ax)
    for (label, path), colour in zip(paths.items(), ("#000000", *_COLOURS), strict=False):
        ax.plot(r, path, color=colour, linewidth=0.8, label=label)
    ax.axhline(0, color="#999999", linewidth=0.7, zorder=0)
    ax.set(xlabel="$r$", ylabel="Path", xlim=(0, 1))
    ax.legend(frameon=False, fontsize="small", ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1))
    return ax


def _mark_dates(ax: Axes, labels: Sequence[str]) -> None:
    """Positions count from 1. Ticks go where round years begin, or else at even distances."""
    found = [set(_YEAR.findall(label)) for label in labels]
    is_counted = all(map(str.isdecimal, labels))
    numbers = labels if is_counted else [min(each) for each in found if len(each) == 1]
    values, ticks = np.array([float(each) for each in numbers]), {}
    if len(values) == len(labels) and (np.diff(values) >= 0).all() and np.ptp(values) >= 3:
        locator = MaxNLocator(7, steps=[1, 2, 5, 10], integer=True)
        for value in locator.tick_values(values[0], values[-1]):
            if value in values[1:] and (value > values[0] or is_counted):
                ticks[int(np.argmax(values == value)) + 1] = f"{value:.0f}"
    if len(ticks) < 2:
        even = np.linspace(1, len(labels), 6 if max(map(len, labels)) < 12 else 4).round()
        ticks = {int(at): _literal(labels[int(at) - 1]) for at in even}
    ax.set_xticks(list(ticks), list(ticks.values()))
    ax.set_xlim(1, len(labels))


def draw_dated(lines: Sequence[Line], labels: Sequence[str], ax: Axes | None) -> Axes:
    """A series, and lines that were fitted to it."""
    ax, (series, *fitted) = _axes(ax), lines
    ax.plot(series.x, series.y, color="#000000", linewidth=1)
    for line, style in zip(fitted, _styles(ax), strict=False):
        ax.plot(line.x, line.y, label=line.label, **style)
    ax.set_ylabel(_literal(series.label))
    _mark_dates(ax, labels)
    ax.legend(frameon=False, fontsize="small")
    return ax


class Search(NamedTuple):
    series: Line
    path: Line
    threshold: Line
    marks: Sequence[tuple[int, int]]  # first and last positions; alike for a break
    labels: Sequence[str]  # of the positions, from 1
    intervals: Sequence[tuple[int, int]] = ()


def draw_search(search: Search, ax: Axes | None) -> Axes:
    """The series in the upper part of the axes' place, and the statistic below it."""
    ax = _axes(ax)
    if place := ax.get_subplotspec():
        upper, lower = place.subgridspec(2, 1).subplots(sharex=True)  # type: ignore[misc]
        ax.remove()
    else:
        upper, lower = ax, ax.inset_axes((0, -1.1, 1, 1), sharex=ax)
    upper.plot(search.series.x, search.series.y, color="#000000", linewidth=1)
    upper.set_ylabel(_literal(search.series.label))
    marker = "o" if len(search.path.x) == 1 else ""
    for line, style in zip((search.path, search.threshold), _styles(ax), strict=False):
        lower.plot(line.x, line.y, label=line.label, marker=marker, **style | {"linewidth": 1.2})
    for axes in map(_axes, (upper, lower)):
        for first, last in search.intervals:
            axes.axvspan(first, last + 1, color=_COLOURS[2], alpha=0.15, linewidth=0)
        for first, last in search.marks:
            if first == last:
                axes.axvline(first + 0.5, color=_COLOURS[2], linewidth=1)
            else:
                axes.axvspan(first, last, color=_COLOURS[2], alpha=0.2, linewidth=0)
    for first, last in search.marks[:6]:
        ends = dict.fromkeys(search.labels[at - 1] for at in (first, last))
        where = {"xycoords": ("data", "axes fraction"), "ha": "center", "va": "bottom"}
        upper.annotate(
            _literal(" to ".join(ends)), ((first + last) / 2, 1.01), size="x-small", **where
        )
    _mark_dates(lower, search.labels)
    lower.legend(
        frameon=False, fontsize="small", ncols=2, loc="upper center", bbox_to_anchor=(0.5, -0.15)
    )
    return upper
