"""The commonest branch, `if t < best: best = t`, in a function that has no source.

At the plain prompt there is nothing to rewrite. So the test answers yes, and a debugger's hook
joins the variables where the two ways meet.
"""

import dis
import functools
import sys
import types
from typing import Any, NamedTuple

from mcdist.tracing.frontend.branches import Fork
from mcdist.tracing.purity import Usage, usage_of_steps
from mcdist.tracing.state import calling_frame, current
from mcdist.tracing.values import Number

_STRAIGHT = (
    *("LOAD_", "BINARY_", "UNARY_", "COMPARE_", "BUILD_", "UNPACK_", "CALL", "PRECALL"),
    *("STORE_FAST", "PUSH_NULL", "KW_NAMES", "SWAP", "COPY"),
)
_IDLE = ("EXTENDED_ARG", "NOP", "NOT_TAKEN")


class _Arm(NamedTuple):
    """The assignments that a test guards."""

    end: int
    names: list[str]
    usage: Usage


@functools.lru_cache(maxsize=512)
def _steps(code: types.CodeType) -> list[dis.Instruction]:
    return [each for each in dis.get_instructions(code) if each.opname not in _IDLE]


def _guarded(jump: dis.Instruction, rest: list[dis.Instruction]) -> tuple[int, int] | None:
    """The offsets between which the arm of this jump lies. Any form not known here has none."""
    if not jump.opname.startswith("POP_JUMP"):
        return None
    if jump.opname.endswith("IF_FALSE"):
        return jump.offset + 1, jump.argval
    # Since Python 3.12, the last branch of a loop has a jump back for each of its two ways.
    skip, *rest = rest
    ends = [each for each in rest if each.opname == "JUMP_BACKWARD"]
    if not (jump.opname.endswith("IF_TRUE") and skip.opname == "JUMP_BACKWARD" and ends):
        return None
    is_same_way = ends[0].argval == skip.argval and jump.argval <= rest[0].offset
    return (rest[0].offset, ends[0].offset) if is_same_way else None


def _stored(step: dis.Instruction) -> tuple[str, ...]:
    """Since Python 3.13, one instruction may store or load a second variable."""
    if not step.opname.startswith("STORE_FAST"):
        return ()
    return step.argval[: step.opname.count("STORE")] if "FAST_" in step.opname else (step.argval,)


@functools.lru_cache(maxsize=512)
def _arm(code: types.CodeType, offset: int) -> _Arm | None:
    test, *rest = (each for each in _steps(code) if each.offset >= offset)
    if test.opname == "TO_BOOL" or test.argrepr.startswith("bool("):
        test, *rest = rest
    if not (span := _guarded(test, rest)):
        return None
    arm = [each for each in rest if span[0] <= each.offset < span[1]]
    names = list(dict.fromkeys(name for each in arm for name in _stored(each)))
    is_straight = all(each.opname.startswith(_STRAIGHT) for each in arm)
    return _Arm(span[1], names, usage_of_steps(arm)) if is_straight and names else None


def _may_be_of_items(frame: types.FrameType) -> bool:
    """Since Python 3.13 a comparison asks for its own truth, as it does for a tuple's items."""
    *_, right, test = (each for each in _steps(frame.f_code) if each.offset <= frame.f_lasti)
    if test.opname != "COMPARE_OP":
        return False
    if "LOAD_FAST" in right.opname:
        operand = frame.f_locals.get(right.argval[-1] if "," in right.argrepr else right.argval)
    else:
        operand = right.argval if right.opname in ("LOAD_CONST", "LOAD_SMALL_INT") else None
    return test.is_jump_target or not isinstance(operand, Number | int | float)


def branch(truth: Number) -> bool:
    """Python needs this truth."""
    may_fork = current().mode.forks and not current().depth and not truth.is_decided
    return bool((may_fork and _opens_fork(truth, calling_frame())) or truth.decided())


def _opens_fork(truth: Number, frame: types.FrameType) -> bool:
    """Whether the branch that this frame is at will be joined, so that the test may answer yes."""
    arm = _arm(frame.f_code, frame.f_lasti)
    if arm is None or frame.f_trace is not None or _may_be_of_items(frame):
        return False
    end, names, usage = arm
    start, hook = frame.f_lasti, sys.gettrace()
    fork = Fork(truth, frame.f_locals, frame.f_globals, names, usage)
    if not fork.is_open:
        return False

    def watch(frame: types.FrameType, event: str, _: Any) -> Any:
        if event == "opcode" and start <= frame.f_lasti < end:
            return watch
        if event == "opcode":
            scope = frame.f_locals
            before = dict(zip(names, fork.switch(scope), strict=True))
            scope.update(dict(zip(names, fork.close(before), strict=True)))
        if event != "line":
            sys.settrace(hook)
            frame.f_trace = None
        return frame.f_trace

    frame.f_trace, frame.f_trace_opcodes = watch, True
    sys.settrace(lambda *_: None)
    return True
