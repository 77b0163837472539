"""What a panel test returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from mcdist.inference.results import TestResult
from mcdist.lookup import Distribution
from mcdist.lookup.digits import pvalue_text
from mcdist.report.formats import Numeral
from mcdist.timeline.typed import date_text

if TYPE_CHECKING:
    import pandas as pd

_MOST_PRINTED = 20  # units


@dataclass(frozen=True, repr=False, eq=False)
class PanelResult(TestResult):
    """`units` has each unit's own test, and `left_out` the reason for each unit that has none.

    `lags` is the most that any unit took, and `nobs` the rows of all the units together.
    """

    units: "pd.DataFrame" = field(kw_only=True)
    left_out: dict[Any, str] = field(kw_only=True)
    _limit: Distribution | None = field(kw_only=True)

    @property
    def limit_pvalue(self) -> float | None:
        """From the law that other packages use, if there is one."""
        return None if self._limit is None else self._limit.pvalue(self.statistic)

    def _pvalue_words(self) -> str:
        if self._limit is None or self._limit is self.distribution:
            return self.pvalue_text
        return f"{self.pvalue_text}; by the usual limit {pvalue_text(self._limit, self.statistic)}"

    def _columns(self) -> dict[str, Any]:
        return {"limit_pvalue": self.limit_pvalue, "units": len(self.units)}

    def _of_units(self) -> list[dict[str, Any]]:
        found = self.units.reset_index().to_dict("records")
        return [
            row
            | {"unit": str(row["unit"]), **{end: date_text(row[end]) for end in ("first", "last")}}
            for row in found
        ]

    def to_dict(self) -> dict[str, Any]:
        found = super().to_dict() | {"limit_pvalue": self.limit_pvalue}
        if not self._details:  # a further form
            return found
        left_out = {str(unit): reason for unit, reason in self.left_out.items()}
        return found | {"units": self._of_units(), "left_out": left_out}

    def _rows(self) -> list[tuple[str, str]]:
        null, *rest = (row for row in super()._rows() if row[0] != "Note")
        notes = [("Note", note) for note in self.notes]
        if self._details and len(self.units) > _MOST_PRINTED:
            notes.append(("Below", f"the {_MOST_PRINTED} units with the least p-values"))
        return [null, ("Alternative", self.alternative), *rest, *notes]

    def _table(self) -> Sequence[Mapping[str, Any]]:
        rows = self._of_units() if self._details else []
        if len(rows) > _MOST_PRINTED:
            rows = sorted(rows, key=lambda row: (row["adjusted_pvalue"], row["pvalue"]))
        return [
            row
            | {
                key: Numeral(f"{row[key]:.4f}")
                for key in ("statistic", "pvalue", "adjusted_pvalue")
            }
            | {"reject": "yes" if row["reject"] else "no"}
            for row in rows[:_MOST_PRINTED]
        ]
