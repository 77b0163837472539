"""What Johansen's tests return."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.johansen import CASES
from mcdist.inference.results import LEVELS, critical_values
from mcdist.lookup import Distribution
from mcdist.lookup.digits import pvalue_text
from mcdist.report.notebooks import Printed


def first_accepted(pvalues: Floats, alpha: float) -> int:
    return int(np.argmax(np.append(pvalues >= alpha, True)))


@dataclass(frozen=True, repr=False, eq=False)
class JohansenResult(Printed):
    """Entry r of each array is the test of "at most r cointegrating relations".

    Column j of `vectors` goes with eigenvalue j, and is scaled to make its first entry 1. It has
    a row for each series, and one more for each restricted term.
    """

    series: list[str]
    trend: str
    lags: int
    lag_rule: str
    nobs: int
    alpha: float
    eigenvalues: Floats
    vectors: Floats
    trace: Floats
    max_eigen: Floats
    notes: tuple[str, ...]
    _nulls: dict[str, list[Distribution]]
    _source: str

    def _pvalues(self, test: str) -> Floats:
        pairs = zip(self._nulls[test], getattr(self, test), strict=True)
        return np.array([max(null.pvalue(value), math.ulp(0.0)) for null, value in pairs])

    def _critical_values(self, test: str) -> dict[float, Floats]:
        return {
            a: np.array([critical_values(null)[a] for null in self._nulls[test]]) for a in LEVELS
        }

    @property
    def trace_pvalues(self) -> Floats:
        return self._pvalues("trace")

    @property
    def max_eigen_pvalues(self) -> Floats:
        return self._pvalues("max_eigen")

    @property
    def trace_critical_values(self) -> dict[float, Floats]:
        return self._critical_values("trace")

    @property
    def max_eigen_critical_values(self) -> dict[float, Floats]:
        return self._critical_values("max_eigen")

    @property
    def rank(self) -> int:
        """The first r that the trace test does not reject."""
        return first_accepted(self.trace_pvalues, self.alpha)

    @property
    def conclusion(self) -> str:
        found = f"At the {100 * self.alpha:g}% level the trace test gives rank {self.rank}"
        if self.rank == len(self.series):
            return (
                f"{found}, which is full: every series is then stationary by itself, and there is "
                "no cointegration to find."
            )
        return f"{found}: {self.rank or 'no'} cointegrating relation{'s' * (self.rank != 1)}."

    def records(self) -> list[dict[str, Any]]:
        """One dict for each null rank."""
        rows: list[dict[str, Any]] = []
        for r, eigenvalue in enumerate(self.eigenvalues.tolist()):
            rows.append({"rank_at_most": r, "eigenvalue": eigenvalue})
            for test, nulls in self._nulls.items():
                value = float(getattr(self, test)[r])
                rows[r][test] = value
                rows[r][f"{test}_cv"] = nulls[r].critical_value(self.alpha)
                rows[r][f"{test}_pvalue"] = pvalue_text(nulls[r], value)
        return rows

    def to_dict(self) -> dict[str, Any]:
        plain = ("series", "trend", "lags", "lag_rule", "nobs", "alpha", "rank", "conclusion")
        result = {name: getattr(self, name) for name in plain} | {"notes": list(self.notes)}
        result |= {"eigenvalues": self.eigenvalues.tolist(), "vectors": self.vectors.tolist()}
        for test in self._nulls:
            result[test] = getattr(self, test).tolist()
            result[f"{test}_pvalues"] = self._pvalues(test).tolist()
            levels = self._critical_values(test).items()
            result[f"{test}_critical_values"] = {a: values.tolist() for a, values in levels}
        return result

    def _records(self) -> list[dict[str, Any]]:
        head = {"series": ", ".join(self.series), "trend": self.trend, "lags": self.lags}
        return [{**head, "nobs": self.nobs, **row, "rank": self.rank} for row in self.records()]

    def _title(self) -> str:
        return f"Johansen test: {', '.join(self.series)}"

    def _rows(self) -> list[tuple[str, str]]:
        return [
            ("Null", "the number of cointegrating relations is at most the rank shown"),
            ("Trend", f"{self.trend} ({CASES[self.trend].words})"),
            ("Lags", f"{self.lags} lagged differences ({self.lag_rule})"),
            ("Observations", str(self.nobs)),
            ("Distribution", self._source),
            *(("Note", note) for note in self.notes),
        ]

    def _table(self) -> list[dict[str, Any]]:
        return self.records()

    def _last_word(self) -> str:
        return self.conclusion
