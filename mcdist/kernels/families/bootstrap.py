"""Bootstrap tests of simulated series, under the null model that a test on data would fit to each.

With one draw, the value is the statistic on one bootstrap sample. Pooled over the replications,
these have the critical values of the bootstrap test (Giacomini, Politis and White 2013).

With B draws, it is the p-value (G + U(1 + E))/(B + 1), where G of them are more extreme than the
series' own statistic, E are equal to it, and U is uniform. If α(B + 1) is whole and there are no
ties, U changes no verdict. For the right tail, and for both, the value is one less this.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from mcdist.arrays import Floats, round_up
from mcdist.catalogue.custom import Custom
from mcdist.catalogue.nulls import arma, models, own
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.statistic import ORIENT, Cell, Evaluation
from mcdist.errors import warn
from mcdist.kernels import Key, Sampler
from mcdist.kernels.families.defined import paths_of, route_of
from mcdist.kernels.functions import generator
from mcdist.kernels.functions.applying import results_of
from mcdist.kernels.paths import sources
from mcdist.kernels.simd.lanes import WIDTH, aligned
from mcdist.kernels.tape.tape import in_lanes

_MOST_SAMPLES = 4096  # in memory at a time
_FITTING = threading.Lock()  # threads that take turns at small NumPy calls only hinder each other
_CHECKED, _OF_EACH, _MOST_BETWEEN = 128, 64, 0.02


def _value_and_lags(y: Floats, function: Any, field: str, arguments: Params) -> list[float]:
    found = function(y, **arguments)
    return [getattr(found, field), getattr(found, "lags", 0)]


def _evaluation(cell: Cell) -> Evaluation:
    statistic = cell.statistic
    if isinstance(statistic, Custom):
        return statistic.evaluation(cell, [cell])
    arguments = statistic.arguments(cell.params)
    call = {"function": statistic.computed_by, "field": statistic.result, "arguments": arguments}
    key = _value_and_lags, statistic, *arguments.values()
    return Evaluation(key, _value_and_lags, call, True, (2,), 0)


def _modeller(cell: Cell) -> Callable[[Floats, Floats], models.NullModel]:
    """From one replication's series and its results."""
    if not isinstance(cell.statistic, Custom):
        return lambda values, results: models.of_series(cell, values[:, 0], int(results[1]))
    _, paths = next(paths_of(cell).groups(Key(1979, 1981), range(WIDTH)))
    terms = own.invariance_of([cell], paths[0, :, :, 0].T).terms
    return lambda values, results: own.model_of(values, terms, cell.statistic.alternative == "walk")


class _Resampler:
    def __init__(self, cell: Cell) -> None:
        assert cell.bootstrap
        self._null, self._draws, self._tail = cell.bootstrap
        self._cell, self._evaluation, self._model_for = cell, _evaluation(cell), _modeller(cell)
        self._route, self._paths = route_of(cell, self._evaluation), paths_of(cell)
        if self._draws == 1:
            self._check_pooling()

    def _results(self, paths: Floats, key: Key, first: int) -> Floats:
        is_functional = self._cell.statistic.steps_of(self._cell)
        paths = paths - paths[:, :, :1] if is_functional else paths
        return results_of(self._route, generator.identified(self._route.subject, paths, key, first))

    def _samples(
        self, values: Floats, results: Floats, key: Key, number: int, draws: int
    ) -> Floats:
        """Of one replication, as (draw, value)."""
        if not np.isfinite(results).all():
            return np.full((draws, values.size), np.nan)
        model, lanes = self._model_for(values, results), round_up(draws, WIDTH)
        is_wild, paths = (
            self._null != arma.ARMA,
            aligned(lanes // WIDTH, *self._paths.stored, WIDTH),
        )
        fitted = (model.wild or model.errors)() if is_wild else arma.fitted(model, [])
        sources.of_fitted(fitted)(key, number * lanes, paths)
        return paths.transpose(0, 3, 1, 2).reshape(lanes, -1)[:draws]

    def _drawn(self, key: Key, span: range, draws: int) -> Iterator[tuple[float, Floats]]:
        """Each replication's own statistic, and those of its bootstrap samples."""
        apart, step = Key(key.high, key.low), max(_MOST_SAMPLES // draws // WIDTH, 1) * WIDTH
        stored, output = self._paths.stored, self._evaluation.output
        for place, paths in self._paths.groups(key, span):
            numbers = span[place]
            results = self._results(paths, key, numbers[0]).T
            series = paths.transpose(0, 3, 2, 1).reshape(len(results), *stored[::-1])
            for start in range(0, len(results), step):
                some = range(len(results))[start : start + step]
                with _FITTING:
                    every = [
                        self._samples(series[i], results[i], apart, numbers[i], draws) for i in some
                    ]
                samples = in_lanes(np.concatenate(every)).reshape(-1, *stored, WIDTH)
                found = self._results(samples, apart, numbers[start] * draws)[output]
                yield from zip(results[some, output], found.reshape(-1, draws), strict=True)

    def _check_pooling(self) -> None:
        """Pooled draws serve only if the series have much the same bootstrap distribution."""
        drawn = self._drawn(Key(1979, 1981), range(_CHECKED), _OF_EACH)
        values = ORIENT[self._tail](np.array([others for _, others in drawn]))
        shares = np.mean(values > np.nanquantile(values, 0.9), axis=1)
        between = (np.var(shares) * _OF_EACH / 0.09 - 1) / (_OF_EACH - 1)  # of the variance
        if between > _MOST_BETWEEN:
            warn(
                f"the {self._null} bootstrap of {self._cell.name} differs much from series to "
                "series, so pooling its samples may misstate size and power; give bootstrap=199"
            )

    def _pvalue(self, value: float, others: Floats, share: float) -> float:
        value, others = ORIENT[self._tail](value), ORIENT[self._tail](others[~np.isnan(others)])
        rank = np.sum(others > value) + share * (1 + np.sum(others == value))
        found = rank / (len(others) + 1) if len(others) else np.nan
        return found if self._tail == "left" else 1 - found

    def __call__(self, key: Key, first: int, out: Floats) -> None:
        span, rng = range(first, first + out.shape[1]), generator.ReplicationGenerator(0, 0)
        for i, (value, others) in enumerate(self._drawn(key, span, self._draws)):
            rng.start(float(span[i]), float(key.low))
            out[0, i] = others[0] if len(others) == 1 else self._pvalue(value, others, rng.random())


def sampler(source: Params, cells: Sequence[Cell], route: str) -> Sampler:
    return sources.by_parts(cells, lambda cell: cell, lambda _, cell: _Resampler(cell))
