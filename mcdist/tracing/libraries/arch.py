"""arch's tests are plain Python on NumPy and statsmodels, so all of them are followed."""

from typing import Any

STANDINS: dict[Any, Any] = {}


def follows(real: Any, keywords: dict[str, Any]) -> bool:
    if isinstance(real, type):
        return real.__module__ == "arch.unitroot.unitroot"
    is_python = hasattr(real, "__code__") and not hasattr(real, "__self__")
    return is_python and real.__module__.startswith(
        ("arch.unitroot", "arch.utility", "arch.compat")
    )
