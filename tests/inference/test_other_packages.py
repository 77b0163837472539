"""Statistics that other packages give on public data, where those lie beside the checkout."""

import re

import numpy as np
import pytest

import mcdist
from mcdist.algebra.segments import Regression
from mcdist.catalogue.bubbles import recursive
from support import outside_csv

pytestmark = pytest.mark.filterwarnings("ignore::mcdist.errors.McdistWarning")
FEW = {"replications": 1000}


def column(frame, name):
    if call := re.fullmatch(r"(log|diff)\((.*)\)", name):
        return {"log": np.log, "diff": np.diff}[call[1]](column(frame, call[2]))
    return frame[name].dropna().to_numpy(float)


def count(text):
    return int(text) if text.isdigit() else text


def breaks(frame, y, options):
    _, *terms = options["regressors"].split("+")
    lags = terms.count("own lag 1")
    x = None if lags or not terms else frame[terms].to_numpy()
    result = mcdist.structural_break(y, x, lags=lags, trim=float(options["trim"]), **FEW)
    found = {form: each.statistic for form, each in result.others.items()}
    found |= {"sup": result.statistic, "UDmax": found["udmax"]}
    for i, date in enumerate(result.partitions[int(options.get("breaks", 1))]):
        found[f"break_index_{i + 1}"] = date - lags
    regressors = np.column_stack(
        [np.ones(result.nobs), *([y[:-1]] if lags else frame[terms].T.values)]
    )
    model = Regression(y[lags:], regressors, int(float(options["trim"]) * result.nobs))
    best = model.partitions(5)
    for m, (squares, dates) in best.items():
        found |= {f"ssr_{m}": squares, f"supF_{m + 1}_given_{m}": model.one_more(dates)}
        found[f"supF_{m}"] = (
            m and (best[0][0] / squares - 1) * (model.nobs - (m + 1) * model.dim) / m
        )
    return found | {"break_index": found["break_index_1"]}


def broken_trend(frame, y, options):
    known = options.get("break_index", "").partition(" ")[0] or None
    given = {"trim": options.get("trim", 0), "max_lags": options.get("max_lags"), "at": known}
    result = mcdist.zivot_andrews(y, options["model"], count(options["lags"]), **given, **FEW)
    return {"statistic": result.statistic, "break_index": result.breaks[0], "lags": result.lags}


def bubbles(frame, y, options):
    lags, window = int(options["lags"]), int(options["min_window_rows"])
    result, first = mcdist.bubbles(y, lags, window=window, **FEW), window + lags + 1
    return {
        "adf": recursive(y, lags, window)[0][-1],
        "sadf": result.others["sadf"].statistic,
        "gsadf": result.statistic,
        "gsadf_end_index": first + result.path.argmax(),
        "bsadf_last": result.path[-1],
        **{f"bsadf_at_{first + i}": value for i, value in enumerate(result.path)},
    }


def bounds(frame, y, options):
    order = tuple(map(int, options["order"].split("|")))
    result = mcdist.bounds(y[:, 0], y[:, 1:], options["trend"], order, **FEW)
    assert result.nobs == int(options["rows"])
    return {"F": result.statistic, "t": result.others["t"].statistic}


def hegy(frame, y, options):
    given = {"dummies": int(options["dummies"]), "max_lags": options.get("max_lags"), **FEW}
    result = mcdist.hegy(y, 4, options["trend"], count(options["lags"]), **given)
    assert result.lags == int(options.get("chosen", options["lags"]))
    names = {"t_1": "zero", "t_2": "nyquist", "F_3:4": "pair1", "F_2:4": "seasonal"}
    return {"F_1:4": result.statistic} | {k: result.others[v].statistic for k, v in names.items()}


def johansen(frame, y, options):
    exogenous, rank = frame[options["exogenous"].split("|")].to_numpy(), int(options["rank"])
    lags = int(options["var_order"]) - 1
    result = mcdist.johansen(y, options["trend"], lags, exogenous=exogenous)
    return {"trace": result.trace[rank], "max": result.max_eigen[rank]}


def ng_perron(frame, y, options):
    others = mcdist.dfgls(y, options["trend"], int(options["lags"])).others
    return {name: others[name.lower()].statistic for name in ("MZa", "MZt", "MSB", "MPT")}


def variance_ratios(frame, y, options):
    others = mcdist.phillips_ouliaris(y[:, 0], y[:, 1:], options["trend"], options["lags"]).others
    return {"Pu": others["pu"].statistic, "Pz": others["pz"].statistic}


TESTS = {
    **dict.fromkeys(("sup_wald", "ave_wald", "exp_wald", "bai_perron"), breaks),
    **dict.fromkeys(("perron", "zivot_andrews"), broken_trend),
    **{each.__name__: each for each in (bounds, hegy, johansen, ng_perron)},
    "gsadf": bubbles,
    "phillips_ouliaris": variance_ratios,
}


@pytest.mark.parametrize("test", TESTS)
def test_every_row_is_reproduced(test):
    rows = outside_csv("reference/more_statistics_on_data.csv")
    assert set(rows.test) == set(TESTS)
    cases = rows[rows.test == test].groupby(["dataset", "series", "options"])
    for (dataset, series, spelled), case in cases:
        frame = outside_csv(f"data/{dataset}.csv")
        y = np.column_stack([column(frame, name) for name in series.split("|")]).squeeze()
        found = TESTS[test](frame, y, dict(re.findall(r"(\w+)=([^;]*)", spelled)))
        found.setdefault("statistic", found.get(test.removesuffix("_wald")))
        for row in case.itertuples():
            assert found[row.statistic_name] == pytest.approx(row.value, rel=1e-7, abs=1e-9), row


def test_the_nile_breaks_in_1898():
    flow = outside_csv("data/nile.csv").set_index("year").volume
    assert mcdist.structural_break(flow).dates == [1898]
