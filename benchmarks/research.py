"""Statistics as research code has them: with statsmodels, arch, pandas, loops and solvers."""

import numpy as np
import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf
from arch.unitroot import PhillipsPerron, VarianceRatio
from scipy import optimize, signal, stats
from statsmodels.stats.stattools import durbin_watson
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.stattools import acf, coint, kpss


def kpss_with_trend(y):
    return kpss(y, regression="ct", nlags="auto")[0]


def engle_granger_t(y):
    t_ratio, _, _ = coint(y[:, 0], y[:, 1], maxlag=4, autolag="bic")
    return t_ratio


def phillips_perron_and_ratio(y):
    return PhillipsPerron(y, trend="ct").stat + VarianceRatio(y, lags=4).stat


def feasible_gls(y):
    regressors = sm.add_constant(y[:, 1:])
    first = sm.OLS(y[:, 0], regressors).fit()
    variance = sm.OLS(np.log(first.resid**2), regressors).fit().fittedvalues
    second = sm.WLS(y[:, 0], regressors, weights=np.exp(-variance)).fit(cov_type="HC3")
    low, high = second.conf_int(alpha=0.1)[1]
    return second.tvalues[1] + (high - low) * durbin_watson(second.wresid)


def persistence(y):
    fit = AutoReg(y, lags=4, trend="c").fit()
    return fit.params[1:].sum() + np.sum(acf(fit.resid, nlags=8)[1:] ** 2)


def granger_f(y):
    data = pd.DataFrame(y, columns=["output", "money"]).diff()
    for lag in (1, 2):
        data[f"output_{lag}"] = data["output"].shift(lag)
        data[f"money_{lag}"] = data["money"].shift(lag)
    data = data.dropna()
    small = smf.ols("output ~ output_1 + output_2", data=data).fit()
    large = smf.ols("output ~ output_1 + output_2 + money_1 + money_2", data=data).fit()
    return (small.ssr - large.ssr) / 2 / (large.ssr / large.df_resid)


def moving_average_rule(y):
    price = pd.Series(y)
    position = np.sign(price.rolling(5).mean() - price.rolling(20).mean()).shift(1)
    profit = (position * price.diff()).dropna()
    drawdown = (profit.cumsum().cummax() - profit.cumsum()).max()
    return stats.ttest_1samp(profit, 0).statistic / (1 + drawdown)


def within_estimator(y):
    dates, units = y.shape
    panel = pd.DataFrame({"unit": np.repeat(np.arange(units), dates), "y": y.T.ravel()})
    panel["lag"] = panel.groupby("unit")["y"].shift(1)
    panel = panel.dropna()
    within = panel[["y", "lag"]] - panel.groupby("unit")[["y", "lag"]].transform("mean")
    return sm.OLS(within["y"], within[["lag"]]).fit().params["lag"]


def rolling_correlation(y):
    changes = pd.DataFrame(y, columns=["a", "b"]).diff().dropna()
    moving = changes["a"].rolling(24).corr(changes["b"])
    return (moving - changes["a"].corr(changes["b"])).abs().max()


def cochrane_orcutt(y):
    regressors = np.column_stack([np.ones(len(y)), y[:, 1]])
    rho, change = 0.0, 1.0
    while change > 1e-6:
        left, right = y[1:, 0] - rho * y[:-1, 0], regressors[1:] - rho * regressors[:-1]
        slopes = np.linalg.lstsq(right, left, rcond=None)[0]
        u = y[:, 0] - regressors @ slopes
        new = u[1:] @ u[:-1] / (u[:-1] @ u[:-1])
        rho, change = new, abs(new - rho)
    return slopes[1]


def moving_average_root(y):
    def squares(theta):
        e = signal.lfilter([1], [1, theta], y)
        return e @ e

    return optimize.fminbound(squares, -0.99, 0.99)


def huber_location(y):
    scale = np.median(np.abs(y - np.median(y))) / 0.6745
    return optimize.brentq(lambda m: np.clip((y - m) / scale, -1.345, 1.345).sum(), -10, 10)


def log_periodogram(y):
    frequencies, power = signal.periodogram(y)
    m = int(len(y) ** 0.6)
    x = -2 * np.log(2 * np.sin(np.pi * frequencies[1 : m + 1]))
    return stats.linregress(x, np.log(power[1 : m + 1])).slope


def shift_at_the_peak(y):
    k = np.argmax(np.abs(np.cumsum(y - y.mean()))[5:-5]) + 6
    pooled = (np.sum((y[:k] - y[:k].mean()) ** 2) + np.sum((y[k:] - y[k:].mean()) ** 2)) / len(y)
    return (y[k:].mean() - y[:k].mean()) / np.sqrt(pooled)


def _ewma_loss(params, r):
    decay, variance, total = 1 / (1 + np.exp(-params[0])), 1.0, 0.0
    for value in r - params[1]:
        total += np.log(variance) + value**2 / variance
        variance = 0.1 + 0.9 * (decay * variance + (1 - decay) * value**2)
    return total


def variance_likelihood(y):
    return optimize.minimize(_ewma_loss, [2.0, 0.0], args=(y,), method="Nelder-Mead").fun


# The function, nobs, the number of series, and whether they are random walks.
CASES = [
    (kpss_with_trend, 199, 1, False),
    (engle_granger_t, 149, 2, True),
    (phillips_perron_and_ratio, 199, 1, True),
    (feasible_gls, 99, 3, False),
    (persistence, 199, 1, True),
    (granger_f, 119, 2, True),
    (moving_average_rule, 249, 1, True),
    (within_estimator, 19, 10, True),
    (rolling_correlation, 149, 2, True),
    (cochrane_orcutt, 99, 2, False),
    (moving_average_root, 199, 1, False),
    (huber_location, 99, 1, False),
    (log_periodogram, 255, 1, False),
    (shift_at_the_peak, 199, 1, False),
    (variance_likelihood, 249, 1, False),
]
