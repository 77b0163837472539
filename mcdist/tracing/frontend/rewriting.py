"""Rewriting a function's source, where there is any, so that its branches can take both ways."""

import ast
import dis
import functools
import inspect
import textwrap
import types
from collections.abc import Iterator
from typing import Any

from mcdist.tracing.frontend.purity import usage_of

RUNTIME = "__branches__"  # the name under which the new code finds that module
_PLAIN = (ast.Assign, ast.AugAssign, ast.AnnAssign, ast.If, ast.For, ast.Pass, ast.Expr)
_FORK = """
{fork} = {runtime}.Fork(TEST, locals(), globals(), {names}, {usage})
if {fork}.takes_then: THEN
if {fork}.is_open: [{targets}] = {fork}.switch(locals())
if {fork}.takes_else: OTHERWISE
if {fork}.is_open: [{targets}] = {fork}.close(locals())
"""
_CHAIN = "(lambda __low__, __middle__: {runtime}.both(FIRST, lambda: SECOND))(LOW, MIDDLE)"


def _within(statements: list[Any]) -> Iterator[Any]:
    return (node for statement in statements for node in ast.walk(statement))


def _runs_through(statements: list[Any]) -> bool:
    """Whether it always reaches its end, and binds names only by statements."""
    others = (node for node in _within(statements) if isinstance(node, ast.stmt))
    return all(isinstance(node, _PLAIN) and not _binds(node) for node in others)


def _assigned(statements: list[Any]) -> Iterator[str]:
    for node in statements:
        targets = getattr(node, "targets", [node.target] if hasattr(node, "target") else [])
        for each in _within(targets):
            if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store):
                yield each.id
        yield from _assigned([*getattr(node, "body", []), *getattr(node, "orelse", [])])


def _call(name: str, *arguments: Any) -> ast.Call:
    function = ast.Attribute(ast.Name(RUNTIME, ast.Load()), name, ast.Load())
    return ast.Call(function, list(arguments), [])


def _later(expression: Any) -> ast.Lambda:
    return ast.Lambda(ast.arguments([], [], None, [], [], None, []), expression)


def _binds(node: Any) -> bool:
    return any(
        isinstance(each, ast.NamedExpr | ast.Yield | ast.YieldFrom) for each in ast.walk(node)
    )


class _Filling(ast.NodeTransformer):
    """Puts expressions, or lists of statements, in the holes of a template."""

    def __init__(self, holes: dict[str, Any]) -> None:
        self._holes = holes

    def visit_Name(self, node: ast.Name) -> Any:
        return self._holes.get(node.id, node)

    def visit_Expr(self, node: ast.Expr) -> Any:
        found = self.visit(node.value)
        return found if isinstance(found, list) else ast.copy_location(ast.Expr(found), node)


def _filled(template: str, place: Any, **holes: Any) -> list[Any]:
    module = ast.parse(template)
    for each in ast.walk(module):
        ast.copy_location(each, place)
    return _Filling(holes).visit(module).body


def _usage(statements: list[Any]) -> tuple[Any, ...]:
    """As literals."""
    module = ast.fix_missing_locations(
        ast.Module(_filled("def _(): ARMS", statements[0], ARMS=statements), [])
    )
    [code] = (each for each in compile(module, "", "exec").co_consts if hasattr(each, "co_code"))
    return tuple(each if isinstance(each, bool) else tuple(each) for each in usage_of(code))


class _Forking(ast.NodeTransformer):
    def __init__(self, definition: Any) -> None:
        declared = (node for node in ast.walk(definition) if isinstance(node, ast.Global))
        self._globals = {name for node in declared for name in node.names}

    def visit_FunctionDef(self, node: ast.FunctionDef) -> Any:
        """An inner function is a helper like any other."""
        node.decorator_list.append(_call("merging").func)
        return self.generic_visit(node)

    def visit_For(self, node: ast.For) -> Any:
        """`if ...: continue` makes the rest of the loop its other way."""
        for i, each in reversed(list(enumerate(node.body))):
            is_skip = isinstance(each, ast.If) and isinstance(each.body[-1], ast.Continue)
            if isinstance(each, ast.If) and is_skip and not each.orelse:
                each.body[-1] = ast.copy_location(ast.Pass(), each.body[-1])
                each.orelse, node.body = node.body[i + 1 :], node.body[: i + 1]
        return self.generic_visit(node)

    def visit_If(self, node: ast.If) -> Any:
        ways = node.body + node.orelse
        names = sorted(set(_assigned(ways)))
        if not _runs_through(ways) or self._globals.intersection(names):
            return self.generic_visit(node)
        fork, targets = f"__fork{node.lineno}_{node.col_offset}__", ", ".join(names)
        template = _FORK.format(
            fork=fork, runtime=RUNTIME, names=names, usage=_usage(ways), targets=targets
        )
        self.generic_visit(node)
        otherwise = node.orelse or [ast.Pass()]
        return _filled(template, node.test, TEST=node.test, THEN=node.body, OTHERWISE=otherwise)

    def visit_IfExp(self, node: ast.IfExp) -> Any:
        self.generic_visit(node)
        if _binds(node):
            return node
        return ast.copy_location(
            _call("choose", node.test, _later(node.body), _later(node.orelse)), node
        )

    def visit_BoolOp(self, node: ast.BoolOp) -> Any:
        self.generic_visit(node)
        if _binds(node):
            return node
        name = "both" if isinstance(node.op, ast.And) else "either"
        found = functools.reduce(lambda rest, x: _call(name, x, _later(rest)), node.values[::-1])
        return ast.copy_location(found, node)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> Any:
        self.generic_visit(node)
        is_not = isinstance(node.op, ast.Not)
        return ast.copy_location(_call("negation", node.operand), node) if is_not else node

    def visit_Compare(self, node: ast.Compare) -> Any:
        self.generic_visit(node)
        if len(node.ops) != 2 or _binds(node):
            return node
        low, middle = (ast.Name(name, ast.Load()) for name in ("__low__", "__middle__"))
        [chain] = _filled(
            _CHAIN.format(runtime=RUNTIME),
            node,
            FIRST=ast.Compare(low, node.ops[:1], [middle]),
            SECOND=ast.Compare(middle, node.ops[1:], node.comparators[1:]),
            LOW=node.left,
            MIDDLE=node.comparators[0],
        )
        return chain.value


def _meaning(code: types.CodeType) -> list[Any]:
    """What stays the same wherever the source is compiled."""
    kept = ("BINARY_OP", "COMPARE_OP", "LOAD_CONST", "LOAD_FAST", "STORE_FAST", "LOAD_GLOBAL")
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
    found = compile(ast.fix_missing_locations(module), code.co_filename, "exec")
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
        return _compiled(_Forking(definition).generic_visit(definition), code)
    except (OSError, SyntaxError, ValueError, TypeError):
        return code
