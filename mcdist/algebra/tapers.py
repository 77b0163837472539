"""The constants of the rules for a bandwidth: Newey and West (1994), and Andrews (1991)."""

from typing import NamedTuple


class Taper(NamedTuple):
    order: int  # of its curvature at zero
    constant: float
    pilot_rate: float

    def pilot_lags(self, nobs: int) -> int:
        return int(4 * (nobs / 100) ** self.pilot_rate)


TAPER_CONSTANTS = {
    "bartlett": Taper(1, 1.1447, 2 / 9),
    "parzen": Taper(2, 2.6614, 4 / 25),
    "quadratic-spectral": Taper(2, 1.3221, 2 / 25),
}
LARGEST_ROOT = 0.97  # in Andrews's rule
# The quadratic spectral taper never ends; this far out its weights are below 1e-4.
FEWEST_TERMS, BANDWIDTHS = 5_000, 50
