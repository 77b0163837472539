"""What the panel tests share: the units that can be tested, the draws, and the result."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mcdist import catalogue, limits
from mcdist.arrays import Floats
from mcdist.catalogue import Cell
from mcdist.catalogue.nulls import panel as panel_nulls
from mcdist.catalogue.nulls.models import NullModel
from mcdist.catalogue.parameters import TRENDS, Params
from mcdist.catalogue.traced.panel.units import Panel, SingularError, TooShortError
from mcdist.errors import InputError, NoTableError
from mcdist.inference import nulls
from mcdist.inference.findings import Finding, Form, is_steady
from mcdist.inference.nulls.request import Request
from mcdist.inference.panel.result import PanelResult
from mcdist.inference.panel.unit_table import check_balanced, unit_table
from mcdist.inference.panel_inputs import PanelData
from mcdist.inference.results import TestResult, rule_in_words
from mcdist.laws.classical import Classical
from mcdist.laws.drawn import Drawn
from mcdist.laws.tabulated import shipped_law
from mcdist.lookup import Distribution

USUAL_DRAWS = 10_000
_OF_UNITS = 10_000_000  # draws that are kept
_FEW_SIGNS = 10
Limit = Callable[[Cell, Any], Distribution | None]  # from a form's cell, and what was found


def normal(cell: Cell, found: Any, mean: float = 0.0, deviation: float = 1.0) -> Distribution:
    return Classical(cell, "the normal limit", "norm", loc=mean, scale=deviation)


def _evaluated(cell: Cell, values: Floats, data: PanelData) -> Any:
    assert cell.statistic.computed_by
    panel = Panel(values.transpose(1, 2, 0)[None, ..., None], data.spans, shipped_law)
    with np.errstate(all="ignore"):
        return cell.statistic.computed_by(panel, **cell.statistic.arguments(cell.params))


@dataclass(frozen=True)
class PanelTest:
    """Called as a test's `measure`."""

    name: str  # in the catalogue
    title: str
    hypotheses: tuple[str, str]
    limit: Limit = normal
    needs_balance: bool = False
    has_independent_null: bool = False
    exact_fit: str = "it fits exactly, so that only rounding error is left to test"

    def __call__(self, data: PanelData, request: Request, **given: Any) -> Finding:
        cell, found = self._on_data(data, given)
        forms = {}
        for name, each in catalogue.STATISTICS.items():
            if each.computed_by is cell.statistic.computed_by:
                own, key = each.cell_among(cell.params), name.removeprefix(self.name).strip("_")
                forms[key] = Form(
                    own, getattr(found, each.result).item(), limit=self.limit(own, found)
                )
        trend, is_noise = cell.params.get("trend", "c"), cell.statistic.alternative == "walk"
        terms = TRENDS.index(trend)
        model = panel_nulls.model(data.values, terms, is_noise, self.has_independent_null)
        laws, of_units = self._laws(list(forms.values()), model, data, request)
        lags = np.ravel(getattr(found, "lags", np.zeros(len(data.units)))).astype(int)
        units = unit_table(data, cell, found.units.ravel(), lags, of_units, request.alpha)
        rule = rule_in_words(cell.params, None) if "lags" in cell.params else ""
        data.notes += [data.on_left_out()] if data.left_out else []
        least, most = np.diff(data.spans).min(), np.diff(data.spans).max()
        lengths = f"{least} to {most}" if least < most else most

        def finish(result: TestResult, key: str = "") -> PanelResult:
            others = {name: finish(other, name) for name, other in result.others.items()}
            own = {"units": units, "left_out": data.left_out, "_limit": forms[key].limit}
            return result._as(PanelResult, others=others, **own)

        return Finding(
            self.title,
            self.hypotheses,
            forms,
            model,
            trend,
            nobs=int(units["nobs"].sum()),
            lags=int(lags.max()),
            lag_rule=f"at most; {rule}" if "chosen" in rule else rule,
            laws=laws,
            details={"Units": f"{len(units):,}, of {lengths} values"},
            finish=finish,
        )

    def _cell(self, data: PanelData, given: Params, length: int) -> Cell:
        statistic, (_, units, dim) = catalogue.find(self.name), data.values.shape
        sample = {"units": units, "nobs": length - statistic.presample(given)}
        cell = statistic.cell({**given, **sample, **({"dim": dim} if dim > 1 else {})})
        cell.check()
        return cell

    def _on_data(self, data: PanelData, given: Params) -> tuple[Cell, Any]:
        """Units go until all that are left have a statistic."""
        lengths = np.diff(data.spans).ravel()
        for length in np.unique(lengths).tolist():
            try:
                self._cell(data, given, length)
            except TooShortError as error:
                own = np.flatnonzero(np.diff(data.spans).ravel() == length)
                data.leave_out(dict.fromkeys(own.tolist(), str(error)))
        while True:
            if self.needs_balance:
                check_balanced(self.name, data)
            cell = self._cell(data, given, len(data.values))
            try:
                found, moved = (
                    _evaluated(cell, each, data) for each in (data.values, data.jittered())
                )
            except SingularError as error:
                data.leave_out(dict.fromkeys(error.units, "its regression is singular"))
                continue
            if len(shaky := np.flatnonzero(~is_steady(found.units.ravel(), moved.units.ravel()))):
                data.leave_out(dict.fromkeys(shaky.tolist(), self.exact_fit))
                continue
            return cell, found

    def _laws(
        self, forms: list[Form], model: NullModel, data: PanelData, request: Request
    ) -> tuple[list[Distribution] | None, Floats]:
        """Of the forms, unless they take their limits; and draws of the units' own statistics."""
        from mcdist.engine.config import seed_or_new
        from mcdist.engine.draws import draw_together

        if request.null == "table" and not forms[0].limit:
            raise NoTableError(f'{forms[0].cell} has no published limit; use null="wild" (--wild)')
        source, seed = nulls.process(request, model, data.notes), seed_or_new(request.seed)
        drawn = [form.cell.with_source(source) for form in forms]
        of_units = [replace(drawn[0], unit=i + 1) for i in range(len(data.units))]
        if request.null == "table":
            return None, draw_together(of_units, seed, limits.MIN_REPLICATIONS)
        request.afford(drawn, data, USUAL_DRAWS)
        request.has_drawn, size = True, request.replications or USUAL_DRAWS
        first = min(size, _OF_UNITS // len(of_units))
        draws, units = np.split(draw_together([*drawn, *of_units], seed, first), [len(drawn)])
        draws = draws if first == size else draw_together(drawn, seed, size)
        if not np.isfinite(draws[0]).mean() > 1 - limits.MAX_FAILED_SHARE:
            raise InputError(f"{self.name} is often singular on panels like this one")
        signs = len(data.values) - model.first - 1
        if request.null != "simulate" and signs < _FEW_SIGNS and not self.has_independent_null:
            data.notes.append(
                f"with so few dates the bootstrap has only {2**signs} different panels, so its "
                f"p-values move in steps of about {0.5**signs:.2g}"
            )
        words = f"{size:,} simulations with seed {seed}"
        pairs = zip(drawn, draws, strict=True)
        return [Drawn(replace(cell, source=None), words, own) for cell, own in pairs], units
