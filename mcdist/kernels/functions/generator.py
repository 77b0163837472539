"""The `rng` of a plain call, which gives the very numbers that a lane draws."""

import functools
import math
import struct
import threading
from hashlib import blake2b
from typing import Any

import numpy as np

from mcdist.algebra.variates import Shape, Variates
from mcdist.arrays import Floats
from mcdist.catalogue.own_parameters import draws
from mcdist.kernels import Key
from mcdist.kernels.random.calls import gammas_of, values_of
from mcdist.kernels.simd.lanes import WIDTH
from mcdist.tracing.graph import LONGEST_ORDER, Law
from mcdist.tracing.tracer import Subject

_AHEAD = 128  # single numbers are made for so many calls at once
_NORMAL, _UNIFORM, _GAMMA, _ORDER = map(int, Law)


class _Bits(threading.local):
    """To make one is slow. Its state is set before each use, so a thread's generators share it."""

    def __init__(self) -> None:
        self.bits = np.random.PCG64(0)
        self.numpy, self.state = np.random.Generator(self.bits), self.bits.state


_SHARED = _Bits()


class ReplicationGenerator(Variates, np.random.Generator):
    """Its k-th call reads its own part of the replication's stream."""

    def __init__(self, replication: float, key: float, calls: float = 0) -> None:
        np.random.Generator.__init__(self, _SHARED.bits)
        self.start(float(replication), float(key), int(calls))

    def start(self, replication: float, key: float, calls: int = 0) -> None:
        self._replication, self._key, self.calls = replication, key, calls
        self._ahead: dict[int, tuple[int, list[float]]] = {}

    def _drawn(self, law: int, shape: Shape, parameter: float = 0.0) -> Any:
        call, self.calls = self.calls, self.calls + 1
        if shape is not None or parameter:
            count = math.prod(shape or ())
            found = values_of(law, count, self._replication, self._key, call, parameter, False)
            return found.item() if shape is None else found.reshape(shape)
        first, values = self._ahead.get(law, (-_AHEAD, []))
        if call >= first + _AHEAD:
            values = values_of(law, _AHEAD, self._replication, self._key, call, 0.0, True).tolist()
            first, self._ahead[law] = call, (call, values)
        return values[call - first]

    def _normals(self, shape: Shape) -> Any:
        return self._drawn(_NORMAL, shape)

    def _uniforms(self, shape: Shape) -> Any:
        return self._drawn(_UNIFORM, shape)

    def _gammas(self, shape: Shape, parameter: Any) -> Any:
        if not np.ndim(parameter):
            return self._drawn(_GAMMA, shape, float(parameter))
        self.calls += 1
        each = np.array(np.broadcast_to(parameter, shape or ()), float).ravel()
        return gammas_of(each, self._replication, self._key, self.calls - 1).reshape(shape or ())

    def _below(self, shape: Shape, count: Any) -> Any:
        scaled = self._uniforms(shape) * count
        return np.int64(scaled) if shape is None else scaled.astype(np.int64)

    def _order(self, count: int) -> Any:
        if not 0 < count <= LONGEST_ORDER:
            return self._otherwise("permutation", count)
        return self._drawn(_ORDER, (count,), float(count)).astype(np.int64)

    @property
    def bit_generator(self) -> Any:
        """At a place of its own for the next call. NumPy's Philox would be half as fast."""
        address = struct.pack("<3d", self._key, self._replication, self.calls)
        _SHARED.state["state"]["state"] = int.from_bytes(blake2b(address, digest_size=16).digest())
        _SHARED.bits.state, self.calls = _SHARED.state, self.calls + 1
        return _SHARED.bits

    def _otherwise(self, name: str, /, *arguments: Any, **keywords: Any) -> Any:
        self.bit_generator  # noqa: B018 - it moves on to this call
        return getattr(_SHARED.numpy, name)(*arguments, **keywords)

    def spawn(self, n_children: int) -> list[np.random.Generator]:
        return np.random.default_rng(self._otherwise("integers", 2**63, size=2)).spawn(n_children)


for _name in dir(np.random.Generator):
    if _name[0] != "_" and _name not in (*vars(Variates), *vars(ReplicationGenerator)):
        setattr(
            ReplicationGenerator,
            _name,
            functools.partialmethod(ReplicationGenerator._otherwise, _name),
        )


def with_generator(subject: Subject) -> Subject:
    """If it takes one."""
    if subject.keys is None and not draws(subject.params):
        return subject
    params = {key: value for key, value in subject.params.items() if key != "rng" or subject.keys}
    return subject._replace(params=params, generator=ReplicationGenerator)


def identified(subject: Subject, paths: Floats, key: Key, first: int, role: int = 0) -> Floats:
    """Paths in lanes from that replication on, with all that its generator needs.

    A process has another `role` than a statistic, so that they draw apart.
    """
    if not subject.generator:
        return paths
    identity = np.empty((len(paths), 2, WIDTH))
    identity[:, 0] = np.arange(first, first + len(paths) * WIDTH).reshape(-1, WIDTH)
    identity[:, 1] = (key.low + (key.high << 32) + role) % 2**52
    return np.concatenate([paths.reshape(len(paths), subject.size, WIDTH), identity], axis=1)
