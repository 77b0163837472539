"""Going on until the standard errors are small enough.

Each round's size follows from the rounds before it alone, so that a run ends at the same count on
any number of workers, and after any interruption. Timings serve only to refuse, and to inform.
"""

import logging
import math
import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple

from mcdist import limits
from mcdist.arrays import round_up
from mcdist.engine import tabulation
from mcdist.engine.config import Config
from mcdist.errors import InputError, McdistWarning
from mcdist.store.state import State
from mcdist.store.table import Table

# An estimated error is noisy, and a run would tend to stop on one that is too small.
_AIM = 0.95
_MOST_GROWTH = 16
_FEWEST_IN_TAIL = 20  # draws, for its standard error to be believed
_TIMED_SECONDS, _WORTH_SAYING = 0.2, 20.0
_log = logging.getLogger("mcdist")


def in_words(seconds: float) -> str:
    units = (365 * 86400, "years"), (86400, "days"), (3600, "hours"), (60, "minutes")
    size, unit = next((pair for pair in units if seconds > 2 * pair[0]), (1, "seconds"))
    return f"{float(f'{seconds / size:.2g}'):g} {unit}"


def _round(count: float) -> int:
    """Up to 4, 5, 6 or 7 times a power of two, at which Sobol points are most even."""
    return round_up(count, 2 ** (int(math.log2(count)) - 2))


class Demand(NamedTuple):
    """What a tolerance bounds."""

    largest_error: Callable[[Table], float]
    rarest: float  # the probability of the thinnest tail that it rests on


def _usual_demand(config: Config) -> Demand:
    alphas = config.power.alpha if config.power else [0.01]
    return Demand(tabulation.largest_of_all, min(min(alpha, 1 - alpha) for alpha in alphas))


class Goal:
    def __init__(self, config: Config, demand: Demand | None) -> None:
        self._config, self._has_said = config, False
        self._demand = demand or _usual_demand(config)
        self.expected = 0  # replications of each pass, in the end

    def _excess(self, state: State) -> float:
        """How many times too large the worst standard error is; or the root of that for draws."""
        config = self._config
        if config.precision:
            return tabulation.largest_stderr(tabulation.tabulate(state)) / config.precision
        if (in_tail := state.targets[0] * self._demand.rarest) < _FEWEST_IN_TAIL:
            return math.sqrt(_FEWEST_IN_TAIL / in_tail)
        worst = self._demand.largest_error(tabulation.tabulate(state))
        return worst / (_AIM * config.goal)

    def next_count(self, state: State, paces: Sequence[tuple[int, float]], workers: int) -> int:
        """0 if the run is over. `paces` are each pass's replications and seconds so far."""
        config, drawn, excess = self._config, state.targets[0], self._excess(state)
        if excess < 1:
            return 0
        if drawn >= config.most_replications:
            key = "precision" if config.precision else "tolerance"
            reached = f"a standard error of {excess * config.goal:.3g}"
            if config.tolerance and drawn * self._demand.rarest < _FEWEST_IN_TAIL:
                reached = "too few draws in the tail to tell the error"
            warnings.warn(
                f"stopped at max_replications = {drawn:,}, with {reached} where "
                f"{key} = {config.goal:g} was asked for",
                McdistWarning,
                stacklevel=2,
            )
            return 0
        if config.precision:  # early estimates are rough, so go at most a hundredfold on one
            needed = round_up(drawn * min(1.1 * excess**2, 100), 1000)
            return min(needed, config.most_replications)
        if not math.isfinite(excess):
            raise InputError(
                "a tolerance needs a standard error, and this tail is too heavy to give one; "
                "take the statistic's logarithm, or ask for a less extreme level"
            )
        self._foresee(drawn, drawn * excess**2, paces, workers)
        # Half of the way, in logs: an estimate may be far off, and Sobol errors may fall as 1/n.
        growth = min(excess, _MOST_GROWTH)
        return min(_round(drawn * max(growth, 1.1)), config.most_replications)

    def _foresee(
        self, drawn: int, needed: float, paces: Sequence[tuple[int, float]], workers: int
    ) -> None:
        config = self._config
        if "max_replications" in config.model_fields_set:
            needed = min(needed, config.max_replications)
        self.expected = int(min(needed, config.most_replications))
        if sum(seconds for _, seconds in paces) < _TIMED_SECONDS:
            return
        each = sum(seconds / max(count, 1) for count, seconds in paces) / max(workers, 1)
        seconds = (needed - drawn) * each
        words = f"about {needed:.2g} replications, and {in_words(seconds)} here"
        if limit := self._limit_passed(needed, seconds):
            other = ', or try sampling "auto"' if config.sampling == "random" else ""
            raise InputError(
                f"tolerance {config.goal:g} would take {words}, and the limit is {limit}; "
                f"ask for less{other}"
            )
        if seconds > _WORTH_SAYING and not self._has_said:
            self._has_said = True
            _log.info("tolerance %g will take %s", config.goal, words)

    def _limit_passed(self, needed: float, seconds: float) -> str | None:
        if seconds > limits.MAX_TOLERANCE_SECONDS:
            return in_words(limits.MAX_TOLERANCE_SECONDS)
        if needed > self._config.most_replications:
            return f"{self._config.most_replications:.2g} replications"
        return None
