"""Plain calls of a function that takes `rng`.

Its own uses of `np.random` go to that generator. A library's, as in SciPy's `rvs` with no
`random_state`, go to the real global one, which is then seeded for each replication and put back.
"""

import functools
import threading
import weakref
from typing import Any

import numpy as np

from mcdist.algebra.variates import GlobalRandom
from mcdist.arrays import Floats
from mcdist.catalogue.definitions import Reading, global_generator
from mcdist.errors import RandomnessError
from mcdist.tracing.frontend.copies import Redirected
from mcdist.tracing.tracer import Subject

USE_GLOBAL: weakref.WeakSet[Any] = weakref.WeakSet()  # functions that need the real one seeded
_PRESENT = threading.local()
_RANDOM = GlobalRandom(lambda: _PRESENT.generator)


@functools.lru_cache(maxsize=64)
def _redirected(function: Any, digest: str) -> Any:
    return Redirected(function, _RANDOM).function


def _function_of(subject: Subject) -> Any:
    reading = Reading(subject.function)
    names_global = reading.generators or reading.names & {
        "random",
        "seed",
        "default_rng",
        "RandomState",
    }
    return _redirected(subject.function, reading.digest) if names_global else subject.function


def _result(subject: Subject, function: Any, path: Floats, catches: bool) -> Any:
    rng = _PRESENT.generator
    rng.start(*path[-2:].tolist())
    try:
        return subject.called(function, path, rng, subject.params)
    except Exception as error:
        if not catches or isinstance(error, RandomnessError):
            raise
        return error


def _seeded(path: Floats) -> Floats:
    np.random.seed(path[-2:].astype(np.uint64).view(np.uint32))  # noqa: NPY002
    return path


def results(subject: Subject, paths: Floats, catches: bool = True) -> list[Any]:
    """An experiment's replication that raises gives its exception."""
    _PRESENT.generator, function = subject.generator(0.0, 0.0), _function_of(subject)
    call = functools.partial(
        _result, subject, function, catches=catches and subject.keys is not None
    )
    with global_generator() as is_used:
        if subject.function not in USE_GLOBAL:
            found = list(map(call, paths))
            if not is_used():
                return found
        USE_GLOBAL.add(subject.function)
        return [call(_seeded(path)) for path in paths]
