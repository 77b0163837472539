"""Whether a function draws random numbers that no seed of ours would fix."""

import pickle
import random
import sys
import types
from collections.abc import Callable
from typing import Any

import numpy as np

from mcdist.catalogue.definitions import Reading

_ENTROPY = random.SystemRandom.getrandbits.__code__  # which seeds a new NumPy generator


def _states(function: Callable[..., Any]) -> bytes:
    """Of the global generators, and of those that it refers to."""
    own = [each for each in Reading(function).generators if type(each) is not random.SystemRandom]
    return pickle.dumps([np.random.get_state(), random.getstate(), *own])  # noqa: NPY002


def _takes_entropy(call: Callable[[], object]) -> bool:
    found = []

    def watch(frame: types.FrameType, event: str, _: Any) -> None:
        is_unseeded = frame.f_code is random.Random.seed.__code__ and frame.f_locals["a"] is None
        if event == "call" and (is_unseeded or frame.f_code is _ENTROPY):
            found.append(True)

    before = sys.getprofile()
    if before and not isinstance(before, types.FunctionType):  # a profiler in C cannot be put back
        return call() is NotImplemented
    sys.setprofile(watch)
    try:
        call()
    finally:
        sys.setprofile(before)
    return bool(found)


def draws_its_own(function: Callable[..., Any], call: Callable[[], object]) -> bool:
    """After a first call. One that seeds a generator leaves it the same each time, and may pass."""
    before = _states(function)
    if _takes_entropy(call):
        return True
    if (after := _states(function)) == before:
        return False
    call()  # once more, in case another thread drew
    return _states(function) != after
