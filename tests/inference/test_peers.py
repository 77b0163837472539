"""The further tests against other packages' figures, where those lie beside the checkout."""

import numpy as np
import pytest
from scipy import special
from statsmodels.tsa.adfvalues import mackinnonp

import mcdist
from support import outside_csv

QUICK = {"replications": 1000}
pytestmark = pytest.mark.filterwarnings("ignore::mcdist.errors.McdistWarning")


def cases(*tests, **only):
    """The data, the parameters, and the peer's figures by name."""
    rows = outside_csv("reference/further_on_data.csv")
    count = 0
    for (data, columns, test, text), own in rows.groupby(["data", "columns", "test", "params"]):
        params = dict(part.split("=") for part in text.split(";"))
        if test in tests and all(params.get(key, value) == value for key, value in only.items()):
            frame, count = outside_csv(f"data/{data}.csv"), count + 1
            if "firm" in frame:
                frame = frame.set_index(["firm", "year"])
            values = np.log(frame[["emp"]]) if columns == "log(emp)" else frame[columns.split()]
            yield values, {"test": test, **params}, dict(zip(own.statistic, own.value, strict=True))
    assert count


def same(ours, theirs):
    for name, value in ours.items():
        if name in theirs:
            assert value == pytest.approx(theirs[name], rel=1e-8, abs=1e-9), name
    assert ours.keys() & theirs.keys()


def forms(result, main, **others):
    return {main: result.statistic} | {
        peer: result.others[key].statistic for peer, key in others.items()
    }


def test_llc():
    for y, p, peer in cases("llc", dfcor="1", convention=None):
        same(forms(mcdist.panel.llc(y, p["trend"], p["lags"], **QUICK), "z"), peer)


def test_ips():
    for y, p, peer in cases("ips", dfcor="1"):
        same(forms(mcdist.panel.ips(y, p["trend"], p["lags"], **QUICK), "Wtbar", tbar="tbar"), peer)


def test_fisher_through_its_units():
    for y, p, peer in cases("fisher", dfcor="1", p="MacKinnon1994"):
        result = mcdist.panel.fisher(y, p["trend"], p["lags"], **QUICK)
        if result.units.statistic.between(-16, 0.7).all():  # statsmodels clips, and plm does not
            pvalues = [mackinnonp(tau, p["trend"]) for tau in result.units.statistic]
            assert -2 * np.log(pvalues).sum() == pytest.approx(peer["madwu"], rel=1e-3)
        if result.units.nobs.min() >= 10:
            pairs = zip(result.units.statistic, result.units.nobs, strict=True)
            own = [mcdist.pvalue("df_tau", tau, trend=p["trend"], nobs=n) for tau, n in pairs]
            assert result.statistic == pytest.approx(-2 * np.log(own).sum(), rel=1e-5)
            z = special.ndtri(own).sum() / len(own) ** 0.5
            assert result.others["z"].statistic == pytest.approx(z, abs=1e-4)


def test_cips():
    for y, p, peer in cases("cips"):
        result = mcdist.panel.cips(y, p["trend"], p["lags"], **QUICK)
        same(forms(result.others["truncated"] if p["truncated"] == "1" else result, "cips"), peer)


def test_hadri():
    for y, p, peer in cases("hadri", dfcor="1", hetero="1"):
        same(forms(mcdist.panel.hadri(y, p["trend"], 0, **QUICK), "z"), peer)


def test_cd():
    for y, p, peer in cases("cd", trend=None):
        y = y.groupby("firm").diff() if p["of"] == "differences" else y
        same(forms(mcdist.panel.cd(y, **QUICK), "cd", lm="lm"), peer)


def test_westerlund():
    for z, p, peer in cases("westerlund"):
        own = {key: p[key] for key in ("trend", "lags", "leads", "window")}
        result = mcdist.panel.westerlund(z["inv"], z["value"], **own, **QUICK)
        same(forms(result, "Gt", Ga="ga", Pt="pt", Pa="pa"), peer)


def by_rank(result):
    named = {"trace": result.trace, "max": result.max_eigen}
    return {f"{name}_r{r}": value for name, each in named.items() for r, value in enumerate(each)}


def test_johansen_with_dummies():
    for z, p, peer in cases("johansen"):
        time = np.arange(1, len(z) + 1)
        fixed = time > int(p["step"]) if "step" in p else None
        fixed = time == int(p["pulse"]) if "pulse" in p else fixed
        result = mcdist.johansen(
            z, p["trend"], p["lags"], period=p.get("season"), fixed=fixed, **QUICK
        )
        same(by_rank(result), peer)


def test_johansen_with_breaks():
    for z, p, peer in cases("johansen_breaks"):
        at = list(map(int, p["dates"].split()))
        same(by_rank(mcdist.johansen(z.to_numpy(), p["trend"], p["lags"], at=at, **QUICK)), peer)


def regression(frame, params):
    y = frame.to_numpy()[:, 0]
    if "ar1" in params["regressors"]:
        return y[1:], y[:-1], "c"
    return y, None, "ct" if "trend" in params["regressors"] else "c"


def test_cusums():
    for y, p, peer in cases("ols_cusum", "rec_cusum", "cusum_squares", dfcor="1"):
        result = mcdist.cusum(*regression(y, p), **QUICK)
        form = {"rec_cusum": "recursive", "cusum_squares": "squares"}.get(p["test"])
        same(forms(result.others.get(form, result), "statistic"), peer)


def test_fixed_b():
    for y, p, peer in cases("fixed_b"):
        result = mcdist.fixed_b(*regression(y, p), b=p["b"], kernel=p["kernel"], **QUICK)
        same(forms(result, "t_last", wald_all="wald"), peer)


def test_breaks_with_hac_variances():
    for y, p, peer in cases("sup_wald", "ave_wald", "exp_wald", adjust="0"):
        kernel = "qs" if p["vcov"] == "qs" else "bartlett"
        bandwidth = p.get("bandwidth", int(p.get("lags", 0)))
        result = mcdist.structural_break(
            *regression(y, p), kernel=kernel, bandwidth=bandwidth, null="table"
        )
        if np.isfinite(peer["statistic"]):
            same(forms(result.others.get(p["test"][:3], result), "statistic"), peer)
