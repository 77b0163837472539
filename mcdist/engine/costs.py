"""What a draw costs, from its route and not from a clock, so that a seed fixes every result."""

from collections.abc import Sequence

from mcdist.catalogue import Cell
from mcdist.engine.jobs import lone_job

# Nanoseconds: to draw a value, to run a word of a tape on it, and to pass it through plain NumPy.
_VALUE, _WORD, _PLAIN_VALUE, _PLAIN_CALL = 2.0, 0.12, 1000.0, 100_000.0


def traced_cost(cells: Sequence[Cell]) -> float | None:
    """In nanoseconds, of cells that are drawn together. A kernel written by hand has no trace."""
    from mcdist.kernels.families.defined import route_of

    cell = cells[0]
    if lone_job(cell, "auto").family != "defined":
        return None
    route, values = route_of(cell, cell.statistic.evaluation(cell, cells)), cell.length
    words = route.tree.root.tape.size if route.tree else 0
    plain = route.plain_share * (_PLAIN_CALL + _PLAIN_VALUE * values)
    return _VALUE * values * cell.columns + _WORD * words + plain
