"""The common laws of a NumPy generator, from normals, uniforms, gammas and permutations.

Plain calls and traces both run this code, and so draw the same numbers. Which way a call takes
depends on its shapes and options, and never on values that the data could set.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from mcdist.errors import RandomnessError

Shape = tuple[int, ...] | None  # None for one number
_MOST_TRIALS, _WIDEST = 1 << 16, 1 << 36


def _real(value: Any) -> Any:
    return value if isinstance(value, float | int) else np.asarray(value, float)


def _shape(size: Any, *parameters: Any) -> Shape:
    shapes = [each.shape for each in parameters if not isinstance(each, float | int) and each.ndim]
    if size is None:
        return np.broadcast_shapes(*shapes) if shapes else None
    shape = tuple(map(operator.index, size if isinstance(size, tuple | list) else (size,)))
    if min(shape, default=0) < 0 or (shapes and np.broadcast_shapes(shape, *shapes) != shape):
        raise ValueError(f"the size {shape} does not fit the parameters")
    return shape


def _check(is_valid: Any, message: str) -> None:
    if not (is_valid if isinstance(is_valid, bool | np.bool_) else np.all(is_valid)):
        raise ValueError(message)


class Variates:
    """Each method has the arguments of NumPy's own. The first six are for subclasses to give."""

    _normals: Callable[[Shape], Any]
    _uniforms: Callable[[Shape], Any]
    _gammas: Callable[[Shape, Any], Any]  # of a shape of 1 or more
    _below: Callable[[Shape, Any], Any]  # whole numbers, from 0
    _order: Callable[[int], Any]
    _otherwise: Callable[..., Any]  # NumPy's own method of that name

    def standard_normal(self, size: Any = None, *more: Any, **options: Any) -> Any:
        if more or options:
            return self._otherwise("standard_normal", size, *more, **options)
        return self._normals(None if size is None else _shape(size))

    def random(self, size: Any = None, *more: Any, **options: Any) -> Any:
        if more or options:
            return self._otherwise("random", size, *more, **options)
        return self._uniforms(None if size is None else _shape(size))

    def normal(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        if size is None and isinstance(loc, float | int) and isinstance(scale, float | int):
            if scale < 0:
                raise ValueError("scale < 0")
            return loc + scale * self._normals(None)
        loc, scale = _real(loc), _real(scale)
        _check(scale >= 0, "scale < 0")
        return loc + scale * self._normals(_shape(size, loc, scale))

    def uniform(self, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        low, high = _real(low), _real(high)
        _check(high >= low, "high - low < 0")
        return low + (high - low) * self._uniforms(_shape(size, low, high))

    def exponential(self, scale: Any = 1.0, size: Any = None) -> Any:
        scale = _real(scale)
        _check(scale >= 0, "scale < 0")
        return -scale * np.log(self._uniforms(_shape(size, scale)))

    def lognormal(self, mean: Any = 0.0, sigma: Any = 1.0, size: Any = None) -> Any:
        return np.exp(self.normal(mean, sigma, size))

    def laplace(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        sizes = _shape(size, _real(loc), _real(scale))
        return _real(loc) + (self.exponential(scale, sizes) - self.exponential(scale, sizes))

    def standard_cauchy(self, size: Any = None) -> Any:
        return self.standard_normal(size) / self.standard_normal(size)

    def gamma(self, shape: Any, scale: Any = 1.0, size: Any = None) -> Any:
        """A shape below 1 is raised by 1, and a uniform then takes it back down."""
        shape, scale = _real(shape), _real(scale)
        _check((shape >= 0) & (scale >= 0), "shape < 0 or scale < 0")
        sizes = _shape(size, shape, scale)
        found = self._gammas(sizes, shape + (shape < 1))
        if np.any(shape < 1):
            found = found * self._uniforms(sizes) ** ((shape < 1) / (shape + 1e-300))
        return scale * found

    def chisquare(self, df: Any, size: Any = None) -> Any:
        _check(_real(df) > 0, "df <= 0")
        return self.gamma(_real(df) / 2, 2.0, size)

    def standard_t(self, df: Any, size: Any = None) -> Any:
        sizes = _shape(size, _real(df))
        return self._normals(sizes) / np.sqrt(self.chisquare(df, sizes) / _real(df))

    def integers(
        self,
        low: Any,
        high: Any = None,
        size: Any = None,
        dtype: Any = np.int64,
        endpoint: bool = False,
    ) -> Any:
        start, stop = (0, low) if high is None else (low, high)
        are_single = isinstance(start, int | np.integer) and isinstance(stop, int | np.integer)
        if not are_single or np.dtype(dtype) != np.int64 or int(stop) - int(start) > _WIDEST:
            return self._otherwise("integers", low, high, size, dtype, endpoint)
        _check(stop + endpoint > start, "low >= high")
        found = self._below(_shape(size), stop + endpoint - start)
        return found if isinstance(start, int) and start == 0 else start + found

    def binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        """As a sum of trials, where those are few."""
        chance = _real(p)
        sizes = _shape(size, chance) if isinstance(n, int) else None
        if not isinstance(n, int) or (n > 8 and n * math.prod(sizes or ()) > _MOST_TRIALS) or n < 1:
            return self._otherwise("binomial", n, p, size)
        _check((chance >= 0) & (chance <= 1), "p < 0, p > 1 or p is NaN")
        found = np.sum(self._uniforms((n, *(sizes or ()))) < chance, axis=0)
        return int(found) if sizes is None else found

    def permutation(self, x: Any, axis: int = 0) -> Any:
        if isinstance(x, int | np.integer):
            return self._order(operator.index(x))
        x = np.asarray(x)
        return np.take(x, self._order(x.shape[axis]), axis)

    def shuffle(self, x: Any, axis: int = 0) -> None:
        if isinstance(x, np.ndarray):
            x[...] = self.permutation(x, axis)
        else:
            self._otherwise("shuffle", x, axis)

    def choice(
        self,
        a: Any,
        size: Any = None,
        replace: bool = True,
        p: Any = None,
        axis: int = 0,
        shuffle: bool = True,
    ) -> Any:
        if p is not None and not replace:
            return self._otherwise("choice", a, size, replace, p, axis, shuffle)
        items, sizes = np.asarray(a), _shape(size)
        count = items.shape[axis] if items.ndim else operator.index(a)
        _check(count > 0, "a must not be empty")
        if p is not None:
            chances = np.asarray(p, float)
            _check(chances.shape == (count,), "a and p must have the same size")
            _check((chances >= 0) & (abs(chances.sum() - 1) < 2e-8), "p must be probabilities")
            places = np.searchsorted(np.cumsum(chances)[:-1], self._uniforms(sizes), "right")
        elif replace:
            places = self._below(sizes, count)
        else:
            _check(
                math.prod(sizes or ()) <= count, "without replacement, size is at most that of a"
            )
            places = self._order(count)[: math.prod(sizes or ())].reshape(sizes or ())[()]
        return np.take(items, places, axis) if items.ndim else places

    def multivariate_normal(
        self, mean: Any, cov: Any, size: Any = None, *more: Any, **options: Any
    ) -> Any:
        centre, moments = np.asarray(mean, float), np.asarray(cov, float)
        is_usual = centre.ndim == 1 and moments.shape == centre.shape * 2 and not (more or options)
        try:
            lower = np.linalg.cholesky(moments) if is_usual else None
        except np.linalg.LinAlgError:
            lower = None
        if lower is None or not np.allclose(moments, moments.T):
            return self._otherwise("multivariate_normal", mean, cov, size, *more, **options)
        return centre + self._normals((*(_shape(size) or ()), len(centre))) @ lower.T


class GlobalRandom:
    """Stands for `np.random`, and draws from the generator of the present replication."""

    _SEEDING = ("seed", "set_state", "default_rng", "RandomState")
    _UNIFORM = ("random_sample", "ranf", "sample")

    def __init__(self, present: Callable[[], Any]) -> None:
        self._present = present

    def _seeded(self, name: str, *given: Any, **named: Any) -> Any:
        if any(each is self._present() for each in (*given, *named.values())):
            return self._present()
        raise RandomnessError(
            f"np.random.{name} would repeat one sample, or with no seed could never be repeated; "
            "draw from the argument rng, which mcdist seeds for each replication"
        )

    def randn(self, *shape: int) -> Any:
        return self._present().standard_normal(shape or None)

    def rand(self, *shape: int) -> Any:
        return self._present().random(shape or None)

    def randint(self, low: Any, high: Any = None, size: Any = None, dtype: Any = int) -> Any:
        return self._present().integers(low, high, size, dtype)

    def __getattr__(self, name: str) -> Any:
        own = "random" if name in self._UNIFORM else name
        if name in self._SEEDING:
            found: Any = lambda *given, **named: self._seeded(name, *given, **named)  # noqa: E731
        elif hasattr(np.random.Generator, own) and name[0] != "_":
            found = lambda *given, **named: getattr(self._present(), own)(*given, **named)  # noqa: E731
        else:
            found = getattr(np.random, name)
        setattr(self, name, found)
        return found
