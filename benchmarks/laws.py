"""The limits that are one NumPy functional each, beside a plain loop over that functional."""

from functools import partial

import mcdist
from mcdist import catalogue

from . import Rows
from .timing import rounded, seconds_each
from .tracing import drawing, plain_loop

_CASES = {
    **dict.fromkeys(("mse_f", "mse_t", "enc_new", "enc_t"), {"dim": 2, "ratio": 1}),  # noqa: RUF024
    **{"fluctuation": {"fraction": 0.3}, "frac_trace": {"dim": 2, "b": 0.8}, "frac_ratio": {}},
    **{"nyblom": {"dim": 2}, "qll": {"dim": 2}, "monitor": {"gamma": 0.25}, "shao_zhang": {}},
}


def limit_laws(scale: float) -> Rows:
    """One draw on one core, against a plain NumPy loop with the same steps"""
    for name, params in _CASES.items():
        statistic = catalogue.find(name)
        cell = statistic.cell(params)
        assert statistic.computed_by
        shape = ((statistic.steps_of(cell) or 0) + 1, cell.columns)[: 1 + ("dim" in params)]
        function = partial(statistic.computed_by, **statistic.arguments(cell.params))
        mcdist.draw(name, 16, seed=1, **params)
        rivals = {"plain": plain_loop(function, shape, True, 0.05 * scale)}
        seconds = seconds_each(rivals | {"ours": drawing(name, 0.1 * scale, **params)}, 3)
        yield {
            "law": name,
            "microseconds": rounded(1e6 * seconds["ours"]),
            "speedup": rounded(seconds["plain"] / seconds["ours"]),
        }
