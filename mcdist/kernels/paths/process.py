"""The shocks of a walk: drift + v_t, with v_t = Σ ar_i v_{t−i} + e_t + Σ ma_j e_{t−j}.

Every law of e is made from normals z, z′, ..., and all but the stable have mean 0 and variance 1:

    t(ν)          (z/R)·√((ν − 2)(exp(R²/ν) − 1)) with R² = z² + z′²  (Bailey 1994)
    chi2(k)       (z² + z′² + ... − k)/√(2k)
    garch(a, b)   σ_t z_t, with σ²_t = 1 − a − b + a·e²_{t−1} + b·σ²_{t−1} from σ² = 1
    stable(a)     sin(aV)/cos(V)^(1/a)·(2cos((1 − a)V)/R²)^(1/a − 1), with V = atan(z/z′)
                  (Chambers, Mallows and Stuck 1976)
    resampled     value number ⌊nΦ(z)⌋ of n

It is then multiplied by the `volatility` of its part of the sample.

Series i takes its first value from normal 0 of substream i, and step t ≥ 1 from normal t + 1.
A burn-in has substream BURN_IN + i, so that its length does not shift the rest. The further
normals z′, ... come from the substream EXTRA higher.
"""

import math
from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue import process as rules
from mcdist.catalogue.parameters import INNOVATIONS, Params, coefficients, deviations, innovations
from mcdist.kernels import Key
from mcdist.kernels.random.normals import next_normals
from mcdist.kernels.random.pins import PIN_ROWS, has_pins, no_pins, pin, start_pins
from mcdist.kernels.random.streams import STREAM_ROWS, start_stream
from mcdist.kernels.simd.compiling import inline, routine
from mcdist.kernels.simd.lanes import (
    WIDTH,
    Lanes,
    Rows,
    exp,
    fma,
    if_less,
    lane,
    regrouped,
    rows,
    scratch,
    splat,
    sqrt,
    widened,
)
from mcdist.limits import MAX_ORDER

GIVEN = "given shocks"  # the key under which a source may hold them
BLOCK = 64  # the most steps made at a time
BURN_IN, EXTRA = 1 << 10, 1 << 16
# The rows that each series keeps: past v, past e, σ², the streams of z and z′, its step, and
# its pins.
_PAST_E, _VARIANCE, _MAIN = MAX_ORDER, 2 * MAX_ORDER, 2 * MAX_ORDER + 1
_MORE, _POSITION = _MAIN + STREAM_ROWS, _MAIN + 2 * STREAM_ROWS
_PINS = _POSITION + 1
STATE = _PINS + PIN_ROWS
_NORMAL, _STUDENT, _CHI_SQUARE, _GARCH, _STABLE, _RESAMPLED = range(len(INNOVATIONS))
_UNUSED = np.empty(0)


class Process(NamedTuple):
    root: float
    drift: float
    ar: Floats
    ma: Floats
    law: int
    arguments: tuple[float, float]
    residuals: Floats  # to draw from
    is_plain: bool  # the shocks are the normals themselves
    burn_in: int
    burn_in_root: float  # zero where only the errors burn in
    first_scale: float  # y₀ = first_mean + first_scale × (the process run from zero)
    first_mean: float
    scales: Floats  # the standard deviation of e at each step; empty if it is 1
    # As (block, series, step, lane): shocks that were made elsewhere, in place of all the above.
    given: Floats


def describe(params: Params, root: float, points: float | None = None) -> Process:
    """`points` is the length of the series, if that is not nobs + 1."""
    scales = np.array(deviations(params["volatility"]) if "volatility" in params else [])
    if len(scales):
        length = int(points or params["nobs"] + 1)
        scales = scales[np.arange(length) * len(scales) // length]
    before = (
        params["start"] * rules.error_deviation(params) if rules.has_numeric_start(params) else 0
    )
    law, arguments = innovations(params.get("innovations", "normal"))
    drift, burn_in = params.get("drift", 0.0), rules.burn_in(params, root)
    is_stationary = rules.has_stationary_level(params, root)
    padded = (*arguments, 0.0, 0.0)
    residuals = np.array(arguments) if law == "resampled" else _UNUSED
    process = Process(
        root=root,
        drift=drift,
        ar=np.array(coefficients(params.get("ar", 0.0)), dtype=float),
        ma=np.array(coefficients(params.get("ma", 0.0)), dtype=float),
        law=list(INNOVATIONS).index(law),
        arguments=(padded[0], padded[1]),
        residuals=residuals
        if residuals is _UNUSED
        else (residuals - residuals.mean()) / residuals.std(),
        is_plain=rules.is_gaussian(params),
        burn_in=burn_in,
        burn_in_root=root if is_stationary else 0.0,
        first_scale=1 / math.sqrt(1 - root**2) if is_stationary and not burn_in else 1.0,
        first_mean=drift / (1 - root) if is_stationary else drift + root * before,
        scales=scales,
        given=params.get(GIVEN, np.empty((0, 0, 0, WIDTH))),
    )
    if rules.has_initial(params) and 0 < root < 1:
        first = drift / (1 - root) + params["initial"] * rules.error_deviation(params, root)
        return process._replace(first_scale=0.0, first_mean=first)
    return process


@routine
def _make_stable(index: float, e: Rows, more: Rows, count: int) -> None:
    own, others = regrouped(e, 1), regrouped(more, 1)
    for i in range(count * WIDTH):
        z, other = lane(own[i], 0), lane(others[i], 0)
        angle = math.atan(z / other)
        spread = (2 * math.cos((1 - index) * angle) / (z * z + other * other)) ** (1 / index - 1)
        own[i] = math.sin(index * angle) / math.cos(angle) ** (1 / index) * spread


@routine
def _resample(residuals: Floats, e: Rows, count: int) -> None:
    own = regrouped(e, 1)
    for i in range(count * WIDTH):
        share = 0.5 * math.erfc(lane(own[i], 0) * -(0.5**0.5))
        own[i] = residuals[min(int(share * len(residuals)), len(residuals) - 1)]


@routine
def _shape(process: Process, e: Rows, count: int, state: Rows) -> None:
    """Turn the normals in `e` into v."""
    more = scratch(BLOCK, np.float64)
    a, b = process.arguments
    if process.law == _STUDENT:
        next_normals(more, count, state + _MORE)
        for t in range(count):
            square = e[t] * e[t] + more[t] * more[t]
            stretch = sqrt((a - 2) * (exp(square / a) - 1.0) / square)
            e[t] = if_less(0.0, square, e[t] * stretch, 0.0)
    elif process.law == _CHI_SQUARE:
        for t in range(count):
            e[t] = (e[t] * e[t] - a) * (2 * a) ** -0.5
        for _ in range(1, int(a)):
            next_normals(more, count, state + _MORE)
            for t in range(count):
                e[t] = fma(more[t] * more[t], (2 * a) ** -0.5, e[t])
    elif process.law == _STABLE:
        next_normals(more, count, state + _MORE)
        _make_stable(a, e, more, count)
    elif process.law == _RESAMPLED:
        _resample(process.residuals, e, count)
    elif process.law == _GARCH:
        for t in range(count):
            e[t] = e[t] * sqrt(state[_VARIANCE])
            state[_VARIANCE] = (1 - a - b) + a * e[t] * e[t] + b * state[_VARIANCE]
    if len(process.scales):
        position = int(lane(state[_POSITION], 0))  # below zero in a burn-in
        for t in range(count):
            e[t] *= process.scales[min(max(position + t, 0), len(process.scales) - 1)]
        state[_POSITION] += count
    for t in range(count):
        v = e[t] + _weigh(process.ar, state) + _weigh(process.ma, state + _PAST_E)
        _remember(state + _PAST_E, len(process.ma), e[t])
        _remember(state, len(process.ar), v)
        e[t] = v


@inline
def _weigh(weights: Floats, past: Rows) -> Lanes:
    total = splat(0.0)
    for i in range(len(weights)):
        total = fma(past[i], weights[i], total)
    return total


@inline
def _remember(past: Rows, length: int, latest: Lanes) -> None:
    for i in range(length):
        past[i], latest = latest, past[i]


@inline
def fill_plain(out: Rows, count: int, state: Rows) -> None:
    """The next normals in float32, which for a plain process are its shocks."""
    next_normals(out, count, state + _MAIN)
    if has_pins(state + _PINS):
        pin(out, count, state + _PINS)


@inline
def _fill_errors(process: Process, out: Rows, count: int, state: Rows) -> None:
    if has_pins(state + _PINS):
        normals = scratch(BLOCK, np.float32)
        fill_plain(normals, count, state)
        for t in range(count):
            out[t] = widened(normals[t], out)
    else:
        next_normals(out, count, state + _MAIN)
    if not process.is_plain:
        _shape(process, out, count, state)


@inline
def fill_shocks(process: Process, out: Rows, count: int, state: Rows) -> None:
    """The next `count` ≤ BLOCK shocks. Only the last count of a series may be odd."""
    if len(process.given):
        given = rows(process.given) + int(lane(state[_POSITION], 0))
        for t in range(count):
            out[t] = given[t]
        state[_POSITION] += count
        return
    _fill_errors(process, out, count, state)
    if process.drift:
        for t in range(count):
            out[t] += process.drift


@inline
def _start(process: Process, state: Rows, key: Key, replication: int, substream: int) -> None:
    start_stream(state + _MAIN, key, replication, substream)
    if process.law in (_STUDENT, _CHI_SQUARE, _STABLE):
        start_stream(state + _MORE, key, replication, substream + EXTRA)


@routine
def first_value(
    process: Process, state: Rows, key: Key, replication: int, index: int, steps: int
) -> Lanes:
    """Reset `state` for a series with this many steps to come, and return y₀."""
    if len(process.given):
        _, dim, points, _ = process.given.shape
        at = (replication // WIDTH * dim + index) * points
        state[_POSITION] = at + 1.0
        return rows(process.given)[at]
    errors, y = scratch(BLOCK, np.float64), splat(0.0)
    state[_POSITION] = -1.0 * process.burn_in
    no_pins(state + _PINS)
    if not process.is_plain:
        for i in range(_VARIANCE):
            state[i] = 0.0
        state[_VARIANCE] = 1.0
    if process.burn_in:
        _start(process, state, key, replication, BURN_IN + index)
    for position in range(0, process.burn_in, BLOCK):
        count = min(BLOCK, process.burn_in - position)
        _fill_errors(process, errors, count, state)
        for t in range(count):
            y = fma(y, process.burn_in_root, errors[t])
    _start(process, state, key, replication, index)
    _fill_errors(process, errors, 1, state)
    if index < key.series:
        start_pins(state + _PINS, key, replication, index, steps)
    return fma(fma(y, process.burn_in_root, errors[0]), process.first_scale, process.first_mean)
