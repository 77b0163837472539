"""A Numba type that holds one number for each of WIDTH replications.

Arithmetic on lanes is an LLVM vector instruction, so a kernel reads like scalar code and is
vectorised by construction, at whatever register width the CPU has. Nothing is reordered or
fused behind our back: every CPU gives the same bits.

`rows(array)` views a C-contiguous array as consecutive lanes: `view[i]` loads or stores one,
and `view + i` skips i of them. A view does not keep its array alive, so take views only of a
kernel's arguments, or use `scratch`. Write no comprehension or inner function in a kernel that
stores through a view: Numba then prunes dead code, and takes those stores for dead.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, registry
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from mcdist.arrays import Floats

WIDTH = 16
_, _, FEATURES = registry.cpu_target.target_context.codegen().magic_tuple()
# Code that holds many values at once works on this many lanes at a time, or it would spill.
PART = WIDTH if "+avx512f" in FEATURES else 4
PARTS = WIDTH // PART
Lanes = Any  # for annotations: these values exist only inside compiled code
Rows = Any

_CACHE_LINE = 64
_INT32 = ir.IntType(32)


class LanesType(types.Type):
    def __init__(self, dtype: Any, width: int = WIDTH) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(f"Lanes({dtype}, {width})")


class RowsType(types.Type):
    def __init__(self, dtype: Any, width: int = WIDTH) -> None:
        self.row = LanesType(dtype, width)
        super().__init__(f"Rows({dtype}, {width})")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType) -> None:
        element = manager.lookup(kind.dtype).get_data_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.width))


@register_model(RowsType)
class _RowsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: RowsType) -> None:
        lanes = manager.lookup(kind.row).get_value_type()
        super().__init__(manager, kind, lanes.as_pointer())


def aligned(*shape: int) -> Floats:
    """Zeros that start on a cache line, so that no load of lanes straddles two."""
    size = math.prod(shape)
    memory = np.zeros(size + _CACHE_LINE // 8)
    start = -memory.ctypes.data % _CACHE_LINE // 8
    return memory[start : start + size].reshape(shape)


def _common(*kinds: Any) -> LanesType | None:
    """The one lanes type among operands that are otherwise scalars."""
    found = {kind for kind in kinds if not isinstance(kind, types.Number)}
    only = found.pop() if len(found) == 1 else None
    return only if isinstance(only, LanesType) else None


def _spread(context: Any, builder: Any, value: Any, kind: Any, target: LanesType) -> Any:
    if isinstance(kind, LanesType):
        return value
    empty = ir.Constant(context.get_value_type(target), ir.Undefined)
    scalar = context.cast(builder, value, kind, target.dtype)
    first = builder.insert_element(empty, scalar, _INT32(0))
    zeros = ir.Constant(ir.VectorType(_INT32, target.width), None)
    return builder.shuffle_vector(first, empty, zeros)


def _operands(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    return [
        _spread(context, builder, value, kind, signature.return_type)
        for value, kind in zip(values, signature.args, strict=True)
    ]


def _define_operator(symbols: tuple[Any, ...], on_floats: str, on_integers: str) -> None:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        is_float = isinstance(signature.return_type.dtype, types.Float)
        instruction = getattr(builder, on_floats if is_float else on_integers)
        return instruction(*_operands(context, builder, signature, values))

    for symbol in symbols:
        type_callable(symbol)(lambda context: lambda left, right: _common(left, right))
        for pair in (LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType):
            lower_builtin(symbol, *pair)(lower)


_define_operator((operator.add, operator.iadd), "fadd", "add")
_define_operator((operator.sub, operator.isub), "fsub", "sub")
_define_operator((operator.mul, operator.imul), "fmul", "mul")
_define_operator((operator.truediv, operator.itruediv), "fdiv", "")
_define_operator((operator.and_,), "", "and_")
_define_operator((operator.xor,), "", "xor")
_define_operator((operator.lshift,), "", "shl")
_define_operator((operator.rshift,), "", "lshr")

type_callable(operator.neg)(lambda context: lambda value: _common(value))
lower_builtin(operator.neg, LanesType)(lambda context, builder, _, values: builder.fneg(*values))


def _is_row(view: Any, index: Any) -> bool:
    return isinstance(view, RowsType) and isinstance(index, types.Integer)


type_callable(operator.add)(lambda context: lambda view, i: view if _is_row(view, i) else None)
type_callable(operator.getitem)(
    lambda context: lambda view, i: view.row if _is_row(view, i) else None
)
type_callable(operator.setitem)(
    lambda context: (
        lambda view, i, value: types.none if _is_row(view, i) and _common(view.row, value) else None
    )
)


@lower_builtin(operator.add, RowsType, types.Integer)
def _skip(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(values[0], [index], inbounds=True)


@lower_builtin(operator.getitem, RowsType, types.Integer)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_skip(context, builder, signature, values), align=4)


@lower_builtin(operator.setitem, RowsType, types.Integer, types.Any)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    value = _spread(context, builder, values[2], signature.args[2], signature.args[0].row)
    builder.store(value, _skip(context, builder, signature, values), align=4)
    return context.get_dummy_value()


@intrinsic
def rows(typing: Any, array: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        return builder.bitcast(data, context.get_value_type(signature.return_type))

    return (RowsType(array.dtype)(array), lower) if array.layout == "C" else None


@intrinsic(prefer_literal=True)
def scratch(typing: Any, count: Any, dtype: Any) -> Any:
    """A constant number of rows on the stack, not initialised."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = context.get_value_type(LanesType(dtype.dtype))
        return cgutils.alloca_once(builder, lanes, size=count.literal_value)

    is_constant = isinstance(count, types.IntegerLiteral)
    return (RowsType(dtype.dtype)(count, dtype), lower) if is_constant else None


@intrinsic
def splat(typing: Any, scalar: Any) -> Any:
    """The same number in every lane."""
    kind = LanesType(scalar)
    return kind(scalar), lambda *call: _operands(*call)[0]


@intrinsic
def splat_part(typing: Any, scalar: Any) -> Any:
    kind = LanesType(scalar, PART)
    return kind(scalar), lambda *call: _operands(*call)[0]


@intrinsic(prefer_literal=True)
def regrouped(typing: Any, view: Any, width: Any) -> Any:
    """The same memory as rows of another, constant, number of lanes."""
    if not isinstance(width, types.IntegerLiteral):
        return None
    return RowsType(view.row.dtype, width.literal_value)(view, width), _cast("bitcast")


@intrinsic
def retyped(typing: Any, view: Any, dtype: Any) -> Any:
    """The same memory as rows of another type."""
    return RowsType(dtype.dtype)(view, dtype), _cast("bitcast")


@intrinsic
def part_numbers(typing: Any) -> Any:
    """0, 1, ..., PART − 1."""
    numbers = ir.Constant(ir.VectorType(ir.IntType(64), PART), list(range(PART)))
    return LanesType(types.uint64, PART)(), lambda *call: numbers


@intrinsic
def lane(typing: Any, value: Any, index: Any) -> Any:
    """The number in one lane."""
    return value.dtype(value, types.intp), lambda _, builder, __, x: builder.extract_element(*x)


@intrinsic
def convert(typing: Any, value: Any, dtype: Any) -> Any:
    """Widen or narrow floats, narrow integers, or turn integers, read as signed, into floats."""
    if isinstance(value.dtype, types.Float):
        instruction = "fpext" if dtype.dtype.bitwidth > value.dtype.bitwidth else "fptrunc"
    else:
        instruction = "sitofp" if isinstance(dtype.dtype, types.Float) else "trunc"
    return LanesType(dtype.dtype, value.width)(value, dtype), _cast(instruction)


@intrinsic
def widened(typing: Any, value: Any, view: Any) -> Any:
    """Floats, as wide as those of the view."""
    return view.row(value, view), _cast("fpext")


@intrinsic
def reinterpret(typing: Any, value: Any, dtype: Any) -> Any:
    """The same bits as another type."""
    return LanesType(dtype.dtype, value.width)(value, dtype), _cast("bitcast")


def _cast(instruction: str) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        target = context.get_value_type(signature.return_type)
        return getattr(builder, instruction)(values[0], target)

    return lower


def _llvm_function(name: str, *kinds: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        function = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(vector, [vector] * len(values)),
            f"llvm.{name}.v{vector.count}f{signature.return_type.dtype.bitwidth}",
        )
        return builder.call(function, _operands(context, builder, signature, values))

    kind = _common(*kinds)
    return (kind(*kinds), lower) if kind else None


@intrinsic
def fma(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c, rounded once."""
    return _llvm_function("fma", a, b, c)


@intrinsic
def sqrt(typing: Any, value: Any) -> Any:
    return _llvm_function("sqrt", value)


@intrinsic
def exp(typing: Any, value: Any) -> Any:
    """One call of the C library for each lane: keep it off the hot paths."""
    return _llvm_function("exp", value)


@intrinsic
def fabs(typing: Any, value: Any) -> Any:
    return _llvm_function("fabs", value)


@intrinsic
def rounded_down(typing: Any, value: Any) -> Any:
    return _llvm_function("floor", value)


def _choice(comparison: str, *kinds: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b, yes, no = _operands(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered(comparison, a, b), yes, no)

    kind = _common(*kinds)
    return (kind(*kinds), lower) if kind else None


@intrinsic
def if_less(typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where left < right; `otherwise` in the rest, and for NaN."""
    return _choice("<", left, right, then, otherwise)


@intrinsic
def if_equal(typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    return _choice("==", left, right, then, otherwise)


@intrinsic
def rows_between(typing: Any, start: Any, stop: Any) -> Any:
    """Whether one view begins before the other."""
    return types.boolean(start, stop), lambda _, builder, __, x: builder.icmp_unsigned("<", *x)
