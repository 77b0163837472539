"""Kolmogorov's distribution, as the supremum of a Brownian bridge.

Usage: python bridge_supremum.py [REPLICATIONS]
"""

import sys

import numpy as np
from scipy import stats

import mcdist


# A maximum over n points falls short by a multiple of 1/√n, hence the rate.
@mcdist.functional(tail="right", rate=0.5)
def bridge_supremum(w):
    return np.max(np.abs(mcdist.bridge(w)))


replications = sys.argv[1] if len(sys.argv) > 1 else 1_000_000
table = mcdist.simulate({"statistics": [bridge_supremum], "replications": replications, "seed": 1})
law = mcdist.distribution(bridge_supremum, table=table)

print("p     quantile  stderr  grid_bias  exact")
for p in (0.90, 0.95, 0.99):
    simulated = f"{law.ppf(p):8.4f}  {law.stderr(p):.4f}  {law.grid_bias(p):9.4f}"
    print(f"{p:.2f}  {simulated}  {stats.kstwobign.ppf(p):.4f}")
