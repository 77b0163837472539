"""Which rule serves which function. Rules are named, so that SciPy is not imported for them."""

import functools
import inspect
import sys
from collections.abc import Callable
from enum import Enum, auto
from typing import Any, NamedTuple


class Fidelity(Enum):
    """How closely a rule follows its library. The property test holds each rule to its claim."""

    MOVES = auto()  # it computes nothing
    EXACT = auto()  # bit for bit, on any values
    SUMMED = auto()  # the same, but for the order of a sum, which whole numbers do not feel
    ROUNDED = auto()  # up to rounding, on any values
    FINITE = auto()  # up to rounding; a lane with NaN or infinity in an argument is doubted


MOVES, EXACT, SUMMED, ROUNDED, FINITE = Fidelity


class Rule(NamedTuple):
    function: Callable[..., Any]
    arrays: int  # how many of its first arguments are made arrays for it
    fidelity: Fidelity
    is_factor: bool  # whether a cautious trace calls the function plainly instead
    with_function: bool  # whether it takes the real function before the arguments

    @property
    def only_moves(self) -> bool:
        return self.fidelity is MOVES

    @property
    def is_exact(self) -> bool:
        return self.fidelity in (MOVES, EXACT, SUMMED)

    @property
    def needs_finite(self) -> bool:
        return self.fidelity is FINITE

    def takes(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> bool:
        return len(arguments) >= self.arrays and _binds(self.function, len(arguments), *keywords)


@functools.cache
def _binds(function: Callable[..., Any], count: int, *keywords: str) -> bool:
    try:
        inspect.signature(function).bind(*range(count), **dict.fromkeys(keywords))
    except TypeError:
        return False
    return True


NAMED: dict[str, Rule] = {}
_RULES: dict[Any, Rule] = {}
_WAITING: dict[str, list[str]] = {}  # names, by module
MODULES = {
    **{"np": "numpy", "math": "math", "operator": "operator", "builtins": "builtins"},
    **{
        name: f"scipy.{name}"
        for name in ("linalg", "signal", "special", "stats", "fft", "integrate")
    },
    "mcdist": "mcdist.kernels.paths.helpers",
}


def rule(
    names: str,
    arrays: int = 0,
    fidelity: Fidelity = FINITE,
    is_factor: bool = False,
    with_function: bool = False,
) -> Callable[[Any], Any]:
    """Decorates what stands for these functions, such as "np.var stats.norm.cdf".

    A rule is NumPy code on traced arrays. Its arguments have the library's names and order, and
    it has only those that it implements. For a case that it does not cover it raises
    NotImplementedError, or lacks the argument, and the function is then called plainly.
    """

    def register(function: Any) -> Any:
        for name in names.split():
            NAMED[name] = Rule(function, arrays, fidelity, is_factor, with_function)
            _WAITING.setdefault(MODULES[name.partition(".")[0]], []).append(name)
        return function

    return register


def library_function(name: str) -> Any:
    """None if this version of the library lacks it."""
    module, *path = name.split(".")
    found: Any = sys.modules[MODULES[module]]
    for part in path:
        found = getattr(found, part, None)
    return found


def find(function: Any) -> Rule | None:
    if function not in _RULES:
        for module in [each for each in _WAITING if each in sys.modules]:
            for name in _WAITING.pop(module):
                real, own = library_function(name), NAMED[name]
                if own.with_function:
                    own = own._replace(function=functools.partial(own.function, real))
                _RULES[real] = own
    return _RULES.get(function)
