"""Series and frames whose labels, and whose missing cells, are known when tracing.

pandas itself does all that only moves values, on boxes (`labelled`). It also settles the labels and
the types of all that is computed, on made-up values; `methods` and `grouping` supply the numbers.
"""

import functools
from typing import Any

import pandas as pd

from mcdist.tracing.libraries.pandas import grouping, methods, picked  # noqa: F401 - they register
from mcdist.tracing.libraries.pandas.labelled import Labelled as Labelled
from mcdist.tracing.libraries.pandas.labelled import made

STANDINS: dict[Any, Any] = {
    each: functools.partial(made, each)
    for each in (pd.Series, pd.DataFrame, pd.concat, pd.isna, pd.notna)
}


def follows(real: Any, keywords: dict[str, Any]) -> bool:
    return False
