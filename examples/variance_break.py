"""The size of the 5% Dickey-Fuller test when the variance breaks once.

The design is that of Kim, Leybourne and Newbold (2002): a random walk whose shocks' standard
deviation is multiplied by `ratio` after a share `date` of the sample. An early fall does the harm.

Usage: python variance_break.py [REPLICATIONS]
"""

import sys

import mcdist

replications = sys.argv[1] if len(sys.argv) > 1 else 1_000_000

print("ratio  date    size  stderr")
for ratio in (4, 2.5, 1, 0.4, 0.25):
    for tenths in (1, 2, 4, 6, 8):
        volatility = [1] * tenths + [ratio] * (10 - tenths)
        test = mcdist.power_curve(
            "df_tau", 0, nobs=99, volatility=volatility, replications=replications, seed=1
        )
        print(f"{ratio:5}  {tenths / 10:4}  {test.size:.4f}  {test.size_stderr:.4f}")
