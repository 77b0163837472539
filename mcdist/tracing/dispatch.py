"""A library's call is folded if it is constant; else it goes by its rule, or is made plainly."""

import inspect
import operator
from typing import Any

import numpy as np

from mcdist.tracing import masked, plain_calls, registry
from mcdist.tracing.complexes import Complex
from mcdist.tracing.state import current
from mcdist.tracing.values import Number, Traced, array, has_data, unwrapped, wrapped

_WRITERS = (operator.setitem, np.fill_diagonal)


def _settled(item: Any) -> Any:
    if isinstance(item, Number) and item.kind != "f" and item.is_decided:
        return item.decided()
    return item


def _with_origin(found: Any, function: Any, arguments: tuple[Any, ...]) -> Any:
    """Notes that a whole number follows from just one other."""
    if not isinstance(found, Number) or not isinstance(function, np.ufunc):
        return found
    parents = [each for each in arguments if isinstance(each, Number | np.ndarray)]
    parent: Any = parents[0]
    is_only = len(parents) == 1 and isinstance(parent, Number) and parent is not found
    if is_only and (parent.kind != "f" or parent.origin):
        found.origin = parent, lambda x: function(*(x if a is parent else a for a in arguments))
    return found


def _accepts(rule: registry.Rule, arguments: Any, keywords: Any) -> bool:
    try:
        inspect.signature(rule.function).bind(*arguments, **keywords)
    except TypeError:
        return False
    return True


def _by_rule(rule: registry.Rule, arguments: Any, keywords: Any) -> Any:
    ready = [*map(array, arguments[: rule.arrays]), *arguments[rule.arrays :]]
    try:
        return rule.function(*ready, **keywords)
    except TypeError:
        if _accepts(rule, arguments, keywords):
            raise
        raise NotImplementedError from None


def dispatch(function: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    if keywords.get("out") is not None:
        out = keywords.pop("out")
        [target] = out if isinstance(out, tuple) else [out]
        if not isinstance(target, Traced):  # an array that the tracer did not see being made
            raise current().refusal("data are written into an array from elsewhere")
        where = keywords.pop("where", None)
        found = dispatch(function, arguments, keywords)
        target[...] = found if where is None else np.where(where, found, target)
        return target
    arguments = tuple(map(_settled, arguments))
    if function in (np.empty, np.empty_like):  # what memory held before might pass for a box
        function = np.zeros if function is np.empty else np.zeros_like
    rule = registry.find(function)
    if function not in _WRITERS and not has_data(arguments) and not has_data(keywords):
        return wrapped(function(*unwrapped(arguments), **unwrapped(keywords)))
    is_indexing = function in (operator.getitem, operator.setitem)
    if not is_indexing and any(isinstance(each, masked.Masked) for each in arguments):
        return masked.dispatch(function, arguments, keywords)
    if any(isinstance(each, Complex) for each in arguments):
        return Complex.dispatch(function, arguments)
    if "dtype" in keywords and rule and rule.arrays:
        keywords = _without_float_type(keywords)
    if rule and (current().mode.factors or not rule.is_factor):
        try:
            return _with_origin(_by_rule(rule, arguments, keywords), function, arguments)
        except NotImplementedError:
            pass
    return plain_calls.record(function, arguments, keywords)


def _without_float_type(keywords: dict[str, Any]) -> dict[str, Any]:
    is_float = np.dtype(keywords["dtype"]) == np.float64
    return {key: value for key, value in keywords.items() if key != "dtype" or not is_float}
