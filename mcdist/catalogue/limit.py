"""A catalogue entry that is a limit alone: one NumPy functional of a Wiener path."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from mcdist.catalogue import process
from mcdist.catalogue.defined import Defined
from mcdist.catalogue.parameters import PARSERS, Params
from mcdist.catalogue.routes import walk_only
from mcdist.catalogue.statistic import THINNING, Cell, Family, extrapolation
from mcdist.catalogue.values import bounded

# −ζ(½)/√(2π): a grid misses a Wiener path's maximum by this many deviations of a step
# (Siegmund 1979).
OVERSHOOT = 0.5825971579390107
_CLOSE = 2e-4  # a share of the sample is put on the grid to this relative error


class Value(NamedTuple):
    statistic: float


@dataclass(frozen=True, eq=False, repr=False)
class Limit(Defined):
    weights: tuple[tuple[int, float], ...] = extrapolation(1.0)
    split: Callable[[Params], float] = lambda params: 0.5  # a time that must be on every grid

    def steps_of(self, cell: Cell) -> int:
        split = self.split(cell.params)
        near = (Fraction(split).limit_denominator(2**power) for power in range(1, 20))
        parts = next(f for f in near if abs(f - split) <= _CLOSE * split * (1 - split)).denominator
        unit = parts * max(THINNING, self.weights[-1][0])
        return math.ceil(self.limit_steps / unit) * unit

    def grids(self, cell: Cell) -> tuple[tuple[int, float], ...]:
        return self.weights


def law(
    name: str,
    function: Callable[..., Any],
    parameters: Params,
    ranges: Params | None = None,
    **described: Any,
) -> Limit:
    """Lookups interpolate along the parameter that has a range."""
    parsers = {key: partial(bounded, key, low=a, high=b) for key, (a, b) in (ranges or {}).items()}
    usual: dict[str, Any] = {"tail": "right", "smooth": next(iter(parsers), "c")}
    return Limit(
        name,
        Family("defined", process.check_growth, walk_only, ("nobs", "c")),
        defaults={**parameters, "nobs": math.inf},
        sample="limit",
        parsers={**PARSERS, **parsers, **described.pop("parsers", {})},
        computed_by=function,
        **usual | described,
    )
