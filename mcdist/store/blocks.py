"""The quantiles of one statistic."""

import ast
import contextlib
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mcdist.arrays import Floats, Ints

Row = dict[str, Any]


class Quantiles(NamedTuple):
    """On a block's probabilities; NaN where there is none."""

    value: Floats
    stderr: Floats
    grid_bias: Floats  # the finest grid's, which has been taken out


@dataclass(frozen=True, eq=False)
class Block:
    """All cells of one statistic. Quantiles are NaN past what a cell's replications support."""

    tail: str
    lower_bound: float
    defaults: Row
    parameters: list[Row]
    probability: Floats
    quantile: Floats  # (cell, probability)
    stderr: Floats
    replications: Ints
    failed: Ints
    grid_bias: Floats | None = None
    definition: Row | None = None  # its own among `Table.definitions`
    others: dict[str, Row] = field(default_factory=dict)  # all of them, for those of processes
    # (cell, the mean and three central moments), for experiments and for values that repeat.
    moments: Floats | None = None
    output: str | None = None  # its key, if it is an experiment's

    def design(self, cell: int) -> Row:
        """Its parameters, as the user gave them."""
        given = self.parameters[cell]
        if self.output is None:
            return given
        own = {key: value for key, value in given.items() if key != "nobs"}
        return {"nobs" if key == "nobs_" else key: _literal(x) for key, x in own.items()}


def _literal(value: Any) -> Any:
    with contextlib.suppress(ValueError, SyntaxError):
        return ast.literal_eval(value) if str(value).startswith("(") else value
    return value
