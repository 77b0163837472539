"""A library's call is folded if it is constant; else it goes by its rule, or is made plainly.

The function's own calls are held to the library's types and errors (`rehearsal`). The calls that
a rule makes in turn are trusted.
"""

import contextlib
import operator
import warnings
from typing import Any

import numpy as np

from mcdist.tracing import masked, plain_calls, registry, rehearsal, scalars
from mcdist.tracing.boxes import array, kind_of
from mcdist.tracing.complexes import Complex
from mcdist.tracing.graph import TooLarge, Untraceable
from mcdist.tracing.guards import require_finite, require_small
from mcdist.tracing.rules import slices
from mcdist.tracing.state import TooManyPaths, Trace, calling_frame, computes, current, is_users
from mcdist.tracing.values import (
    KINDS,
    UFUNCS,
    Holder,
    Number,
    Symbolic,
    Traced,
    call,
    freeze,
    has_data,
    has_open_ends,
    leaves,
    mapped,
    unwrapped,
    wrapped,
)

_WRITERS = (operator.setitem, np.fill_diagonal)
_BLANKS = (np.zeros, np.ones, np.zeros_like, np.ones_like)
_OF_EMPTY = (*UFUNCS, np.sum, np.dot)  # as when there are no lags
_OPTIONS = (str, type(None), type(...), slice, range, type, np.dtype)


def _holders(given: Any) -> list[Holder]:
    """A generator is last, since it must count the calls that are made of it."""
    found = (each for each in leaves(given) if isinstance(each, Holder))
    return sorted(found, key=lambda each: isinstance(each.example, np.random.Generator))


def _settled(item: Any) -> Any:
    if isinstance(item, Number) and item.kind != "f" and len(item.types) == 1 and item.is_decided:
        return item.decided()
    return item


def _folded(function: Any, arguments: Any, keywords: Any) -> Any:
    trace, (own, named) = current(), unwrapped((arguments, keywords))
    if trace.depth:
        return wrapped(function(*own, **named))
    # A change in place is lost on a converted copy, and must not happen in an arm not taken.
    pairs = zip(leaves((arguments, keywords)), leaves((own, named)), strict=True)
    arrays = [(item, real) for item, real in pairs if isinstance(item, Traced)]
    is_safe = trace.condition == 1.0 and not (trace.frozen or trace.replay)
    fragile = [real for item, real in arrays if real is not item.boxes or not is_safe]
    before = [each.tobytes() for each in fragile]
    found = function(*own, **named)
    if before != [each.tobytes() for each in fragile]:
        raise trace.refusal(f"{plain_calls.name_of(function)} changes its argument")

    def kept(result: Any) -> Any:
        if type(result) is not np.ndarray:
            return result
        sources = [(item, real) for item, real in arrays if np.may_share_memory(result, real)]
        traced = wrapped(result if sources else result.copy("K"))  # it may be from a cache
        freeze(
            *(each for item, real in sources if real is not item.boxes for each in (item, traced))
        )
        return traced

    return mapped(kept, found)


def _by_rule(function: Any, arguments: Any, keywords: Any) -> Any:
    """Raises NotImplementedError for a case that no rule covers."""
    function, trace = UFUNCS.get(function, function), current()
    is_indexing = function in (operator.getitem, operator.setitem)
    if not is_indexing and any(isinstance(each, masked.Masked) for each in arguments):
        return masked.dispatch(function, arguments, keywords)
    is_transform = plain_calls.name_of(function).endswith("fft")
    if not is_transform and any(isinstance(each, Complex) for each in arguments):
        return Complex.dispatch(function, arguments, keywords)
    rule = registry.find(function)
    if not rule or (rule.is_factor and not trace.mode.factors):
        raise NotImplementedError
    is_ufunc = isinstance(function, np.ufunc)
    if not rule.takes(arguments, keywords) or (is_ufunc and len(arguments) != function.nin):
        raise NotImplementedError
    ready = [*map(array, arguments[: rule.arrays]), *arguments[rule.arrays :]]
    found = rule.function(*ready, **keywords)
    if is_ufunc or function in KINDS:
        scalars.note_origin(found, function, arguments)
    return found


def _is_covered(item: Any, may_be_empty: bool) -> bool:
    """Rules know bools, 64-bit numbers, and such options as name an axis or a mode."""
    if isinstance(item, Traced | np.ndarray):
        is_array = isinstance(item, Traced) or type(item) is np.ndarray
        return is_array and (may_be_empty or item.size > 0) and item.dtype.type in KINDS
    return type(item) in KINDS or isinstance(item, (Symbolic, *_OPTIONS))


def _is_complex(item: Any) -> bool:
    if isinstance(item, Traced):
        return item.dtype == np.complex128
    return isinstance(item, complex)


def _held_to_library(function: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    given = list(leaves((arguments, keywords)))
    is_numerical = all(isinstance(each, Number) or type(each) in KINDS for each in arguments)
    rule = registry.find(UFUNCS.get(function, function))
    may_be_empty = bool(rule and rule.only_moves) or function in _OF_EMPTY
    if not all(_is_covered(each, may_be_empty) or _is_complex(each) for each in given):
        raise NotImplementedError
    if any(map(_is_complex, given)):
        arguments = mapped(lambda x: Complex(x.real, x.imag) if _is_complex(x) else x, arguments)
    current().graph.is_rough = not (rule and rule.is_exact)
    if is_numerical and function in UFUNCS:
        found = scalars.operated(function, arguments, _by_rule)
    else:
        found = _by_rule(function, arguments, _without_own_type(keywords, arguments, rule))
        form = rehearsal.expected(function, arguments, keywords)
        found = rehearsal.fitted(found, form, (arguments, keywords))
        scalars.allow_for_loose(found, given)
    if rule and rule.needs_finite:
        for each in given:
            require_finite(each.filled(0) if isinstance(each, masked.Masked) else each)
    if isinstance(found, Number | Traced) and found.kind == "i" and rule and not rule.only_moves:
        require_small(found)
    return found


def _without_own_type(keywords: dict[str, Any], arguments: Any, rule: Any) -> dict[str, Any]:
    """`dtype=float` changes nothing on floats."""
    if "dtype" not in keywords or not rule or not rule.arrays:
        return keywords
    is_idle = kind_of(arguments[0]) == "f" and np.dtype(keywords["dtype"]) == np.float64
    return {key: value for key, value in keywords.items() if key != "dtype" or not is_idle}


def _into(target: Any, function: Any, arguments: Any, keywords: dict[str, Any]) -> Any:
    """The `out` of a ufunc, which `+=` uses too."""
    where = keywords.pop("where", True)
    found = masked.cut(dispatch(function, arguments, keywords))
    found = found.to_numpy() if isinstance(found, Holder) else found
    is_own = isinstance(target, Traced) and isinstance(found, Traced | Number | np.generic)
    if not is_own or not np.can_cast(found.dtype, target.dtype, "same_kind"):
        raise current().refusal("data are written into an array that cannot hold them")
    target[...] = found if where is True else np.where(where, found, target)
    return target


def _check_setting(trace: Trace, arguments: tuple[Any, ...]) -> None:
    if trace.may_heed_warnings:
        actions = [*np.geterr().values(), *(each[0] for each in warnings.filters)]
        if "raise" in actions or "error" in actions:
            raise trace.refusal("it turns NumPy's warnings into exceptions")
    frame = calling_frame()
    if not is_users(frame) and has_data(arguments):
        module = str(frame.f_globals.get("__name__"))
        if computes(module) and not module.startswith("mcdist"):
            raise trace.refusal(f"{module.partition('.')[0]} would compute on traced values")


def dispatch(function: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    trace = current()
    if not trace.depth:
        _check_setting(trace, arguments)
    if (found := scalars.arithmetic(function, arguments)) is not None:
        return found
    if isinstance(function, np.ufunc) and function.nout == 1:
        if len(arguments) == function.nin + 1:
            arguments, keywords = arguments[:-1], {**keywords, "out": arguments[-1]}
        if (out := keywords.pop("out", None)) is not None:
            return _into(out[0] if isinstance(out, tuple) else out, function, arguments, keywords)
    arguments = tuple(map(_settled, arguments))
    if function is operator.setitem and isinstance(arguments[2], Holder):
        arguments = *arguments[:2], call(np.asarray, arguments[2])
    if trace.has_holders and (holders := _holders((arguments, keywords))):
        with contextlib.suppress(NotImplementedError):
            return holders[-1].dispatch(function, arguments, keywords)
        with trace.in_rule():
            return plain_calls.record(function, arguments, keywords)
    if function is operator.getitem and has_open_ends(arguments[1]):
        with trace.in_rule():
            return slices.read(*arguments)
    if function is operator.setitem and has_open_ends(arguments[1]):
        return slices.write(*arguments)
    if function in (np.empty, np.empty_like):  # what memory held before might pass for a box
        function = np.zeros if function is np.empty else np.zeros_like
    if function not in _WRITERS and not has_data(arguments) and not has_data(keywords):
        found = _folded(function, arguments, keywords)
        has_room = trace.mode.merges and function in _BLANKS and found.kind in ("b", "i")
        return array(found) if has_room else found
    if trace.depth:
        try:
            return _by_rule(function, arguments, keywords)
        except NotImplementedError:
            return plain_calls.record(function, *masked.cut((arguments, keywords)))
    with trace.in_rule():
        if function in _WRITERS:
            return _written(function, arguments, keywords)
        failure = trace.failure
        try:
            return _held_to_library(function, arguments, keywords)
        except (TooLarge, TooManyPaths):
            raise
        except (Exception, Untraceable):  # the library's own call gives the value, or the error
            trace.failure = failure
            if not any(map(masked.is_slice, leaves((arguments, keywords)))):
                return plain_calls.record(function, arguments, keywords)
    return dispatch(function, *masked.cut((arguments, keywords)))


def _written(function: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> None:
    arguments = masked.cut(arguments)
    try:
        if function is not operator.setitem or has_data(arguments[1]):
            rehearsal.expected(function, arguments, keywords)
        _by_rule(function, arguments, keywords)
    except Exception as error:
        raise current().refusal(f"this assignment has no rule: {error}".strip(": ")) from error
