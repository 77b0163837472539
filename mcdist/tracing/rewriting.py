"""Rewriting a function's source, where there is any, so that its branches can take both ways."""

import ast
import dis
import functools
import inspect
import textwrap
import types
from collections.abc import Iterator
from typing import Any

RUNTIME = "__branches__"  # the name under which the new code finds that module
_PLAIN = (ast.Assign, ast.AugAssign, ast.AnnAssign, ast.If, ast.For, ast.Pass)
MUTATORS = {"pop", "append", "extend", "insert", "update", "add", "remove", "setdefault", "next"}


def _within(statements: list[Any]) -> Iterator[Any]:
    return (node for statement in statements for node in ast.walk(statement))


def _only_assigns(statements: list[Any]) -> bool:
    for node in _within(statements):
        is_store = isinstance(getattr(node, "ctx", None), ast.Store)
        if isinstance(node, ast.stmt) and not isinstance(node, _PLAIN):
            return False
        if isinstance(node, ast.Yield | ast.YieldFrom) or getattr(node, "attr", "") in MUTATORS:
            return False
        if is_store and isinstance(node, ast.Attribute):
            return False
        if is_store and isinstance(node, ast.Subscript) and not isinstance(node.value, ast.Name):
            return False
    return True


def _assigned(statements: list[Any]) -> Iterator[str]:
    for node in statements:
        targets = getattr(node, "targets", [node.target] if hasattr(node, "target") else [])
        for each in _within(targets):
            if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store):
                yield each.id
        yield from _assigned([*getattr(node, "body", []), *getattr(node, "orelse", [])])


def _written(statements: list[Any]) -> Iterator[str]:
    for node in _within(statements):
        if isinstance(node, ast.AugAssign) and isinstance(node.target, ast.Name):
            yield node.target.id
        elif isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store):
            yield node.value.id  # type: ignore[attr-defined]


def _call(name: str, *arguments: Any) -> ast.Call:
    function = ast.Attribute(ast.Name(RUNTIME, ast.Load()), name, ast.Load())
    return ast.Call(function, list(arguments), [])


def _later(expression: Any) -> ast.Lambda:
    return ast.Lambda(ast.arguments([], [], None, [], [], None, []), expression)


def _binds(node: Any) -> bool:
    return any(isinstance(each, ast.NamedExpr | ast.Yield) for each in ast.walk(node))


class _Forking(ast.NodeTransformer):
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
        if not _only_assigns(ways):
            return self.generic_visit(node)
        names, written = sorted(set(_assigned(ways))), sorted(set(_written(ways)))
        self.generic_visit(node)
        fork, targets = f"__fork{node.lineno}_{node.col_offset}__", f"[{', '.join(names)}]"
        steps: list[Any] = ast.parse(
            f"{fork} = {RUNTIME}.Fork(0, locals(), {names}, {written})\n"
            f"if {fork}.takes_then: pass\n"
            f"if {fork}.is_open: {targets} = {fork}.switch(locals())\n"
            f"if {fork}.takes_else: pass\n"
            f"if {fork}.is_open: {targets} = {fork}.close(locals())\n"
        ).body
        for each in _within(steps):
            ast.copy_location(each, node.test)
        steps[0].value.args[0], steps[1].body = node.test, node.body
        steps[3].body = node.orelse or steps[3].body
        return steps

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
        first = ast.Compare(node.left, node.ops[:1], node.comparators[:1])
        second = ast.Compare(node.comparators[0], node.ops[1:], node.comparators[1:])
        return ast.copy_location(_call("both", first, _later(second)), node)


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
        return _compiled(_Forking().generic_visit(definition), code)
    except (OSError, SyntaxError, ValueError, TypeError):
        return code
