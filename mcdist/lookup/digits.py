"""How many digits a result deserves."""

import math

from mcdist.lookup import Distribution
from mcdist.report.formats import Numeral


def pvalue_text(null: Distribution, x: float) -> str:
    """The p-value, or a bound where it would rest on an extrapolated tail."""
    p = null.pvalue(x)
    if math.isnan(p):
        return "nan"
    resolved = null._smallest_tail() * (2 if null.tail == "both" else 1)
    # The bound is the least power of ten that the table reaches, and 1e-06 at the smallest.
    digits = min(math.floor(-math.log10(resolved) + 1e-9), 6)
    if not null.covers(x) or p < resolved:
        return f"< {10.0**-digits:g}" if p < 0.5 else f"> {1 - 10.0**-digits:.{digits}f}"
    if p >= 0.99995:
        return "> 0.9999"
    return Numeral(f"{p:.4f}" if p >= 0.001 else f"{p:.2g}")
