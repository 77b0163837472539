"""A moving-average root that nearly cancels the unit root makes the 5% test reject far too often.

Lagged differences, chosen by the modified AIC, remove most of the distortion.

Usage: python moving_average_size.py [REPLICATIONS]
"""

import sys

import mcdist

replications = sys.argv[1] if len(sys.argv) > 1 else 100_000
errors = {"nobs": 100, "ma": [0, -0.5, -0.8, -0.95]}
grids = [{"statistics": "df_tau", **errors}, {"statistics": "adf", "lags": "maic", **errors}]
study = mcdist.simulate({"grid": grids, "power": {"c": 0}, "replications": replications, "seed": 1})

print("test       ma    size  stderr")
for row in study.records():
    print(f"{row['statistic']:6}  {row['ma']:5}  {row['size']:.4f}  {row['size_stderr']:.4f}")
