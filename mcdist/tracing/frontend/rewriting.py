"""Rewriting a function's source, where there is any, so that its branches can take both ways."""

import __future__

import ast
import copy
import dis
import functools
import inspect
import itertools
import textwrap
import types
from typing import Any

from mcdist.tracing.frontend import rolling
from mcdist.tracing.frontend.syntax import (
    BRANCHES,
    LOOPS,
    assigned,
    binds,
    called,
    filled,
    later,
    usage_in,
)

_PLAIN = (ast.Assign, ast.AugAssign, ast.AnnAssign, ast.If, ast.For, ast.While, ast.Pass, ast.Expr)
_FORK = """
{fork} = {runtime}.Fork(TEST, locals(), globals(), {names}, {usage})
if {fork}.takes_then: THEN
if {fork}.is_open: [{targets}] = {fork}.switch(locals())
if {fork}.takes_else: OTHERWISE
if {fork}.is_open: [{targets}] = {fork}.close(locals())
"""
_CHAIN = "(lambda __low__, __middle__: {runtime}.both(FIRST, lambda: SECOND))(LOW, MIDDLE)"


def _raises(node: Any) -> bool:
    """Whether it is an `if` that only stands guard."""
    return (
        isinstance(node, ast.If)
        and isinstance(node.body[-1], ast.Raise)
        and not node.orelse
        and not rolling.exits(node.body)
    )


def _runs_through(statements: list[Any], is_in_loop: bool = False) -> bool:
    """Whether it always reaches its end, and binds names only by statements."""
    for node in (each for each in statements if not _raises(each)):
        is_own_exit = is_in_loop and isinstance(node, ast.Break | ast.Continue)
        if not (isinstance(node, _PLAIN) or is_own_exit) or binds(node):
            return False
        is_loop = isinstance(node, ast.For | ast.While)
        if not _runs_through(getattr(node, "body", []), is_in_loop or is_loop):
            return False
        if not _runs_through(getattr(node, "orelse", []), is_in_loop):
            return False
    return True


_call = functools.partial(called, BRANCHES)


class _Forking(ast.NodeTransformer):
    def __init__(self, definition: Any, file: str) -> None:
        self._original, self._file = copy.deepcopy(definition), file
        self._numbers = itertools.count()
        declared = (
            node for node in ast.walk(definition) if isinstance(node, ast.Global | ast.Nonlocal)
        )
        self._globals = {name for node in declared for name in node.names}

    def visit_FunctionDef(self, node: ast.FunctionDef) -> Any:
        """An inner function is a helper like any other."""
        node.decorator_list.append(_call("merging").func)
        return self.generic_visit(node)

    def _unrolled(self, node: Any) -> Any:
        """`if ...: continue` makes the rest of the loop its other way."""
        for i, each in reversed(list(enumerate(node.body))):
            is_skip = isinstance(each, ast.If) and isinstance(each.body[-1], ast.Continue)
            if isinstance(each, ast.If) and is_skip and not each.orelse:
                each.body[-1] = ast.copy_location(ast.Pass(), each.body[-1])
                each.orelse, node.body = node.body[i + 1 :], node.body[: i + 1]
        return self.generic_visit(node)

    def _visited(self, statements: list[Any]) -> list[Any]:
        return self.generic_visit(ast.Module(copy.deepcopy(statements), [])).body  # type: ignore[attr-defined]

    def visit_For(self, node: Any) -> Any:
        if self._globals or not rolling.is_candidate(node):
            return self._unrolled(node)
        form = rolling.Form(node, self._original, f"__loop{next(self._numbers)}")
        return form.code(self._place(node), self._visited, self._unrolled)

    visit_While = visit_For

    def _place(self, node: Any) -> tuple[str, int, int]:
        return self._file, node.lineno, node.col_offset

    def visit_ListComp(self, node: ast.ListComp) -> Any:
        is_repetition = rolling.only_repeats(node)
        self.generic_visit(node)
        if not is_repetition:
            return node
        parts = ast.Constant(self._place(node)), later(node.elt), node.generators[0].iter  # type: ignore[arg-type]
        return ast.copy_location(called(LOOPS, "collected", *parts), node)

    def visit_If(self, node: ast.If) -> Any:
        if _raises(node):
            node.test = ast.copy_location(_call("fails", self.visit(node.test)), node.test)
            return node
        ways = node.body + node.orelse
        names = sorted(set(assigned(ways)))
        if not _runs_through(ways) or self._globals.intersection(names):
            return self.generic_visit(node)
        fork, targets = f"__fork{next(self._numbers)}__", ", ".join(names)
        template = _FORK.format(
            fork=fork, runtime=BRANCHES, names=names, usage=usage_in(ways), targets=targets
        )
        self.generic_visit(node)
        otherwise = node.orelse or [ast.Pass()]
        return filled(template, node.test, TEST=node.test, THEN=node.body, OTHERWISE=otherwise)

    def visit_IfExp(self, node: ast.IfExp) -> Any:
        self.generic_visit(node)
        if binds(node):
            return node
        return ast.copy_location(
            _call("choose", node.test, later(node.body), later(node.orelse)), node
        )

    def visit_BoolOp(self, node: ast.BoolOp) -> Any:
        self.generic_visit(node)
        if binds(node):
            return node
        name = "both" if isinstance(node.op, ast.And) else "either"
        found = functools.reduce(lambda rest, x: _call(name, x, later(rest)), node.values[::-1])
        return ast.copy_location(found, node)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> Any:
        self.generic_visit(node)
        is_not = isinstance(node.op, ast.Not)
        return ast.copy_location(_call("negation", node.operand), node) if is_not else node

    def visit_Compare(self, node: ast.Compare) -> Any:
        self.generic_visit(node)
        if len(node.ops) != 2 or binds(node):
            return node
        low, middle = (ast.Name(name, ast.Load()) for name in ("__low__", "__middle__"))
        [chain] = filled(
            _CHAIN.format(runtime=BRANCHES),
            node,
            FIRST=ast.Compare(low, node.ops[:1], [middle]),
            SECOND=ast.Compare(middle, node.ops[1:], node.comparators[1:]),
            LOW=node.left,
            MIDDLE=node.comparators[0],
        )
        return chain.value


def _meaning(code: types.CodeType) -> list[Any]:
    """What stays the same wherever the source is compiled."""
    kept = ("BINARY_OP", "UNARY_", "COMPARE_OP", "LOAD_", "STORE_FAST")
    return [
        _meaning(step.argval) if isinstance(step.argval, types.CodeType) else repr(step.argval)
        for step in dis.get_instructions(code)
        if step.opname.startswith(kept)
    ]


def _compiled(definition: Any, code: types.CodeType) -> types.CodeType:
    """Inside a function that has its free variables, so that they stay free."""
    module: Any = ast.parse(f"def outer({', '.join(code.co_freevars)}): pass")
    # A function that calls itself does so by its global name.
    module.body[0].body = [definition]
    definition.name = "__traced__"
    flags = code.co_flags & __future__.annotations.compiler_flag
    found = compile(ast.fix_missing_locations(module), code.co_filename, "exec", flags)
    for name in ("outer", "__traced__"):
        [found] = (each for each in found.co_consts if getattr(each, "co_name", "") == name)
    return found.replace(co_name=code.co_name)


@functools.lru_cache(maxsize=512)
def forking(code: types.CodeType) -> types.CodeType:
    """The code as it is, if its source is gone or has changed since."""
    try:
        lines, first = inspect.getsourcelines(code)
        [definition] = ast.parse(textwrap.dedent("".join(lines))).body
        if not isinstance(definition, ast.FunctionDef):
            return code
        ast.increment_lineno(definition, first - 1)
        definition.decorator_list = []
        if _meaning(_compiled(definition, code)) != _meaning(code):
            return code
        return _compiled(_Forking(definition, code.co_filename).generic_visit(definition), code)
    except (OSError, SyntaxError, ValueError, TypeError):
        return code
