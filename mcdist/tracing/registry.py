"""Which rule serves which function. Rules are named, so that SciPy is not imported for them."""

import functools
import sys
from collections.abc import Callable
from typing import Any, NamedTuple


class Rule(NamedTuple):
    function: Callable[..., Any]
    arrays: int  # how many of its first arguments are made arrays for it
    is_factor: bool  # whether a cautious trace calls the function plainly instead
    with_function: bool  # whether it takes the real function before the arguments


_RULES: dict[Any, Rule] = {}
_WAITING: dict[str, dict[str, Rule]] = {}  # by module
_MODULES = {
    **{"np": "numpy", "math": "math", "operator": "operator", "builtins": "builtins"},
    **{
        name: f"scipy.{name}"
        for name in ("linalg", "signal", "special", "stats", "fft", "integrate")
    },
    "mcdist": "mcdist.kernels.paths.helpers",
}


def rule(
    names: str, arrays: int = 0, is_factor: bool = False, with_function: bool = False
) -> Callable[[Any], Any]:
    """Decorates what stands for these functions, such as "np.var stats.norm.cdf".

    A rule is NumPy code on traced arrays. For a case that it does not cover it raises
    NotImplementedError, or lacks the argument, and the function is then called plainly.
    """

    def register(function: Any) -> Any:
        made = Rule(function, arrays, is_factor, with_function)
        for name in names.split():
            module, _, path = name.partition(".")
            _WAITING.setdefault(_MODULES[module], {})[path] = made
        return function

    return register


def find(function: Any) -> Rule | None:
    for module in (
        [name for name in _WAITING if name in sys.modules] if function not in _RULES else ()
    ):
        for path, each in _WAITING.get(module, {}).items():
            found: Any = sys.modules[module]
            for name in path.split("."):
                found = getattr(found, name, None)
            is_curried = each.with_function
            own = functools.partial(each.function, found) if is_curried else each.function
            _RULES[found] = each._replace(function=own)
        _WAITING.pop(module, None)
    return _RULES.get(function)
