"""Figures for a paper. Lines differ in dash as well as colour, so they survive black and white."""

import io
import itertools
import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from mcdist.catalogue import Statistic
from mcdist.catalogue.values import bounded, number, whole
from mcdist.errors import InputError
from mcdist.lookup import distribution
from mcdist.power.intervals import belt, interval_from
from mcdist.store import files

if TYPE_CHECKING:
    from mcdist.power.curves import PowerCurve

SUFFIXES = (".png", ".svg", ".pdf")
# Okabe and Ito's palette, which is legible to the colour-blind.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#666666")
_DASHES = ("-", (0, (5, 2)), (0, (1.5, 1.5)), (0, (6, 2, 1.5, 2)), (0, (9, 2.5)))
_SIZE = (6.8, 4.2)


def _styles() -> Any:
    pairs = zip(itertools.cycle(_COLOURS), itertools.cycle(_DASHES))
    return ({"color": colour, "linestyle": dash, "linewidth": 1.6} for colour, dash in pairs)


def _literal(text: str) -> str:
    """Matplotlib would read text between dollar signs as mathematics, and hide a leading _."""
    return ("\u200b" if text.startswith("_") else "") + text.replace("$", r"\$")


def _axes(ax: Any) -> Any:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=_SIZE, layout="constrained").add_subplot()
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be Matplotlib axes, not {ax!r:.60}")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def detached_axes() -> Any:
    """Axes that need no display."""
    return Figure(figsize=_SIZE, layout="constrained").add_subplot()


def check_target(path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"a plot's file must end in {', '.join(SUFFIXES)}, not {path.name!r}")
    files.check_writable(path)


def save(ax: Any, path: Path) -> None:
    buffer = io.BytesIO()
    ax.figure.savefig(buffer, format=path.suffix[1:].lower(), dpi=200)
    files.replace(path, buffer.getvalue())


def plot_power(curves: Sequence["PowerCurve"], ax: Any = None) -> Any:
    ax, styles = _axes(ax), _styles()
    greys = itertools.cycle(("#000000", "#888888"))
    alphas = sorted({curve.alpha for curve in curves})
    for curve in curves:
        statistic = curve._built_in
        if statistic and statistic.power_only:
            style = {"color": next(greys), "linewidth": 4, "alpha": 0.3, "zorder": 1}
        else:
            style = next(styles)
        order = np.argsort(curve.c)
        label = curve.label + (f" at {curve.alpha:g}" if len(alphas) > 1 else "")
        if statistic and statistic.alternative == "walk" and curve.c.min() < 0:
            label += ", where |c| is the size of an added walk"
        marker = "o" if len(order) < 8 else ""
        ax.plot(curve.c[order], curve.power[order], label=_literal(label), marker=marker, **style)
    for alpha in alphas:
        ax.axhline(alpha, color="#999999", linewidth=0.7, zorder=0)
    if all(curve.c.max() <= 0 for curve in curves) and not ax.xaxis_inverted():
        ax.invert_xaxis()  # the null on the left, as power is usually drawn
    level = f" of the {100 * alphas[0]:g}% test" if len(alphas) == 1 else ""
    ax.set(xlabel="Local alternative $c$", ylabel=f"Power{level}", ylim=(0, 1.02))
    ax.margins(x=0.0 if max(len(curve.c) for curve in curves) >= 8 else 0.05)
    ax.legend(frameon=False, fontsize="small")
    return ax


def plot_density(
    name: str | Statistic | Sequence[str | Statistic], *, ax: Any = None, **same: Any
) -> Any:
    """Densities beside the standard normal. Other arguments are those of `distribution`."""
    names: Sequence[Any] = name if isinstance(name, list | tuple) and name else [name]
    found = [distribution(each, **same) for each in names]
    ax, ends = _axes(ax), []
    for null, style in zip(found, _styles(), strict=False):
        low, lower, upper, high = null.ppf([0.001, 0.25, 0.75, 0.999])
        # Heavy tails would flatten the rest of the picture.
        low, high = max(low, lower - 6 * (upper - lower)), min(high, upper + 6 * (upper - lower))
        edges = np.linspace(low, high, 161)
        # Averages over short intervals hide the simulation's noise, which a derivative magnifies.
        density = np.diff(null.cdf(edges)) / np.diff(edges)
        ax.plot((edges[1:] + edges[:-1]) / 2, density, label=_literal(str(null._cell)), **style)
        ends += [low, high]
    is_comparable = min(ends) < 0 and 1 < max(ends) - min(ends) < 100
    x = (
        np.linspace(min(*ends, -3.5), max(*ends, 3.5), 400)
        if is_comparable
        else np.linspace(min(ends), max(ends), 400)
    )
    ax.plot(x, stats.norm.pdf(x), color="#888888", linewidth=1, label="standard normal", zorder=1)
    ax.set(xlabel="Value of the statistic", ylabel="Density", ylim=(0, None))
    ax.margins(x=0)
    ax.legend(frameon=False, fontsize="small")
    return ax


def plot_belt(
    name: str | Statistic,
    value: float | None = None,
    *,
    level: float = 0.90,
    table: Any = None,
    ax: Any = None,
    **params: Any,
) -> Any:
    """The confidence belt of `root_interval`, and the interval that `value` gives."""
    found = belt(name, level, table, params)
    value = None if value is None else number("value", value)
    ends = [] if value is None else interval_from(found, value, level, None).c
    ends = [end for end in ends if math.isfinite(end)]
    ax = _axes(ax)
    c = np.linspace(
        max(min([-35, *ends]) - 5, found.c[0]), min(max([2, *ends]) + 1, found.c[-1]), 400
    )
    band = f"{100 * level:g}% belt"
    ax.fill_between(
        c, found.lower(c), found.upper(c), color=_COLOURS[0], alpha=0.2, lw=0, label=band
    )
    ax.plot(c, found.median(c), color=_COLOURS[0], linewidth=1.6, label="median")
    if value is not None:
        ax.axhline(value, color="#888888", linewidth=0.7)
        ax.plot(
            ends,
            [value] * len(ends),
            "|-",
            color=_COLOURS[1],
            lw=2.5,
            ms=10,
            label="interval for $c$",
        )
    low = float(found.lower(c).min())
    top = max(float(found.upper(min(0.0, c[-1]))), -math.inf if value is None else value)
    ax.set_ylim(low - 0.05 * (top - low), top + 0.5 * (top - low))
    ax.set(xlabel="Local alternative $c$", ylabel=_literal(getattr(name, "name", str(name))))
    ax.margins(x=0)
    ax.legend(frameon=False, fontsize="small", loc="upper left")
    return ax


def plot_paths(
    *, c: float = -10.0, steps: int = 1000, seed: int | None = None, ax: Any = None
) -> Any:
    """One Wiener path; its demeaned and detrended forms, its two bridges, and W_c."""
    from scipy.signal import lfilter

    from mcdist.kernels.paths.helpers import bridge, demean, detrend, integral

    c, steps = bounded("c", c, -1000, 10), whole("steps", steps, 10, 1_000_000)
    rng = np.random.default_rng(None if seed is None else whole("seed", seed, 0))
    shocks, r = (
        np.append(0.0, rng.standard_normal(steps)) / math.sqrt(steps),
        np.linspace(0, 1, steps + 1),
    )
    w = shocks.cumsum()
    paths = {
        "$W$": w,
        r"$W^\mu$, demeaned": demean(w),
        r"$W^\tau$, detrended": detrend(w),
        "bridge": bridge(w),
        "second-level bridge": bridge(w) + 6 * r * (1 - r) * (w[-1] / 2 - integral(w)),
        f"$W_c$, $c = {c:g}$": lfilter([1.0], [1.0, -math.exp(c / steps)], shocks),
    }
    ax = _axes(ax)
    for (label, path), colour in zip(paths.items(), ("#000000", *_COLOURS), strict=False):
        ax.plot(r, path, color=colour, linewidth=0.8, label=label)
    ax.axhline(0, color="#999999", linewidth=0.7, zorder=0)
    ax.set(xlabel="$r$", ylabel="Path", xlim=(0, 1))
    ax.legend(frameon=False, fontsize="small", ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1))
    return ax
