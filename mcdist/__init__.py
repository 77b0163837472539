"""Monte Carlo engine for the nonstandard distributions of time-series econometrics.

The names in `__init__.pyi` are the public interface; every submodule but `panel` is private.
Each is imported on first use, so that a lookup loads neither Numba, pandas nor Matplotlib. The
examples in the docstrings assume `import mcdist` and `import numpy as np`.
"""

import ast
import importlib
import importlib.util
import pkgutil

from mcdist.version import __version__ as __version__

_MODULE_OF = {
    node.names[0].name: str(node.module)
    for node in ast.parse(pkgutil.get_data(__name__, "__init__.pyi") or b"").body
    if isinstance(node, ast.ImportFrom)
}
__all__ = sorted(_MODULE_OF)


def _find(name: str) -> object:
    if name == "panel":
        return importlib.import_module("mcdist.panel")
    if name in _MODULE_OF:
        return getattr(importlib.import_module(_MODULE_OF[name]), name)
    if name.isidentifier() and name[0] != "_" and not importlib.util.find_spec(f"mcdist.{name}"):
        # A test works as soon as it is declared; the stub lists it for editors.
        test = importlib.import_module("mcdist.inference.declaring").every_test().get(name)
        if test and not test.takes.is_panel:
            return test.function
    raise AttributeError(f"module 'mcdist' has no attribute {name!r}")


def __getattr__(name: str) -> object:
    globals()[name] = _find(name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
