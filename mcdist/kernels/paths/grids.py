"""Grids for the limits that search over dates."""

import numpy as np

# A Wiener path's maximum on a grid of step Δ falls short by −ζ(½)/√(2π) times √Δ, on average
# (Siegmund 1985; Asmussen, Glynn and Pitman 1995).
SHORTFALL = 0.5825971579390107


def steps_for(share: float, least: int) -> int:
    """From `least` steps to twice as many, the fewest on whose grid `share` lies most nearly."""
    steps = np.arange(least, 2 * least + 1)
    return int(
        steps[np.argmin((np.abs(share * steps - np.round(share * steps)) / steps).round(12))]
    )
