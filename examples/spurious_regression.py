"""How often the regression of one random walk on another, unrelated one looks significant.

Usage: python spurious_regression.py [REPLICATIONS]
"""

import sys

import numpy as np
from scipy import stats

import mcdist

replications = sys.argv[1] if len(sys.argv) > 1 else 1_000_000

print("nobs  significant  stderr  from_the_table")
for nobs in (25, 50, 100, 500):
    bar = stats.t.ppf(0.975, nobs - 2) / np.sqrt(nobs)  # spurious_t is the t-ratio over √nobs
    rejects = np.abs(mcdist.draw("spurious_t", replications, seed=1, nobs=nobs)) > bar
    tabulated = mcdist.pvalue("spurious_t", bar, nobs=nobs)
    print(f"{nobs:4}  {rejects.mean():11.4f}  {stats.sem(rejects):.4f}  {tabulated:14.4f}")
