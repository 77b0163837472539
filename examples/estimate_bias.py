"""The least-squares estimate of a root of 0.9 is biased down and skewed.

Kendall's (1954) approximation to the bias, with a constant fitted, is −(1 + 3ρ)/nobs.

Usage: python estimate_bias.py [REPLICATIONS]
"""

import sys

from scipy import stats

import mcdist

replications = sys.argv[1] if len(sys.argv) > 1 else 1_000_000
rho = 0.9

print("nobs     bias  stderr  Kendall  skewness")
for nobs in (25, 50, 100, 250, 500):
    draws = mcdist.draw("ar1_rho", replications, seed=1, rho=rho, nobs=nobs, start="stationary")
    bias = f"{draws.mean() - rho:7.4f}  {stats.sem(draws):.4f}"
    print(f"{nobs:4}  {bias}  {-(1 + 3 * rho) / nobs:7.4f}  {stats.skew(draws):8.2f}")
