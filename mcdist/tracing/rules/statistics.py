"""Moments, simple regression, and the common laws."""

import functools
import math
from typing import Any

import numpy as np

from mcdist.tracing.boxes import array
from mcdist.tracing.guards import require_finite, require_positive
from mcdist.tracing.plain_calls import Record
from mcdist.tracing.registry import rule
from mcdist.tracing.rules.ordering import rankdata
from mcdist.tracing.rules.reductions import require_spread
from mcdist.tracing.values import call


def _special(name: str, *operands: Any) -> Any:
    """One of SciPy's ufuncs, which is called on all lanes at once."""
    import scipy.special

    return call(getattr(scipy.special, name), *operands)


@rule("np.cov", arrays=1)
def cov(
    m: Any, y: Any = None, rowvar: bool = True, bias: bool = False, ddof: int | None = None
) -> Any:
    given = [m] if y is None else [m, array(y)]
    rows = np.vstack([x if rowvar or x.ndim == 1 else x.T for x in given])
    freedom = rows.shape[1] - (1 - bias if ddof is None else ddof)
    if freedom <= 0 or any(x.ndim == 2 and len(x) == 1 for x in given):
        raise NotImplementedError
    centres = rows.mean(axis=1, keepdims=True)
    rows = rows - centres
    products = rows @ rows.T
    require_spread(np.diagonal(products), centres[:, 0])
    return np.squeeze(products / freedom)


@rule("np.corrcoef", arrays=1)
def corrcoef(x: Any, y: Any = None, rowvar: bool = True) -> Any:
    moments = np.atleast_2d(cov(x, y, rowvar))
    deviations = np.sqrt(np.diag(moments))
    return np.squeeze(np.clip(moments / deviations[:, None] / deviations, -1, 1))


def _record(items: dict[str, Any], **more: Any) -> Record:
    record = Record(items.values())
    vars(record).update(items, **more)
    return record


def _two_sided(r: Any, freedom: int) -> Any:
    require_positive(1 - 1e-6 - r * r)  # a nearly perfect fit has lost its digits
    return 2 * _special("stdtr", freedom, -abs(r) * np.sqrt(freedom / ((1 - r) * (1 + r))))


@rule("stats.linregress", arrays=2)
def linregress(x: Any, y: Any) -> Record:
    if x.ndim != 1 or y.ndim != 1 or len(x) < 3:
        raise NotImplementedError
    (xx, xy), (_, yy) = cov(x, y, bias=True)
    require_positive(xx * yy)
    r, slope, freedom = np.clip(xy / np.sqrt(xx * yy), -1, 1), xy / xx, len(x) - 2
    stderr = np.sqrt((1 - r * r) * yy / xx / freedom)
    items = {"slope": slope, "intercept": y.mean() - slope * x.mean(), "rvalue": r}
    items |= {"pvalue": _two_sided(r, freedom), "stderr": stderr}
    return _record(items, intercept_stderr=stderr * np.sqrt(xx + x.mean() ** 2))


@rule("stats.pearsonr", arrays=2)
def pearsonr(x: Any, y: Any) -> Record:
    if x.ndim != 1 or y.ndim != 1 or len(x) < 3:
        raise NotImplementedError
    r = corrcoef(x, y)[0, 1]
    return _record({"statistic": r, "pvalue": _two_sided(r, len(x) - 2)}, correlation=r)


@rule("stats.spearmanr", arrays=2, is_factor=True)
def spearmanr(x: Any, y: Any, /) -> Record:
    if x.ndim != 1 or y.ndim != 1:
        raise NotImplementedError
    return pearsonr(rankdata(x), rankdata(y))


@rule("stats.sem", arrays=1)
def sem(x: Any, /, axis: Any = 0, ddof: int = 1) -> Any:
    deviation = np.std(x, axis, ddof=ddof)
    return deviation / math.sqrt(x.size / np.size(deviation))


def _t_test(gap: Any, error: Any, freedom: Any, alternative: str) -> Record:
    require_positive(error)
    t = gap / error
    count, below = {"two-sided": (2, -abs(t)), "less": (1, t), "greater": (1, -t)}[alternative]
    items = {"statistic": t, "pvalue": count * _special("stdtr", freedom, below)}
    return _record(items, df=freedom)


@rule("stats.ttest_ind", arrays=2)
def ttest_ind(x: Any, y: Any, /, *, equal_var: bool = True, alternative: str = "two-sided") -> Any:
    if x.ndim != 1 or y.ndim != 1 or "b" in (x.kind, y.kind):
        raise NotImplementedError
    n, m, one, other = len(x), len(y), sem(x) ** 2, sem(y) ** 2
    if equal_var:
        freedom = np.float64(n + m - 2)
        variance = (n * (n - 1) * one + m * (m - 1) * other) / freedom * (1 / n + 1 / m)
    else:
        variance = one + other
        freedom = variance**2 / (one**2 / (n - 1) + other**2 / (m - 1))
    return _t_test(x.mean() - y.mean(), np.sqrt(variance), freedom, alternative)


@rule("stats.ttest_1samp", arrays=1)
def ttest_1samp(x: Any, /, popmean: Any, *, alternative: str = "two-sided") -> Record:
    if x.ndim != 1 or np.ndim(popmean):
        raise NotImplementedError
    return _t_test(x.mean() - popmean, sem(x), np.int64(len(x) - 1), alternative)


def _standard_moment(x: Any, order: int, axis: Any) -> Any:
    if x.dtype == bool:  # SciPy's versions differ
        raise NotImplementedError
    return np.mean(zscore(x, axis) ** order, axis)


@rule("stats.zscore", arrays=1)
def zscore(x: Any, /, axis: Any = 0, ddof: int = 0) -> Any:
    require_positive(spread := x.std(axis, ddof=ddof, keepdims=True))
    require_finite(spread)
    return (x - x.mean(axis, keepdims=True)) / spread


@rule("stats.norm.logpdf", arrays=1)
def normal_log_density(x: Any, loc: Any = 0.0, scale: Any = 1.0) -> Any:
    require_positive(scale)
    return -(((x - loc) / scale) ** 2) / 2 - np.log(scale) - math.log(2 * math.pi) / 2


def _normal_tail(name: str, sign: int, x: Any, loc: Any = 0.0, scale: Any = 1.0) -> Any:
    require_positive(scale)
    return _special(name, sign * (x - loc) / scale)


def _normal_quantile(sign: int, p: Any, /, loc: Any = 0.0, scale: Any = 1.0) -> Any:
    require_positive(scale)
    return loc + sign * scale * _special("ndtri", p)


def _with_freedom(name: str, change: Any, x: Any, /, df: Any) -> Any:
    require_positive(df)
    return _special(name, df * 1.0, change(x * 1.0))


_BY_OTHERS: dict[str, Any] = {
    "skew": lambda a, axis=0: _standard_moment(a, 3, axis),
    "kurtosis": lambda x, /, axis=0, fisher=True: _standard_moment(x, 4, axis) - 3 * fisher,
    "norm.pdf": lambda x, loc=0.0, scale=1.0: np.exp(normal_log_density(x, loc, scale)),
    "norm.cdf": functools.partial(_normal_tail, "ndtr", 1),
    "norm.sf": functools.partial(_normal_tail, "ndtr", -1),
    "norm.logcdf": functools.partial(_normal_tail, "log_ndtr", 1),
    "norm.logsf": functools.partial(_normal_tail, "log_ndtr", -1),
    "norm.ppf": functools.partial(_normal_quantile, 1),
    "norm.isf": functools.partial(_normal_quantile, -1),
    "chi2.cdf": functools.partial(_with_freedom, "chdtr", lambda x: np.maximum(x, 0.0)),
    "chi2.sf": functools.partial(_with_freedom, "chdtrc", lambda x: np.maximum(x, 0.0)),
    "t.cdf": functools.partial(_with_freedom, "stdtr", np.positive),
    "t.sf": functools.partial(_with_freedom, "stdtr", np.negative),
}
for _name, _function in _BY_OTHERS.items():
    rule(f"stats.{_name}", arrays=1)(_function)
