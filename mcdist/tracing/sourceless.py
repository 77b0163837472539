"""The commonest branch, `if t < best: best = t`, in a function that has no source.

At the plain prompt there is nothing to rewrite. So the test answers yes, and a debugger's hook
joins the variables where the two ways meet.
"""

import dis
import functools
import sys
import types
from typing import Any

from mcdist.tracing.branches import Fork
from mcdist.tracing.rewriting import MUTATORS
from mcdist.tracing.values import Number

_HARMLESS = ("LOAD_", "BINARY_", "UNARY_", "COMPARE_", "BUILD_", "UNPACK_", "CALL", "PRECALL")
_ALSO_HARMLESS = ("STORE_FAST", "PUSH_NULL", "KW_NAMES", "SWAP", "COPY", "NOP", "NOT_TAKEN")


@functools.lru_cache(maxsize=512)
def _arm(code: types.CodeType, offset: int) -> tuple[int, list[str]] | None:
    """Where the assignments that this test guards end, and their names."""
    steps = [each for each in dis.get_instructions(code) if each.opname != "EXTENDED_ARG"]
    test, *steps = (each for each in steps if each.offset >= offset)
    if test.opname == "TO_BOOL":
        test, *steps = steps
    if not (test.opname.startswith("POP_JUMP") and test.opname.endswith("IF_FALSE")):
        return None
    arm = [each for each in steps if each.offset < test.argval]
    names = [each.argval for each in arm if each.opname == "STORE_FAST"]
    is_plain = all(
        (each.opname.startswith(_HARMLESS) or each.opname in _ALSO_HARMLESS)
        and str(each.argval) not in MUTATORS
        for each in arm
    )
    return (test.argval, names) if is_plain and names else None


def opens_fork(truth: Number, frame: types.FrameType) -> bool:
    """Whether the branch that this frame is at will be joined, so that the test may answer yes."""
    arm = _arm(frame.f_code, frame.f_lasti)
    if arm is None or frame.f_trace is not None:
        return False
    end, names = arm
    scope, hook = frame.f_locals, sys.gettrace()
    fork = Fork(truth, scope, names, [name for name in names if name in scope])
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
