"""What a test on data returns."""

import dataclasses
import functools
import math
from dataclasses import dataclass, field
from typing import Any, TypeVar

from mcdist.catalogue.parameters import TREND_WORDS, Params
from mcdist.catalogue.statistic import Cell
from mcdist.errors import NoTableError
from mcdist.lookup import Distribution
from mcdist.lookup.digits import pvalue_text
from mcdist.power.intervals import RootInterval, belt, interval_from
from mcdist.report.notebooks import Printed

LEVELS = (0.01, 0.05, 0.10)
_INTERVAL_LEVEL = 0.9
_Result = TypeVar("_Result", bound="TestResult")


@functools.lru_cache(maxsize=512)
def critical_values(null: Distribution) -> dict[float, float]:
    return dict(zip(LEVELS, null.critical_value(LEVELS).tolist(), strict=True))


_RULE_WORDS = {
    "aic": "AIC",
    "bic": "BIC",
    "maic": "modified AIC",
    "t-stat": "sequential t-tests at 10%",
    "newey-west": "Newey and West's rule",
    "andrews": "Andrews's rule",
}


def rule_in_words(params: Params, most: int | None = 0) -> str:
    rule = f"chosen by {_RULE_WORDS[params['lags']]}" if params["lags"] in _RULE_WORDS else "fixed"
    if "kernel" in params:
        return f"{params['kernel']} kernel, {rule}"
    return rule if rule == "fixed" or most is None else f"{rule} from 0 to {most}"


def describe(null: Distribution) -> str:
    cell: Cell = null._cell
    return f"{cell}, from {null.source}"


@dataclass(frozen=True, repr=False)
class TestResult(Printed):
    """One test's statistic and verdict. `others` holds the other forms of the same test."""

    __test__ = False  # for pytest, which would take the name for a test class

    test: str
    series: str
    null: str
    alternative: str
    trend: str
    lags: int
    lag_rule: str
    nobs: int
    statistic: float
    alpha: float
    distribution: Distribution  # gives both the p-value and the critical values
    others: dict[str, "TestResult"] = field(default_factory=dict)
    coefficients: dict[str, float] = field(default_factory=dict)  # of a cointegrating regression
    notes: tuple[str, ...] = ()
    _belt: tuple[str, Params, float] | None = None  # statistic, parameters, first-order root
    _details: dict[str, str] = field(default_factory=dict)

    @property
    def pvalue(self) -> float:
        """Never 0: past the table it follows the extrapolated tail, down to the least float."""
        return max(self.distribution.pvalue(self.statistic), math.ulp(0.0))

    @property
    def critical_values(self) -> dict[float, float]:
        return dict(critical_values(self.distribution))

    @property
    def reject(self) -> bool:
        return self.pvalue < self.alpha

    @property
    def conclusion(self) -> str:
        level = f"at the {100 * self.alpha:g}% level"
        if self.reject:
            return f"Reject the null {level}: the evidence is that {self.alternative}."
        return f"Do not reject the null {level}: the data do not rule out that {self.null}."

    @functools.cached_property
    def root_interval(self) -> RootInterval | None:
        """The 90% interval for the largest root, from `adf` and `dfgls`."""
        if self._belt is None:
            return None
        name, params, root = self._belt
        try:
            found = belt(name, _INTERVAL_LEVEL, None, params)
        except NoTableError:
            return None
        return interval_from(found, self.statistic, _INTERVAL_LEVEL, self.nobs, self.lags, root)

    @property
    def pvalue_text(self) -> str:
        return pvalue_text(self.distribution, self.statistic)

    def to_dict(self) -> dict[str, Any]:
        plain = ("test", "series", "null", "alternative", "trend", "lags", "lag_rule", "nobs")
        verdict = ("statistic", "pvalue", "critical_values", "alpha", "reject")
        result = {name: getattr(self, name) for name in (*plain, *verdict, "conclusion")}
        return result | {
            "pvalue_text": str(self.pvalue_text),
            "distribution": describe(self.distribution),
            "root_interval": self.root_interval and dataclasses.asdict(self.root_interval),
            "others": {name: other.to_dict() for name, other in self.others.items()},
            "coefficients": dict(self.coefficients),
            "notes": list(self.notes),
        }

    def _findings(self) -> list[tuple[str, str]]:
        """Further rows to print."""
        return list(self._details.items())

    def _columns(self) -> dict[str, Any]:
        """The same, for a row of a table."""
        return {name.lower().replace(" ", "_"): text for name, text in self._findings()}

    def _pvalue_words(self) -> str:
        return self.pvalue_text

    def _critical_words(self, level: float) -> str:
        return f"{self.critical_values[level]:.4f}"

    def _record(self) -> dict[str, Any]:
        plain = ("series", "test", "null", "trend", "lags", "lag_rule", "nobs", "statistic")
        return {
            **{name: getattr(self, name) for name in plain},
            "pvalue": self.pvalue_text,
            **{f"{level:.0%}": value for level, value in self.critical_values.items()},
            "reject": "yes" if self.reject else "no",
            **self._columns(),
        }

    def _records(self) -> list[dict[str, Any]]:
        """As the rows of a table."""
        return [each._record() for each in (self, *self.others.values())]

    def _as(self, kind: type[_Result], **further: Any) -> _Result:
        own = {each.name: getattr(self, each.name) for each in dataclasses.fields(self)}
        return kind(**own | further)

    def _title(self) -> str:
        return f"{self.test}: {self.series}"

    def _last_word(self) -> str:
        return self.conclusion

    def _rows(self) -> list[tuple[str, str]]:
        levels = "   ".join(f"{level:.0%}: {self._critical_words(level)}" for level in LEVELS)
        rows = [
            ("Null", self.null),
            ("Trend", f"{self.trend} ({TREND_WORDS[self.trend]})"),
            ("Lags", f"{self.lags} ({self.lag_rule})"),
            ("Observations", str(self.nobs)),
            ("Statistic", f"{self.statistic:.4f}"),
            ("P-value", self._pvalue_words()),
            ("Critical values", levels),
            ("Distribution", describe(self.distribution)),
        ]
        for name, other in self.others.items():
            words = f"{other.statistic:.4f} (p-value {other._pvalue_words()})"
            rows.append((f"Form {name}", words))
        if self.coefficients:
            terms = (f"{name} {value:.6g}" for name, value in self.coefficients.items())
            rows.append(("Coefficients", ", ".join(terms)))
        rows += self._findings()
        if self.root_interval:
            rows.append(("Largest root", str(self.root_interval)))
        rows = [row for row in rows if self.lag_rule or row[0] != "Lags"]
        return rows + [("Note", note) for note in self.notes]
