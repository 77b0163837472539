"""Array types and sizes that the whole package shares."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


def round_up(count: float, multiple: int) -> int:
    return int(-(-count // multiple)) * multiple
