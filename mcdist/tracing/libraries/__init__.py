"""What statsmodels, arch, pandas and SciPy's solvers mean on traced values.

Each has a module, which is loaded when a function first uses that library. It gives `STANDINS`, by
the real function or class, and says which others it `follows` into their own source. A stand-in
raises NotImplementedError for what it does not know, and the call is then a plain one.
"""

import functools
import importlib
import re
import sys
from typing import Any

FOLLOWED = ("statsmodels", "arch", "scipy")
# The first and the last version that the stand-ins are known to fit.
_VERSIONS = {
    "pandas": ((2, 2), (3, 99)),
    "statsmodels": ((0, 14), (0, 15)),
    "arch": ((6, 0), (9, 99)),
    "scipy": ((1, 13), (1, 99)),
}


@functools.cache
def _module(root: str) -> Any:
    version = tuple(map(int, re.findall(r"\d+", sys.modules[root].__version__)[:2]))
    first, last = _VERSIONS[root]
    return importlib.import_module(f"{__name__}.{root}") if first <= version <= last else None


def module_for(item: Any) -> Any:
    home = str(getattr(item, "__module__", ""))
    root = home.partition(".")[0]
    is_known = root in _VERSIONS and (root != "scipy" or home.startswith("scipy.optimize"))
    return _module(root) if is_known else None


def holder_for(item: Any) -> Any:
    """The class that stands for this series or frame; None for anything else."""
    library = module_for(type(item)) if type(item).__name__ in ("Series", "DataFrame") else None
    return getattr(library, "Labelled", None)
