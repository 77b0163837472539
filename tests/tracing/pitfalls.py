"""Functions on which a careless tracer differs from a plain call, on a few walks of 101 values.

Each was written from a library's documented behaviour at some edge.
"""

import collections
import heapq
import math
import statistics
import warnings

import numpy as np
import pandas as pd
from scipy import linalg, signal, sparse, special, stats


def _moves(y, size=3.3):
    """Those past that size, which one walk in ten has."""
    return np.sum(np.abs(np.diff(y)) > size)


def floor_of_a_tenth(y):
    """1 // 0.1 is 9."""
    return float(_moves(y)) // 0.1 + y[1]


def log_of_a_power_of_ten(y):
    return math.floor(math.log10(1000 ** int(_moves(y)))) + math.floor(np.log2(1.0 + np.sum(y > 0)))


def tie_after_scaling(y):
    w = y / y.std()
    return float(0.3 * w.max() - 0.3 * w[-1] == 0) + float(w[-1] / 3 * 3 == w[-1])


def sum_of_tenths(y):
    return float(np.sum(0.1 * (np.diff(y) > 2)) > 0.3) + y[1]


def integer_filled(y):
    """max(0, x) may be an int, and np.full then holds ints."""
    z = np.full(3, max(0, y[-1] + 18))
    z[1] = 0.5
    return z.sum()


def python_bools_add(y):
    return (float(y[-1]) > 15) + (float(y[-2]) > 15) + ((y[-1] > 15) + (y[-2] > 15)) * 0.1


def python_power_of_a_negative(y):
    return abs((float(y[-1]) + 20) ** 0.5)


def python_power_overflows(y):
    try:
        return math.log(float(abs(y[-1]) + 1) ** 230)
    except OverflowError:
        return -1.0


def identity_of_a_flag(y):
    flag = bool(y[-1] > 20)
    return 5.0 if flag is True else y[1]


def wrapping_product(y):
    counts = (np.diff(y).reshape(10, 10) > 0).sum(axis=1) * 16 + 1
    return float(np.prod(counts) < 0) + y[1]


def integer_reciprocal(y):
    return np.reciprocal(np.atleast_1d(_moves(y) + 1))[0] + y[1]


def ravel_of_a_transpose(y):
    table = y[1:].reshape(10, 10).T * 2
    flat = table.ravel()  # a copy, since the product keeps its operand's order
    flat[flat > 40] = 0.0
    return table.max()


def real_part_is_a_view(y):
    same = np.real(y)
    same[same > 20] = 20.0
    return y.max()


def nan_to_num_in_place(y):
    z = np.log(np.diff(y) + 3.4)
    np.nan_to_num(z, copy=False)
    return float(np.isnan(z).any()) + y[1]


def median_may_overwrite(y):
    if y[-1] > 20:
        np.median(y, overwrite_input=True)
    return y[3]


def put_in_one_arm(y):
    weights = np.ones(3)
    if y[-1] > 20:
        np.put(weights, 1, 5.0)
    return weights @ y[1:4]


def weights_sum_to_zero(y):
    try:
        return np.average(y[1:], weights=np.diff(y) > 1.9)
    except ZeroDivisionError:
        return 99.0


def scipy_refuses_nan(y):
    try:
        return signal.detrend(np.sqrt(y + 20))[0] > 0
    except ValueError:
        return 7.0


def solve_refuses_infinity(y):
    try:
        return min(linalg.solve([[2.0, 1], [1, 3]], [y[1], 1 / np.sum(np.diff(y) > 1.9)])[1], 9)
    except ValueError:
        return -3.0


def skew_of_a_constant(y):
    return np.nan_to_num(stats.skew(np.maximum(y[1:], -0.7)), nan=9.0)


def logsumexp_of_nothing(y):
    return float(special.logsumexp(np.where(np.diff(y) > 1.9, 1.0, -np.inf)) < 2) + y[1]


def picks_against_all(y):
    """The shapes fit only if every value is picked."""
    try:
        return np.sum(y[y > -18] - y)
    except ValueError:
        return 1.0


def sign_of_a_triangle(y):
    return np.linalg.qr(np.column_stack([y[1:] + 2.2, np.ones(100)]))[1][0, 0]


def order_of_eigenvalues(y):
    return np.linalg.eigvals(np.array([[y[-1], 1.0], [1.0, 20.0]]))[0].real


def errors_on_request(y):
    try:
        with np.errstate(invalid="raise"):
            return float(np.sqrt(y[-1] + 20) > 3)
    except FloatingPointError:
        return 5.0


def warnings_as_errors(y):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            return float(np.log(y[-1] + 20) > 3)
        except RuntimeWarning:
            return 5.0


def default_dictionary(y):
    seen = collections.defaultdict(float)
    extra = seen["wild"] if y[-1] > 20 else 0.0
    return len(seen) + extra + y[1]


def heap_in_one_arm(y):
    heap = [1.0]
    y[-1] > 20 and heapq.heappush(heap, 0.0)
    return heap[0] + y[1]


def iterator_in_one_arm(y):
    items, total = iter([1.0, 2.0, 3.0]), 0.0
    if y[-1] < 20:
        total = sum(items)
    return total + 10 * sum(items) + y[1]


def any_stops_early(y):
    calls = []

    def is_wild(value):
        calls.append(1)
        return value > 20

    return any(is_wild(value) for value in y[-3:]) + len(calls) + y[1]


def middle_of_a_chain(y):
    stack = [1.0, 2.0, y[-1]]
    return (-20 < stack.pop() < 20) + len(stack)


def counter_in_a_closure(y):
    count = 0

    def bump():
        nonlocal count
        count += 1
        return 1.0

    return (bump() if y[-1] < 20 else 0.0) + 10 * count + y[1]


class _Tally:
    def __init__(self):
        self.total = 0.0

    def add_up(self, value):
        self.total = self.total + value
        return value


def method_in_one_arm(y):
    tally = _Tally()
    last = tally.add_up(y[1]) if y[-1] < 20 else 0.0
    return tally.total + last


def list_chosen_then_changed(y):
    usual, wild = [1.0], [2.0]
    chosen = wild if y[-1] > 20 else usual
    wild[0] = 9.0
    return chosen[0] + y[1]


def series_of_numbers(y):
    return pd.Series([np.sqrt(y[-1] + 20), y[1], y[2]]).sum()


def text_of_a_number(y):
    return len(f"{y[-1] / 20:.1f}".lstrip("-0")) + y[1]


def exact_mean(y):
    return statistics.median([y[1], y[2], min(y[-1], 20)]) + statistics.fmean(y[:3])


def selection_changed_in_place(y):
    s = pd.Series(y)
    high = same = s[s > s.mean()]
    high += 1.0 * (y[-1] > 20)
    return same.sum()


def library_result_changed_in_place(y):
    rows = same = sparse.csr_array(y[None, 1:4])
    rows *= 1.0 + (y[-1] > 20)
    return same.sum()


TRAPS = [
    each
    for name, each in list(globals().items())
    if not name.startswith("_") and getattr(each, "__module__", None) == __name__
]
