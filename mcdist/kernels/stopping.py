"""What keeps a function that never returns from blocking the calls after it."""

import threading
import types
import weakref
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

CODES: set[types.CodeType] = set()
_LOCKS: weakref.WeakValueDictionary[Hashable, Any] = weakref.WeakValueDictionary()
_FINDING = threading.Lock()
_Function = TypeVar("_Function", bound=Callable[..., Any])


def stoppable(function: _Function) -> _Function:
    """It runs users' code, so a thread that is in it when its run ends is interrupted."""
    CODES.add(function.__code__)
    return function


def lock_of(key: Hashable) -> Any:
    """One for each thing that is set up, so that one that is stuck holds up no other."""
    with _FINDING:
        return _LOCKS.setdefault(key, threading.RLock())
