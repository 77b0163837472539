"""The units of a panel one by one: their spans, and their own tests."""

from typing import Any

import numpy as np

from mcdist.arrays import Floats, Ints
from mcdist.catalogue import Cell
from mcdist.errors import InputError
from mcdist.inference.panel_inputs import SHORTEST, PanelData
from mcdist.timeline.typed import date_text

_NAMED = 6  # units


def check_balanced(name: str, data: PanelData) -> None:
    spans = data.spans
    if (spans == spans[0]).all():
        return
    starts, stops = np.unique(spans[:, 0]), np.unique(spans[:, 1])
    counts = (spans[:, 0] <= starts[:, None]).astype(int) @ (spans[:, 1:] >= stops)
    lengths = stops - starts[:, None]
    sizes = counts * lengths * ((counts > 1) & (lengths >= SHORTEST))
    i, j = np.unravel_index(sizes.argmax(), sizes.shape)
    part = "no two units share enough dates"
    if sizes[i, j]:
        others = np.flatnonzero((spans[:, 0] > starts[i]) | (spans[:, 1] < stops[j]))
        names = [str(data.units[k]) for k in others[:_NAMED]] + ["others"] * (len(others) > _NAMED)
        ends = " to ".join(date_text(data.label(int(at))) for at in (starts[i], stops[j] - 1))
        without = f", without {', '.join(names)}" if names else ""
        part = f"the largest balanced part is {counts[i, j]:,} units from {ends}{without}"
    raise InputError(
        f"{name} needs a balanced panel: {part}; ips and fisher take this one as it is"
    )


def _pvalues(values: Floats, draws: Floats) -> tuple[Floats, Floats]:
    """Small values reject. The second are adjusted by Romano and Wolf's (2005) steps down.

    Each unit is put on a scale on which its median is 0 and its 5% point is −1.
    """
    point, median = np.quantile(draws, [0.05, 0.5], axis=1, keepdims=True)
    scale = np.maximum(median - point, 1e-12)
    values, draws = (values[:, None] - median) / scale + 1e-9, (draws - median) / scale
    order = np.argsort(values[:, 0])
    least = np.minimum.accumulate(draws[order[::-1]], axis=0)[::-1]
    own, together = (
        (1 + (each <= bars).sum(axis=1)) / (1 + draws.shape[1])
        for each, bars in ((draws, values), (least, values[order]))
    )
    return own, np.maximum.accumulate(together)[np.argsort(order)]


def unit_table(
    data: PanelData, cell: Cell, values: Floats, lags: Ints, draws: Floats, alpha: float
) -> Any:
    import pandas as pd

    # Fisher's sum rejects on the right where its units' t-ratios reject on the left.
    is_noise, is_two_tailed = cell.statistic.alternative == "walk", cell.statistic.tail == "both"
    turned = (np.abs(each) if is_two_tailed else each for each in (values, draws))
    own, adjusted = _pvalues(*(-each if is_noise else each for each in turned))
    lost = 0 if is_noise else 1 + lags + cell.params.get("leads", 0)
    columns = {
        "first": [data.label(start) for start in data.spans[:, 0].tolist()],
        "last": [data.label(stop - 1) for stop in data.spans[:, 1].tolist()],
        "nobs": np.diff(data.spans).ravel() - lost,
        "lags": lags,
        "statistic": values,
        "pvalue": own,
        "adjusted_pvalue": adjusted,
        "reject": adjusted < alpha,
    }
    return pd.DataFrame(columns, pd.Index(data.units, name="unit", tupleize_cols=False))
