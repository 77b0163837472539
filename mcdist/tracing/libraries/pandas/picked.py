"""The rows that a mask of data picks, as in s[s > 0] or df.loc[df.x > 0, "y"].

Their labels depend on the data. So only their count and reductions are traced, and any
other use is made of a real selection, by a plain call.
"""

import functools
import operator
from typing import Any

import numpy as np

from mcdist.tracing import plain_calls
from mcdist.tracing.libraries.pandas import cells, columns
from mcdist.tracing.libraries.pandas.labelled import HANDLERS, Labelled, constants
from mcdist.tracing.libraries.pandas.methods import computing
from mcdist.tracing.masked import Masked
from mcdist.tracing.state import current
from mcdist.tracing.values import Holder, call

_REDUCTIONS: dict[str, Any] = {
    **{name: getattr(np, name) for name in ("sum", "mean", "min", "max")},
    **{name: functools.partial(getattr(np, name), ddof=1) for name in ("var", "std")},
    "count": lambda picked: picked.picks.sum(),
}
_SELECTION = plain_calls.named("selection", operator.getitem)


class Picked(Holder):
    def __init__(self, source: Labelled, mask: Labelled) -> None:
        """Once there is a `_real` one it serves every use, since it may have been changed."""
        own = {"_source": source.snapshot(), "_mask": mask.snapshot(), "_real": None}
        vars(self).update(own, example=source.example)

    def snapshot(self) -> Any:
        if self._real is None:
            with current().in_rule():
                vars(self)["_real"] = plain_calls.record(_SELECTION, (self._source, self._mask), {})
        return self._real

    def _length(self) -> Any:
        if self._real is not None:
            return self._real._length()
        [picks] = self._mask._columns()
        return call(int, picks.sum())

    def __len__(self) -> int:
        return operator.index(self._length())

    def _has_column(self, key: Any) -> bool:
        return self._real is None and self._source.ndim == 2 and key in self._source

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str) and self._has_column(key):
            return Picked(self._source[key], self._mask)
        return self.snapshot()[key]

    def _reduced(self, name: str, /, *arguments: Any, **keywords: Any) -> Any:
        [values, *others], [picks] = self._source._columns(), self._mask._columns()
        is_simple = not (others or arguments or keywords) and self._source.ndim == 1
        if not is_simple or self._real is not None or values is None:
            return getattr(self.snapshot(), name)(*arguments, **keywords)
        places = columns.is_there(values)
        with computing(self._source):
            return _REDUCTIONS[name](Masked(values[places], picks[places]))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name in _REDUCTIONS:
            return functools.partial(self._reduced, name)
        if self._has_column(name) and not hasattr(type(self.example), name):
            return self[name]
        return getattr(self.snapshot(), name)

    __setattr__ = __setitem__ = __iter__ = __bool__ = __contains__ = Holder.__str__  # type: ignore[misc, assignment]


def _picked(own: Labelled, name: str, key: Any) -> Picked:
    """Before version 3, pandas' columns may be views of a selection."""
    if name == "loc" and type(key) is tuple and len(key) == 2 and own.ndim == 2:
        key, own = key[0], own.loc[:, constants(key[1])]
    is_mask = isinstance(key, Labelled) and key.ndim == 1 and key.dtype == bool
    is_by_label = name in ("selection", "loc") and cells.COPIES_ON_WRITE
    if not (is_mask and is_by_label and key.index.equals(own.index)):
        raise NotImplementedError
    return Picked(own, key)


HANDLERS["a mask"] = _picked
