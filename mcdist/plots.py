"""The public plots that belong to no one result."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy import signal, stats

from mcdist.catalogue import Statistic
from mcdist.catalogue.values import bounded, number, whole
from mcdist.lookup import Distribution, distribution
from mcdist.power.intervals import belt, interval_from
from mcdist.report import figures
from mcdist.store.files import PathLike
from mcdist.store.table import Table


def _body(law: Distribution) -> tuple[float, float]:
    low, lower, upper, high = law.ppf([0.001, 0.25, 0.75, 0.999])
    # Heavy tails would flatten the rest of the picture.
    low, high = max(low, lower - 6 * (upper - lower)), min(high, upper + 6 * (upper - lower))
    if low - (bound := law.support()[0]) < (high - low) / 4:  # skewed: show it from its bound
        low, high = bound, min(high, law.ppf(0.995))
    return low, high


def _density(law: Distribution, low: float, high: float) -> figures.Line:
    """Finely over its own body, and on to the edges of the picture."""
    own, wide = np.linspace(*_body(law), 241), np.linspace(low, high, 61)
    edges = np.concatenate([wide[wide < own[0]], own, wide[wide > own[-1]]])
    # Averages over short intervals hide the simulation's noise, which a derivative magnifies.
    density = np.diff(law.cdf(edges)) / np.diff(edges)
    return figures.Line(str(law._cell), (edges[1:] + edges[:-1]) / 2, density)


def plot_density(
    name: str | Statistic | Sequence[str | Statistic], *, ax: Axes | None = None, **same: Any
) -> Axes:
    """Draw densities, beside the standard normal where the two are comparable.

    Parameters
    ----------
    name : str, statistic, or a list of them
        What to draw.
    ax : Axes, optional
        Where to draw; by default a new figure.
    **same
        As for `distribution`.

    Returns
    -------
    Axes
        The Matplotlib axes.

    Examples
    --------
    >>> ax = mcdist.plot_density(["df_tau", "dfgls_tau"], trend="ct")
    >>> ax.figure.savefig("densities.pdf")
    """
    names: Sequence[Any] = name if isinstance(name, list | tuple) and name else [name]
    laws = [distribution(each, **same) for each in names]
    lows, highs = zip(*map(_body, laws), strict=True)
    low, high = min(lows), max(highs)
    lines = [_density(law, low, high) for law in laws]
    x = np.linspace(min(low, -3.5), max(high, 3.5), 400)
    is_unbounded = all(math.isinf(law.support()[0]) for law in laws)
    is_comparable = is_unbounded and low < 0 and 1 < high - low < 20
    normal = figures.Line("standard normal", x, stats.norm.pdf(x)) if is_comparable else None
    return figures.draw_densities(lines, normal, ax)


def plot_belt(
    name: str | Statistic,
    value: float | None = None,
    *,
    level: float = 0.90,
    table: PathLike | Table | None = None,
    ax: Axes | None = None,
    **params: Any,
) -> Axes:
    """Draw the confidence belt that `root_interval` inverts.

    Parameters
    ----------
    name : str or statistic
        A name from `mcdist list`, or a function under `functional` or `statistic`.
    value : float, optional
        An observed statistic, whose interval is marked.
    level : float
        The confidence level.
    table : path or Table, optional
        Searched before the folders of MCDIST_TABLES and the shipped tables.
    ax : Axes, optional
        Where to draw; by default a new figure.
    **params
        The statistic's parameters, such as `trend` and `nobs`. With no `nobs`, the limit.

    Returns
    -------
    Axes
        The Matplotlib axes.

    Examples
    --------
    >>> mcdist.plot_belt("df_tau", -3.0).figure.savefig("belt.pdf")
    """
    found = belt(name, level, table, params)
    value = None if value is None else number("value", value)
    both = () if value is None else interval_from(found, value, level, None).c
    ends = [end for end in both if math.isfinite(end)]
    first, last = min([-35, *ends]) - 5, max([2, *ends]) + 1
    c = np.linspace(max(first, found.c[0]), min(last, found.c[-1]), 400)
    quantiles = found.lower(c), found.median(c), found.upper(c)
    return figures.draw_belt(
        figures.Band(found.cell.name, float(level), c, *quantiles), value, ends, ax
    )


def plot_paths(
    *, c: float = -10.0, steps: int = 1000, seed: int | None = None, ax: Axes | None = None
) -> Axes:
    """Draw one Wiener path, its demeaned and detrended forms, its two bridges, and W_c.

    Parameters
    ----------
    c : float
        Of the Ornstein-Uhlenbeck path W_c.
    steps : int
        The steps of each path.
    seed : int, optional
        By default one is chosen.
    ax : Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    Axes
        The Matplotlib axes.

    Examples
    --------
    >>> mcdist.plot_paths(seed=1).figure.savefig("paths.pdf")
    """
    from mcdist.kernels.paths.helpers import bridge, demean, detrend, integral

    c, steps = bounded("c", c, -1000, 10), whole("steps", steps, 10, 1_000_000)
    rng = np.random.default_rng(None if seed is None else whole("seed", seed, 0))
    shocks = np.append(0.0, rng.standard_normal(steps)) / math.sqrt(steps)
    r, w = np.linspace(0, 1, steps + 1), shocks.cumsum()
    paths = {
        "$W$": w,
        r"$W^\mu$, demeaned": demean(w),
        r"$W^\tau$, detrended": detrend(w),
        "bridge": bridge(w),
        "second-level bridge": bridge(w) + 6 * r * (1 - r) * (w[-1] / 2 - integral(w)),
        f"$W_c$, $c = {c:g}$": signal.lfilter([1.0], [1.0, -math.exp(c / steps)], shocks),
    }
    return figures.draw_paths(r, paths, ax)
