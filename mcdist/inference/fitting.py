"""A regression of y on the trend terms and x, with its coefficients by name."""

import numpy as np

from mcdist.algebra.least_squares import factor, first_dependent, powers_of_time, regressed
from mcdist.arrays import Floats
from mcdist.errors import InputError
from mcdist.inference.inputs import Data

TERM_NAMES = ("(constant)", "(trend)", "(trend²)")


def by_name(names: list[str], values: Floats) -> dict[str, float]:
    unique = [name if names.count(name) == 1 else f"{name} ({i})" for i, name in enumerate(names)]
    return dict(zip(unique, values.tolist(), strict=True))


def regress(data: Data, terms: int) -> tuple[Floats, dict[str, float]]:
    """The residuals of the first column, and its coefficients in the data's own units."""
    length, origin = len(data.values), data.values[0] * bool(terms)
    y, *others = (data.values - origin).T
    regressors = [*powers_of_time(length, terms), *others]
    names = [*TERM_NAMES[:terms], *data.names[1:], data.names[0]]
    upper, floors = (
        factor(*regressors, y),
        np.append([0] * terms, np.roll(data.noise, -1)),
    )
    if (j := first_dependent(upper, floors, length)) is not None:
        raise InputError(
            f"{names[j]} is an exact linear function of {', '.join(names[:j])}, "
            "so there is no random residual to test"
        )
    residuals, solution = regressed(y, regressors)
    solution[0] += origin[0] - solution[terms:] @ origin[1:]
    solution *= data.scales[0] / np.append(float(length) ** np.arange(terms), data.scales[1:])
    return residuals, by_name(names[:-1], solution)
