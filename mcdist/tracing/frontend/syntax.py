"""Reading and building pieces of a function's source."""

import ast
from collections.abc import Iterator
from typing import Any

from mcdist.tracing.purity import usage_of

BRANCHES, LOOPS = "__branches__", "__loops__"  # the names under which new code finds those modules


def within(statements: list[Any]) -> Iterator[Any]:
    return (node for statement in statements for node in ast.walk(statement))


def assigned(statements: list[Any]) -> Iterator[str]:
    for node in statements:
        targets = getattr(node, "targets", [node.target] if hasattr(node, "target") else [])
        for each in within(targets):
            if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store):
                yield each.id
        yield from assigned([*getattr(node, "body", []), *getattr(node, "orelse", [])])


def called(module: str, name: str, *arguments: Any) -> ast.Call:
    function = ast.Attribute(ast.Name(module, ast.Load()), name, ast.Load())
    return ast.Call(function, list(arguments), [])


def later(expression: Any) -> ast.Lambda:
    return ast.Lambda(ast.arguments([], [], None, [], [], None, []), expression)


def binds(node: Any) -> bool:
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


def filled(template: str, place: Any, **holes: Any) -> list[Any]:
    module = ast.parse(template)
    for each in ast.walk(module):
        ast.copy_location(each, place)
    return _Filling(holes).visit(module).body


def usage_in(statements: list[Any]) -> tuple[Any, ...]:
    """As literals."""
    module = ast.fix_missing_locations(
        ast.Module(filled("def _(): ARMS", statements[0], ARMS=statements), [])
    )
    [code] = (each for each in compile(module, "", "exec").co_consts if hasattr(each, "co_code"))
    return tuple(each if isinstance(each, bool) else tuple(each) for each in usage_of(code))
