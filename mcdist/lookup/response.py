"""Response surfaces: a critical value as a polynomial in 1/nobs, for other software to embed."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mcdist import catalogue
from mcdist.arrays import Floats, real_array
from mcdist.catalogue import Cell, Statistic
from mcdist.catalogue.values import probability
from mcdist.errors import InputError, NoTableError
from mcdist.laws.sources import Sources, places_for, sources
from mcdist.laws.surface import is_within_errors, on_each_nobs
from mcdist.laws.tabulated import Tabulated
from mcdist.lookup import find_statistic
from mcdist.markup import card
from mcdist.store.files import PathLike
from mcdist.store.table import Table

_USUAL_SMALLEST, _ENOUGH_SIZES = 20, 6  # shorter samples would need a higher degree
_HIGHEST_DEGREE = 4
_NEGLIGIBLE = 3e-5  # as a share of the critical value


@dataclass(frozen=True, eq=False)
class ResponseSurface:
    """The critical value is b[0] + b[1]/nobs + b[2]/nobs² + ..., for the `coefficients` b.

    `max_error` is the largest gap to the table's own cells, which start at `smallest_nobs`.
    """

    name: str
    params: dict[str, Any]
    alpha: float
    coefficients: Floats
    stderr: Floats
    max_error: float
    smallest_nobs: int
    source: str

    def __call__(self, nobs: ArrayLike) -> Any:
        sizes = real_array("nobs", nobs)
        if np.any(sizes < self.smallest_nobs):
            raise InputError(f"this surface holds from nobs {self.smallest_nobs} up")
        values = np.polynomial.polynomial.polyval(1 / sizes, self.coefficients)
        return values if sizes.ndim else float(values)

    def _repr_html_(self) -> str:
        pairs = enumerate(zip(self.coefficients.tolist(), self.stderr.tolist(), strict=True))
        terms = [{"power of 1/nobs": k, "coefficient": b, "stderr": e} for k, (b, e) in pairs]
        rows = [("From nobs", self.smallest_nobs), ("Largest gap", self.max_error)]
        title = f"The {100 * self.alpha:g}% critical value of {self.name}, from {self.source}"
        return card(title, rows, terms)


def _by_nobs(cell: Cell, where: Sources) -> dict[float, Tabulated]:
    """From the first place that has the limit and some finite sizes; there, the fullest table."""
    for sought, place in places_for(cell, where):
        found = [(source, block, on_each_nobs(block, sought)) for source, block in place]
        found = [each for each in found if math.inf in each[2] and len(each[2]) >= 3]
        if found:
            source, block, rows = max(found, key=lambda each: len(each[2]))
            return {n: Tabulated(cell, source, block, rows[n]) for n in sorted(rows)}
    raise NoTableError(
        f"a response surface needs a table of {cell} with the limit and two or more finite values "
        "of nobs; simulate one, and pass it as the table"
    )


def _fit(sizes: Floats, values: Floats, errors: Floats) -> tuple[Floats, Floats, float]:
    """Of the lowest degree that fits within the errors, with at least one cell to spare."""
    for degree in range(1, min(_HIGHEST_DEGREE, len(sizes) - 2) + 1):
        design = np.vander(sizes[0] / sizes, degree + 1, increasing=True)
        solver = np.linalg.pinv(design / errors[:, None])
        slopes = solver @ (values / errors)
        gaps, spare = design @ slopes - values, len(sizes) - degree - 1
        misfit = float(np.sum((gaps / errors) ** 2))
        if is_within_errors(misfit, spare) or np.all(np.abs(gaps) < _NEGLIGIBLE * np.abs(values)):
            break
    units, widening = sizes[0] ** np.arange(degree + 1), math.sqrt(max(misfit / spare, 1))
    stderr = np.linalg.norm(solver, axis=1) * widening
    return slopes * units, stderr * units, float(np.abs(gaps).max())


def response_surface(
    name: str | Statistic,
    alpha: float = 0.05,
    *,
    table: PathLike | Table | None = None,
    **params: Any,
) -> ResponseSurface:
    """A critical value as a polynomial in 1/nobs, in the form of MacKinnon (2010).

    Parameters
    ----------
    name : str or statistic
        A name from `mcdist list`, or a function under `functional` or `statistic`.
    alpha : float
        The level of the test.
    table : path or Table, optional
        Searched before the folders of MCDIST_TABLES and the shipped tables.
    **params
        The statistic's parameters, but for `nobs`.

    Returns
    -------
    ResponseSurface
        With its `coefficients`, their `stderr`, and the `max_error` of the fit. Call it on nobs.

    Examples
    --------
    >>> surface = mcdist.response_surface("df_tau", 0.05, trend="ct")
    >>> surface.coefficients[:2].round(1), round(surface(100), 3)
    (array([-3.4, -4.4]), -3.455)
    """
    level, where = probability("alpha", alpha), sources(table)
    statistic = find_statistic(name, where)
    if params.get("nobs") is not None:
        raise InputError("a response surface runs over nobs, so leave nobs out")
    if statistic.sample != "any":
        raise InputError(
            f"{statistic.name} has no surface: that needs both a limit and finite nobs"
        )
    cell = catalogue.distribution_cell(statistic, params)
    laws = _by_nobs(cell, where)
    if len(usual := {n: law for n, law in laws.items() if n >= _USUAL_SMALLEST}) >= _ENOUGH_SIZES:
        laws = usual
    values = np.array([law.critical_value(level) for law in laws.values()])
    errors = np.array([law.critical_stderr(level) for law in laws.values()])
    if not np.all(errors > 0):
        raise InputError(f"alpha {level:g} lies beyond what the table of {cell} resolves")
    fit = _fit(np.array(list(laws), float), values, errors)
    others = {key: value for key, value in cell.params.items() if key != "nobs"}
    return ResponseSurface(cell.name, others, level, *fit, int(min(laws)), laws[math.inf].source)
