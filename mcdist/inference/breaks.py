"""Testing a regression for breaks, and dating them."""

import math
import warnings
from typing import Any

import numpy as np
from scipy.special import logsumexp

from mcdist import catalogue, limits
from mcdist.arrays import Floats
from mcdist.catalogue import Cell
from mcdist.catalogue.breaks import most_breaks, shortest_regime
from mcdist.catalogue.parameters import PARSERS, TRENDS
from mcdist.catalogue.sources import Fitted
from mcdist.catalogue.values import choice, whole
from mcdist.errors import InputError, McdistWarning
from mcdist.inference import least_squares, nulls
from mcdist.inference.augmented import lagged
from mcdist.inference.dating import BreakResult
from mcdist.inference.inputs import Data, one_series, regression_data
from mcdist.inference.nulls import USUAL_SEED, WILD, Request
from mcdist.inference.residual import TERM_NAMES
from mcdist.inference.results import TestResult
from mcdist.inference.segments import Regression, partial_out, running_grams
from mcdist.lookup import Distribution
from mcdist.timeline.typed import date_text

_FORMS = {"": "sup_wald", "exp": "exp_wald", "ave": "ave_wald", "udmax": "bai_perron_max"}
_AUTOCORRELATED = 2.58  # a t-ratio


class _Usual(int):
    """A default, which gives way where the trim leaves no room for it."""


_USUAL_BREAKS = _Usual(5)


def _regressors(data: Data, terms: int, lags: int) -> tuple[Floats, list[str]]:
    y, *others = (data.values - data.values[0] * bool(terms)).T
    columns = [
        *least_squares.trend_terms(len(y) - lags, terms),
        *(x[lags:] for x in others),
        *lagged(y, lags),
    ]
    names = [*TERM_NAMES[:terms], *data.names[1:], *(f"lag {i + 1}" for i in range(lags))]
    if not columns:
        raise InputError("with trend n, no x and no lags there is no coefficient that could break")
    return np.column_stack([*columns, y[lags:]]), [*names, data.names[0]]


def _check_regimes(
    columns: Floats, names: list[str], shortest: int, labels: list[Any], many: bool
) -> None:
    """Every run of rows that could be a regime must determine all of the coefficients."""
    upper, nobs = least_squares.triangle(list(columns.T)), len(columns)
    if (j := least_squares.first_dependent(upper, np.full(len(names), 2e-15), nobs)) is not None:
        raise InputError(f"{names[j]} is an exact linear function of {', '.join(names[:j])}")
    inner = range(shortest, nobs - 2 * shortest + 1) if many else range(0)
    starts = np.array([0, *inner, nobs - shortest])
    sums = np.pad(running_grams(np.linalg.qr(columns[:, :-1])[0]), ((0, 0), (0, 0), (1, 0)))
    grams = sums[:, :, starts + shortest] - sums[:, :, starts]
    for j, name in enumerate(names[:-1]):
        left = partial_out(grams[: j + 1, : j + 1], j)[0, 0]
        for start in starts[~(left > 1e-10 * grams[j, j] + 1e-14)][:1]:
            span = " to ".join(date_text(labels[i]) for i in (start, start + shortest - 1))
            raise InputError(
                f"{name} is constant, or a function of the other regressors, from {span}, which "
                "could be a regime; drop it, or raise trim so that it changes in every regime"
            )


def _null_model(model: Regression, dates: list[int], is_wild: bool, is_mean: bool) -> Fitted:
    """The regressors stay fixed, lags included (Hansen 2000)."""
    left = model.residuals_at(dates)
    deviation = math.sqrt(left @ left / (model.nobs - model.dim * (len(dates) + 1)))
    fixed, no_lags = ((model.residuals - left) / deviation)[:, None], np.zeros((0, 1, 1))
    regressors = None if is_mean else model.basis * math.sqrt(model.nobs)
    if is_wild:
        return Fitted(
            WILD, fixed, no_lags, residuals=left[:, None] / deviation, regressors=regressors
        )
    return Fitted("fitted", fixed, no_lags, factor=np.ones((1, 1)), regressors=regressors)


def _on_autocorrelation(left: Floats) -> list[str]:
    correlation = left[1:] @ left[:-1] / (left @ left)
    if abs(correlation) * math.sqrt(len(left)) < _AUTOCORRELATED:
        return []
    note = (
        f"the residuals are autocorrelated ({correlation:.2f} at lag 1), which the test takes for "
        "breaks or hides them; give more lags"
    )
    warnings.warn(note, McdistWarning, stacklevel=3)
    return [note]


def structural_break(
    y: Any,
    x: Any = None,
    trend: str = "c",
    lags: int = 0,
    *,
    trim: float = 0.15,
    max_breaks: int = _USUAL_BREAKS,
    alpha: float = 0.05,
    null: str = "simulate",
    replications: int | None = None,
    seed: int | None = USUAL_SEED,
) -> BreakResult:
    """Test a regression for breaks in all of its coefficients, and date them.

    The statistic is Andrews's (1993) sup-Wald. The breaks are counted by Bai and Perron's (1998)
    tests of each number against one more.

    Parameters
    ----------
    y : array_like
        The series, oldest first. A pandas object is checked against its dates.
    x : array_like, optional
        Further regressors: one series, or a column for each.
    trend : {"n", "c", "ct", "ctt"}
        No deterministic terms, a constant, a line or a quadratic.
    lags : int
        Lags of y among the regressors.
    trim : float
        The shortest regime, as a share of the rows.
    max_breaks : int
        The most to look for; by default 5, or as many as the trim allows.
    alpha : float
        The level of the test.
    null : {"simulate", "wild", "table"}
        Where the p-value comes from: this very procedure on Gaussian data; the wild bootstrap,
        which allows the variance to change; or a table.
    replications : int, optional
        By default 100,000, and fewer where those would take long.
    seed : int or None
        Fixed by default, so that a second run gives the same.

    Returns
    -------
    BreakResult
        With `breaks`, `dates`, `partitions` and `plot()`. Its `others` are "exp", "ave" and
        "udmax".

    Examples
    --------
    >>> y = np.random.default_rng(1).normal(size=100) + 3 * (np.arange(100) >= 40)
    >>> mcdist.structural_break(y).breaks
    [40]
    """
    request, trend = (
        Request.of(alpha, null, replications, seed),
        choice("trend", PARSERS["trend"](trend), TRENDS),
    )
    lags = whole("lags", lags, 0, limits.MAX_BREAK_DIM)
    least = limits.MIN_NOBS + lags
    data = one_series(y, least)[1] if x is None else regression_data(y, x, least)
    columns, names = _regressors(data, TRENDS.index(trend), lags)
    nobs, dim, labels = len(columns), len(names) - 1, data.dates
    first = catalogue.find("sup_wald").cell({"dim": dim, "trim": trim, "nobs": nobs})
    first.check()
    same, shortest = first.params, shortest_regime(first.params["trim"], nobs)
    most = whole("max_breaks", max_breaks, 1, limits.MAX_BREAKS)
    if max_breaks is _USUAL_BREAKS:
        room = most_breaks(same["trim"], math.inf if request.null == "table" else nobs)
        most = min(most, room, most_breaks(same["trim"], nobs))

    def cell(name: str, breaks: int) -> Cell:
        statistic = catalogue.find(name)
        return statistic.cell(
            {**same, "breaks": breaks} if "breaks" in statistic.defaults else same
        )

    cells = [cell(name, most) for name in _FORMS.values()]
    cells[-1].check()
    _check_regimes(columns, names, shortest, labels[lags:], most > 1)
    model, is_mean = Regression(columns[:, -1], columns[:, :-1], shortest), (trend, dim) == ("c", 1)
    wald, best = model.wald(0, nobs), model.partitions(most)
    if not min(squares for squares, _ in best.values()) > 1e-12 * best[0][0]:
        raise InputError(
            f"{names[-1]} is fitted exactly between its breaks; there is no random part"
        )
    by_count = [
        (best[0][0] - best[m][0]) / m / best[m][0] * (nobs - (m + 1) * dim)
        for m in range(1, most + 1)
    ]
    values = wald.max(), logsumexp(wald / 2) - math.log(len(wald)), wald.mean(), max(by_count)
    # Nanoseconds a draw, roughly, with a run for each of the sequential tests.
    each = 1.5 if is_mean else 2 + 0.15 * (dim + 2) ** 3
    request = request.affording(each * nobs * (6 + (nobs / 2 if most > 1 else 0)))

    def laws(some: list[Cell], dates: list[int]) -> list[Distribution]:
        if request.null == "table":
            return [nulls.tabulated(*nulls.nominal(each, nobs), data.notes) for each in some]
        # With no room for a further break the statistic is 0, which is no cause for a warning.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*again and again", McdistWarning)
            return request.simulate(some, _null_model(model, dates, request.null == WILD, is_mean))

    described: dict[str, Any] = {
        "series": f"{data.names[0]} on {', '.join(data.names[1:])}"
        if data.names[1:]
        else data.names[0],
        "null": "the coefficients are constant",
        "alternative": "the coefficients break",
        **{"trend": trend, "lags": lags, "lag_rule": "fixed", "nobs": nobs, "alpha": request.alpha},
    }
    results = {
        form: TestResult(
            f"Structural break test ({form})", statistic=float(value), distribution=law, **described
        )
        for form, value, law in zip(_FORMS, values, laws(cells, []), strict=True)
    }
    main = results.pop("")
    count = int(main.reject)
    while 0 < count < most and (value := model.one_more(best[count][1])) > 0:
        if laws([cell("bai_perron_next", count)], best[count][1])[0].pvalue(value) >= request.alpha:
            break
        count += 1
    if results["udmax"].reject and not count:
        data.notes.append("UDmax rejects, so there may be several breaks that offset each other")
    return BreakResult(
        "Structural break test",
        statistic=main.statistic,
        distribution=main.distribution,
        others=results,
        notes=(*data.notes, *_on_autocorrelation(model.residuals_at(best[count][1]))),
        breaks=[lags + date for date in best[count][1]],
        partitions={m: [lags + date for date in best[m][1]] for m in range(1, most + 1)},
        path=wald,
        _first=lags + shortest,
        _values=data.values[:, 0] * data.scales[0],
        _labels=labels,
        **described,
    )
