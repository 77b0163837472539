"""What each NumPy or SciPy function means on traced values, by topic. See `registry.rule`."""

from mcdist.tracing.rules import (  # noqa: F401
    elementwise,
    fourier,
    functions,
    indexing,
    moving,
    ordering,
    products,
    reductions,
    series,
    solving,
    spectra,
    statistics,
)
