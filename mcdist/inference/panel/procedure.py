"""What the panel tests share: the units that can be tested, the draws, and the result."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mcdist import catalogue, limits
from mcdist.arrays import Floats
from mcdist.catalogue import Cell
from mcdist.catalogue.nulls import panel as panel_nulls
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.traced.panel.units import Panel, SingularError, TooShortError
from mcdist.errors import InputError, NoTableError
from mcdist.inference import nulls
from mcdist.inference.findings import is_steady, terms_of
from mcdist.inference.nulls.request import Request
from mcdist.inference.panel.result import PanelResult
from mcdist.inference.panel.unit_table import check_balanced, unit_table
from mcdist.inference.panel_inputs import PanelData
from mcdist.inference.results import rule_in_words
from mcdist.laws.classical import Classical
from mcdist.laws.drawn import Drawn
from mcdist.laws.tabulated import shipped_law
from mcdist.lookup import Distribution

USUAL_DRAWS = 10_000
_OF_UNITS = 10_000_000  # draws that are kept
_FEW_SIGNS = 10
Limit = Callable[[Cell, Any], Distribution | None]  # from a form's cell, and what was found
DESCRIBED = {
    "y": (
        "table",
        "Dates by units, with NaN allowed at a unit's ends; or pandas data indexed by unit and "
        "date.",
    ),
    "x": ("table, or list of tables", "The regressors, each given as y is."),
    "trend": ('{"n", "c", "ct"}', "Each unit's own terms: none, a constant or a line."),
    "max_lags": ("int, optional", "The most that a rule may choose; by default ⌊4(N/100)^¼⌋."),
    "null": (
        '{"wild", "arma", "simulate", "table"}',
        "Where the p-value comes from: a bootstrap that keeps the units' correlations; that with\n"
        "an ARMA for each unit; independent Gaussian units; or the limit that other packages use.",
    ),
    "replications": ("int, optional", "By default 10,000, or fewer where those would take long."),
}


def normal(cell: Cell, found: Any, mean: float = 0.0, deviation: float = 1.0) -> Distribution:
    return Classical(cell, "the normal limit", "norm", loc=mean, scale=deviation)


def draws_of(cells: Sequence[Cell], seed: int, size: int) -> Floats:
    from mcdist.engine.draws import draw_job
    from mcdist.engine.jobs import lone_job

    return draw_job(replace(lone_job(cells[0], "auto"), cells=tuple(cells)), seed, size, None)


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
    cost: float = 4.0  # of a draw, in nanoseconds for each value
    needs_balance: bool = False
    has_independent_null: bool = False
    exact_fit: str = "it fits exactly, so that only rounding error is left to test"

    def __call__(self, data: PanelData, request: Request, **given: Any) -> PanelResult:
        cell, found = self._on_data(data, given)
        cells = {
            name.removeprefix(self.name).strip("_"): each.cell_among(cell.params)
            for name, each in catalogue.STATISTICS.items()
            if each.computed_by is cell.statistic.computed_by
        }
        usual = {key: self.limit(each, found) for key, each in cells.items()}
        laws, of_units = self._laws(cells, usual, data, request)
        lags = np.ravel(getattr(found, "lags", np.zeros(len(data.units)))).astype(int)
        units = unit_table(data, cell, found.units.ravel(), lags, of_units, request.alpha)
        rule = rule_in_words(cell.params, None) if "lags" in cell.params else ""
        results = {
            key: PanelResult(
                f"{self.title} ({key})" if key else self.title,
                data.title,
                *self.hypotheses,
                trend=cell.params.get("trend", "c"),
                lags=int(lags.max()),
                lag_rule=f"at most; {rule}" if "chosen" in rule else rule,
                nobs=int(units["nobs"].sum()),
                statistic=getattr(found, each.statistic.result).item(),
                alpha=request.alpha,
                distribution=laws[key],
                units=units,
                left_out=data.left_out,
                _limit=usual[key],
            )
            for key, each in cells.items()
        }
        data.notes += [data.on_left_out()] if data.left_out else []
        least, most = np.diff(data.spans).min(), np.diff(data.spans).max()
        lengths = f"{least} to {most}" if least < most else most
        details = {"Units": f"{len(units):,}, of {lengths} values"}
        return replace(results.pop(""), others={**results}, _details=details)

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
        self, cells: Mapping[str, Cell], usual: Mapping[str, Any], data: PanelData, request: Request
    ) -> tuple[Mapping[str, Distribution], Floats]:
        """Of the forms; and draws of the units' own statistics."""
        from mcdist.engine.config import parse_seed
        from mcdist.engine.run import new_seed

        main, is_table = cells[""], request.null == "table"
        if is_table and not usual[""]:
            raise NoTableError(f'{main} has no published limit; use null="wild" (--wild)')
        terms = terms_of({"trend": "c", **main.params})
        is_noise = main.statistic.alternative == "walk"
        model = panel_nulls.model(data.values, terms, is_noise, self.has_independent_null)
        source = nulls.process(request, model, data.notes)
        request.afford(self.cost * data.values.size, data, USUAL_DRAWS)
        size = limits.MIN_REPLICATIONS if is_table else request.replications or USUAL_DRAWS
        seed = new_seed() if request.seed is None else parse_seed(request.seed)
        drawn = [each.with_source(source) for each in cells.values()]
        of_units = [replace(drawn[0], unit=i + 1) for i in range(len(data.units))]
        first = min(size, _OF_UNITS // len(of_units))
        draws, units = np.split(draws_of([*drawn, *of_units], seed, first), [len(drawn)])
        if is_table:
            return usual, units
        request.has_drawn = True
        draws = draws if first == size else draws_of(drawn, seed, size)
        if not np.isfinite(draws[0]).mean() > 1 - limits.MAX_FAILED_SHARE:
            raise InputError(f"{self.name} is often singular on panels like this one")
        signs = len(data.values) - model.first - 1
        if request.null != "simulate" and signs < _FEW_SIGNS and not self.has_independent_null:
            data.notes.append(
                f"with so few dates the bootstrap has only {2**signs} different panels, so its "
                f"p-values move in steps of about {0.5**signs:.2g}"
            )
        words = f"{size:,} simulations with seed {seed}"
        pairs = zip(cells, drawn, draws, strict=True)
        return {key: Drawn(replace(c, source=None), words, own) for key, c, own in pairs}, units
