"""Critical values of a Dickey-Fuller test that allows a level break at a known date.

The series is demeaned on each side of the break, and the step across the break is left out.

Usage: python level_break.py [REPLICATIONS]
"""

import sys

import numpy as np

import mcdist


@mcdist.statistic(tail="left")
def break_tau(y, date=0.5):
    square = cross = energy = 0.0
    split = int(date * len(y))
    for part in (y[:split], y[split:]):
        lagged, change = mcdist.demean(part[:-1]), mcdist.demean(part[1:] - part[:-1])
        square += np.sum(lagged * lagged)
        cross += np.sum(lagged * change)
        energy += np.sum(change * change)
    variance = (energy - cross * cross / square) / (len(y) - 5)
    return cross / np.sqrt(square * variance)


replications = sys.argv[1] if len(sys.argv) > 1 else 1_000_000
grid = {"date": [0.1, 0.3, 0.5], "nobs": 200}
table = mcdist.simulate(
    {"statistics": [break_tau], "grid": grid, "replications": replications, "seed": 1}
)

print("date  5%_point  stderr  no_break")
for date in grid["date"]:
    law = mcdist.distribution(break_tau, date=date, nobs=200, table=table)
    usual = mcdist.critical_value("df_tau", nobs=200)
    print(f"{date:4}  {law.critical_value():8.3f}  {law.critical_stderr():.4f}  {usual:8.3f}")
