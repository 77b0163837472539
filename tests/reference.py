"""Reference figures that no code of this project produced."""

import math

INF = math.inf

# 5% points by an independent numerical inversion, good to 5e-6 (df_rho: 5e-5). They match
# Bao, Broda and Kan (2026) where both exist. Keys are (statistic, trend, nobs).
EXACT_FIVE_PERCENT = {
    ("df_tau", "n", INF): -1.940873,
    ("df_tau", "c", INF): -2.861569,
    ("df_tau", "ct", INF): -3.410454,
    ("df_tau", "ctt", INF): -3.832414,
    ("df_rho", "n", INF): -8.039129,
    ("df_rho", "c", INF): -14.093591,
    ("df_rho", "ct", INF): -21.711224,
    ("df_rho", "n", 25): -7.10997,
    ("df_rho", "c", 25): -12.060384,
    ("df_rho", "c", 50): -13.007991,
    ("df_rho", "ct", 100): -20.470878,
    ("df_rho", "ctt", 100): -26.109861,
    ("dfgls_tau", "ct", INF): -2.845631,
    ("dfgls_rho", "ct", INF): -16.591095,
    ("ers_pt", "c", INF): 3.305486,
    ("ers_pt", "ct", INF): 5.704481,
}

# Power of the 5% test in the limit, by the same inversion, good to 3e-5: (statistic, trend, c).
EXACT_POWER = {
    ("df_tau", "n", -7): 0.499052,
    ("df_tau", "c", -10): 0.303751,
    ("df_tau", "ct", -20): 0.606174,
    ("df_rho", "c", -13.5): 0.682700,
    ("dfgls_tau", "ct", -10): 0.309044,
    ("envelope", "c", -5): 0.319477,
    ("envelope", "ct", -13.5): 0.514417,
    ("kpss", "c", 10): 0.610646,
    ("kpss", "ct", 5): 0.136876,
}

# Bao, Broda and Kan (2026), df_tau in the limit: quantiles at c = −5 for p = 0.05, 0.5 and 0.95,
# and the power of the 5% test at c = −10 with a stationary start.
LOCAL_QUANTILES = {
    "n": (-2.7368, -1.6623, -0.8321),
    "c": (-3.1943, -2.0632, -1.1126),
    "ct": (-3.6044, -2.4477, -1.4348),
}
STATIONARY_POWER = {"c": 0.3251, "ct": 0.1878}

# MacKinnon (2010), 5% points of eg_tau: (trend, dim, nobs).
ENGLE_GRANGER = {
    ("c", 2, INF): -3.33613,
    ("c", 6, INF): -4.70693,
    ("ct", 12, INF): -6.31127,
    ("c", 2, 50): -3.461061,
    ("ct", 6, 50): -5.397413,
}

# MacKinnon, Haug and Michelis (1999), 95% points: (trend, dim) to (trace, largest eigenvalue).
JOHANSEN = {
    ("n", 2): (12.3212, 11.2246),
    ("rc", 2): (20.26184, 15.8921),
    ("c", 6): (95.7542, 40.0763),
    ("rct", 6): (117.7082, 44.4972),
    ("ct", 12): (358.719, 79.9878),
}

# On the Treasury bill rate in examples/us_macro.csv, with 4 lags: (test, trend, form).
# From urca 1.3-3, but for ctt and Phillips-Perron, which are from arch 9.0.
TREASURY_BILL = {
    ("adf", "n", ""): -1.1388389968273733,
    ("adf", "c", ""): -2.1149097221356765,
    ("adf", "c", "phi1"): 2.2683789818060394,
    ("adf", "ct", "phi2"): 2.0688326963872865,
    ("adf", "ct", "phi3"): 3.071182727587212,
    ("adf", "ctt", ""): -3.646459049297838,
    ("dfgls", "c", ""): -1.7833499407664597,
    ("dfgls", "ct", ""): -1.9126483243940955,
    ("kpss", "c", ""): 0.798615711557518,
    ("kpss", "ct", ""): 0.6621018989711005,
    ("phillips_perron", "c", ""): -2.0957035161785154,
    ("phillips_perron", "ct", "rho"): -10.780203363397726,
}
