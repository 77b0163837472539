"""Warnings about power studies that are easily misread."""

from collections.abc import Sequence

from mcdist import catalogue
from mcdist.store.table import CRITICAL_SOURCE, Row


def sign_remarks(rows: Sequence[Row]) -> list[str]:
    """For the tests of stationarity whose c a reader of this study might take for a root."""
    names = dict.fromkeys(row["statistic"] for row in rows)
    walks = [
        n for n in names if n in catalogue.RESERVED and catalogue.find(n).alternative == "walk"
    ]
    return [
        f"for {name}, c is the size of an added walk and not a root: its sign means nothing, and "
        "its power cannot be set beside a unit-root test's"
        for name in walks
        if len(walks) < len(names) or any(row["c"] < 0 for row in rows)
    ]


def size_remarks(rows: Sequence[Row]) -> list[str]:
    """For a user's process under which the nominal critical value is plainly not the test's."""
    found = {}
    for row in rows:
        is_given = str(row.get(CRITICAL_SOURCE)).startswith("the ")  # or a bootstrap's
        if row.get("process") and not is_given:
            ratio, is_ours = row["size"] / row["alpha"], row["statistic"] in catalogue.RESERVED
            if ratio < 1 / 50 or (not is_ours and not 1 / 3 < ratio < 3):
                found[row["statistic"], row["process"]] = row["size"]
    return [
        f"under the process {process}, {name} has a size of {size:.3f}, since its nominal critical "
        "value is that of mcdist's own null; if your process at c = 0 is the null, read "
        "adjusted_power"
        for (name, process), size in found.items()
    ]
