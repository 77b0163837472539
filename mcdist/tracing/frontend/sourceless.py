"""The commonest branch, `if t < best: best = t`, in a function that has no source.

At the plain prompt there is nothing to rewrite. So the test answers yes, and a debugger's hook
joins the variables where the two ways meet.
"""

import dis
import functools
import sys
import types
from typing import Any

from mcdist.tracing.frontend.branches import Fork
from mcdist.tracing.purity import Usage, usage_of_steps
from mcdist.tracing.state import calling_frame, current
from mcdist.tracing.values import Number

_STRAIGHT = ("LOAD_", "BINARY_", "UNARY_", "COMPARE_", "BUILD_", "UNPACK_", "CALL", "PRECALL")
_ALSO_STRAIGHT = ("STORE_FAST", "PUSH_NULL", "KW_NAMES", "SWAP", "COPY", "NOP", "NOT_TAKEN")


@functools.lru_cache(maxsize=512)
def _arm(code: types.CodeType, offset: int) -> tuple[int, list[str], Usage] | None:
    """Where the assignments that this test guards end, their names, and what they refer to."""
    steps = [each for each in dis.get_instructions(code) if each.opname != "EXTENDED_ARG"]
    test, *steps = (each for each in steps if each.offset >= offset)
    if test.opname == "TO_BOOL":
        test, *steps = steps
    if not (test.opname.startswith("POP_JUMP") and test.opname.endswith("IF_FALSE")):
        return None
    arm = [each for each in steps if each.offset < test.argval]
    names = [each.argval for each in arm if each.opname == "STORE_FAST"]
    is_straight = all(
        each.opname.startswith(_STRAIGHT) or each.opname in _ALSO_STRAIGHT for each in arm
    )
    return (test.argval, names, usage_of_steps(arm)) if is_straight and names else None


def branch(truth: Number) -> bool:
    """Python needs this truth."""
    may_fork = current().mode.forks and not current().depth and not truth.is_decided
    return bool((may_fork and _opens_fork(truth, calling_frame())) or truth.decided())


def _opens_fork(truth: Number, frame: types.FrameType) -> bool:
    """Whether the branch that this frame is at will be joined, so that the test may answer yes."""
    arm = _arm(frame.f_code, frame.f_lasti)
    if arm is None or frame.f_trace is not None:
        return False
    end, names, usage = arm
    hook = sys.gettrace()
    fork = Fork(truth, frame.f_locals, frame.f_globals, names, usage)
    if not fork.is_open:
        return False

    def watch(frame: types.FrameType, event: str, _: Any) -> Any:
        if event == "opcode" and frame.f_lasti < end:
            return watch
        if event == "opcode":
            scope = frame.f_locals
            before = dict(zip(names, fork.switch(scope), strict=True))
            scope.update(zip(names, fork.close(before), strict=True))
        if event != "line":
            sys.settrace(hook)
            frame.f_trace = None
        return frame.f_trace

    frame.f_trace, frame.f_trace_opcodes = watch, True
    sys.settrace(lambda *_: None)
    return True
