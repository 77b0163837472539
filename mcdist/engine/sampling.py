"""`sampling="auto"`: Sobol points, if a pilot shows that they lower the variance enough to pay.

The pilot has its own seed, and its size follows from the config, so neither the run's seed nor any
timing enters the choice.
"""

from collections.abc import Callable

import numpy as np

from mcdist import limits
from mcdist.engine.config import Config
from mcdist.engine.histogram import PILOT, Histogram, choose_bins
from mcdist.engine.jobs import Job, draw_chunk, tally_chunk
from mcdist.engine.mending import mended
from mcdist.engine.plan import Plan
from mcdist.errors import InputError
from mcdist.store.state import Counts

_PAYS = 0.7  # of the variance; a Sobol draw costs up to a third more
_FEWEST, _MOST = 1 << 13, 1 << 18
_TRIED = 3  # passes
_TAILS = np.array([0.02, 0.035, 0.05, 0.075, 0.1])


def _share_of_variance(job: Job, replications: float) -> float:
    """About the usual critical values, over that of independent draws."""
    wide = max(cell.columns for cell in job.cells) ** 2
    size = int(max(min(replications, _MOST // wide * (job.route == "spectral")), _FEWEST))
    pilot = draw_chunk(job, 0, (0, PILOT))[0]
    if not (np.isfinite(pilot).all() and np.ptp(pilot, axis=1).all()):
        return 1.0
    shares = []
    for cell, counts in zip(
        job.cells, tally_chunk(job, 0, (0, size), list(map(choose_bins, pilot)))[0], strict=True
    ):
        total = Counts(counts.bins)
        total.add(counts)
        histogram = Histogram(total)
        points = histogram.quantile(_TAILS if cell.statistic.tail == "left" else 1 - _TAILS)
        shares.append(histogram.scatter(points).var(axis=1, ddof=1).mean())
    return float(np.mean(shares))


def planned(config: Config, plan_of: Callable[[Config], Plan]) -> Plan:
    """The config then says which sampling was chosen."""
    if config.sampling != "auto":
        return plan_of(config)
    config.sampling = "random"
    plain, config.sampling = plan_of(config), "sobol"
    count = np.inf if config.goal else max(plain.targets)
    if count >= 4 * _FEWEST and (config.goal or count <= limits.MAX_SOBOL_REPLICATIONS):
        try:
            plan = plan_of(config)
        except InputError:  # errors that are not normal
            plan = None
        tried = plan.jobs[:: -(-len(plan.jobs) // _TRIED)] if plan else []
        shares = mended(lambda: [_share_of_variance(job, min(count, _MOST)) for job in tried])
        if plan and np.mean(shares) < _PAYS:
            return plan
    config.sampling = "random"
    return plain
