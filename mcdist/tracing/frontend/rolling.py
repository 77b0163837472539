"""Rewriting a loop so that `loops` can run it: with flags in place of its exits."""

import ast
from collections.abc import Callable, Iterator
from typing import Any

from mcdist.tracing.frontend.syntax import (
    BRANCHES,
    LOOPS,
    assigned,
    binds,
    filled,
    usage_in,
    within,
)

_EXITS = (ast.Break, ast.Continue, ast.Return)
_LOOP = """
{own}_items__ = ITEMS
if {loops}.may_roll({place}, {own}_items__):
    {own}__ = {loops}.Loop({place}, {items}, {names}, {temporaries}, {usage}, {repeats}, {sinks})
    {own}_left__ = {own}_returns__ = False
    FIRST_TEST
    while {own}__.enters({own}_go__, locals(), globals()):
        if {own}__.is_open: [{targets}] = {own}__.opening()
        NEXT
        BODY
        if {own}__.is_open:
            [{own}_go__, {targets}] = {own}__.closing({own}_go__, locals(), [{kept}])
    LATER
    AFTER
else:
    UNROLLED
"""


def exits(statements: list[Any]) -> list[Any]:
    """The statements that leave the present pass."""
    found = []
    for node in statements:
        inner = [each for each in ast.iter_child_nodes(node) if not isinstance(each, ast.expr)]
        if isinstance(node, ast.For | ast.While):
            returns = (each for each in exits(node.body) if isinstance(each, ast.Return))
            found += [*returns, *exits(node.orelse)]
        elif not isinstance(node, ast.FunctionDef | ast.ClassDef):
            found += [node] if isinstance(node, _EXITS) else exits(inner)
    return found


def _exits_by_ifs(statements: list[Any]) -> bool:
    return all(
        _exits_by_ifs(node.body + node.orelse)
        if isinstance(node, ast.If)
        else isinstance(node, _EXITS) or not exits([node])
        for node in statements
    )


def _names(nodes: list[Any]) -> list[str]:
    return [each.id for each in within(nodes) if isinstance(each, ast.Name)]


def _sink(node: Any, loop: Any) -> tuple[str, Any] | None:
    """Its name, and the value, if this is `name[...] = value` or `name.append(value)`."""
    match node:
        case ast.Assign([ast.Subscript(ast.Name(name), index)], value):
            is_known = not (set(assigned(loop.body)) - {*_names([loop.target])}) & {
                *_names([index])
            }
            is_simple = not any(isinstance(e, ast.Call | ast.Subscript) for e in ast.walk(index))
            found = (name, value) if is_known and is_simple else None
        case ast.Expr(ast.Call(ast.Attribute(ast.Name(name), "append"), [value], [])):
            found = name, value
        case _:
            return None
    is_only_stored = _names(loop.body).count(name) == sum(_is_stored(e, name) for e in loop.body)
    return found if is_only_stored and not isinstance(value, ast.Starred) else None


def _is_stored(node: Any, name: str) -> bool:
    match node:
        case ast.Assign([ast.Subscript(ast.Name(own))]):
            return own == name
        case ast.Expr(ast.Call(ast.Attribute(ast.Name(own), "append"))):
            return own == name
    return False


def _repeats(node: Any) -> bool:
    """Whether its passes differ in nothing but where they store their results."""
    if not isinstance(node, ast.For) or exits(node.body):
        return False
    rest = [(_sink(each, node) or (None, each))[1] for each in node.body]
    return {*_names([node.target])}.isdisjoint(_names(rest))


def is_candidate(node: Any) -> bool:
    leaves_early = any(not isinstance(each, ast.Continue) for each in exits(node.body))
    is_wanted = isinstance(node, ast.While) or leaves_early or _repeats(node)
    return is_wanted and _exits_by_ifs(node.body) and not binds(node)


def only_repeats(node: ast.ListComp) -> bool:
    first, *others = node.generators
    is_unused = {*_names([first.target])}.isdisjoint(_names([node.elt]))
    return (
        is_unused
        and isinstance(first.target, ast.Name)
        and not (others or first.ifs or binds(node))
    )


def _temporaries(loop: Any, definition: Any) -> Iterator[str]:
    """Each pass sets them before it reads them, and nothing reads them after the loop."""
    lines, seen = range(loop.body[0].lineno, loop.body[-1].end_lineno + 1), set[str]()
    for node in ast.walk(definition):
        if isinstance(node, ast.Name) and node.lineno not in lines[loop.lineno in lines :]:
            seen.add(node.id)
    for node in loop.body:
        if isinstance(node, ast.Assign):
            yield from set(assigned([node])) - seen - {*_names([node.value])}
        seen.update(_names([node]))


class Form:
    """`own` starts the names of its new variables."""

    def __init__(self, node: Any, definition: Any, own: str) -> None:
        self._node, self._own, self._repeats = node, own, _repeats(node)
        self._temporaries = sorted(_temporaries(node, definition))

    def _code(self, template: str, **holes: Any) -> list[Any]:
        return filled(template.replace("@_", f"{self._own}_"), self._node, **holes)

    def _flagged(self, statements: list[Any]) -> list[Any]:
        """`on` says whether this pass goes on, and `go` whether the loop does."""
        at = next((i for i, node in enumerate(statements) if exits([node])), None)
        if at is None:
            return statements
        before, node, rest = statements[:at], statements[at], self._flagged(statements[at + 1 :])
        if isinstance(node, ast.If):
            ways = ast.If(node.test, self._flagged(node.body), self._flagged(node.orelse))
            guarded = self._code("if @_on__: REST", REST=rest) if rest else []
            return [*before, ast.copy_location(ways, node), *guarded]
        flags = "@_on__ = False"
        if not isinstance(node, ast.Continue):
            flags += "; @_go__ = False; @_left__ = True"
        if isinstance(node, ast.Return):
            flags = f"@_result__ = VALUE; @_returns__ = True; {flags}"
        return before + self._code(flags, VALUE=getattr(node, "value", None) or ast.Constant(None))

    def _stored(self, node: Any, name: str) -> list[Any]:
        if isinstance(node, ast.Assign):
            return self._code(f"{ast.unparse(node.targets[0])} = {name}")
        return self._code(f"{ast.unparse(node.value.func)}({name})")

    def code(
        self, place: Any, visited: Callable[[list[Any]], list[Any]], unrolled: Callable[[Any], Any]
    ) -> list[Any]:
        """`visited` rewrites statements, and `unrolled` the loop as Python would run it."""
        node, own, is_for = self._node, self._own, isinstance(self._node, ast.For)
        test = self._code("@_go__ = TEST", TEST=ast.Constant(True) if is_for else node.test)
        start = self._code("@_go__ = @_on__ = True")
        work, body, later, sinks = list(start), visited(start), [], []
        kept: list[Any] = []
        if self._repeats:
            for each in node.body:
                if sink := _sink(each, node):
                    kept.append(f"{own}_kept{len(kept)}__")
                    each, stored = (
                        self._code(f"{kept[-1]} = VALUE", VALUE=sink[1])[0],
                        self._stored(each, kept[-1]),
                    )
                    sinks.append(sink[0])
                    later += stored
                work.append(each)
                body += visited([each])
                body += self._code("if not @__.is_open: STORE", STORE=stored) if sink else []
        else:
            again = [] if is_for else self._code("if @_go__: TEST", TEST=test)
            work += self._flagged(node.body) + again
            body = visited(work)
        target = ast.unparse(node.target) if is_for else ""
        temporaries = [*self._temporaries, *kept, f"{own}_on__"]
        lasting = {*assigned(work), *(_names([node.target]) if is_for else ())}
        names = temporaries + sorted(lasting - {*temporaries, f"{own}_go__"})
        replay = (
            f"for {target}, [{', '.join(kept)}] in @__.kept: STORE" if self._repeats else "pass"
        )
        after = (
            self._code("if @_returns__: return @_result__") if f"{own}_result__" in names else []
        )
        after += (
            self._code(f"if {BRANCHES}.negation(@_left__): ELSE", ELSE=node.orelse)
            if node.orelse
            else []
        )
        template = _LOOP.format(
            **{
                "own": own,
                "loops": LOOPS,
                "place": place,
                "repeats": self._repeats,
                "sinks": sinks,
            },
            **{"names": names, "targets": ", ".join(names), "temporaries": len(temporaries)},
            items=f"{own}_items__" if is_for else None,
            usage=usage_in(work),
            kept=", ".join(kept),
        )
        holes = {
            "ITEMS": visited([ast.Expr(node.iter)])[0].value if is_for else ast.Constant(()),  # type: ignore[arg-type]
            "FIRST_TEST": visited(test),
            "NEXT": self._code(f"{target} = @__.item()") if is_for else [],
            "LATER": self._code(replay, STORE=later or [ast.Pass()]),
            "AFTER": visited(after),
        }
        if is_for:
            node.iter = ast.Name(f"{own}_items__", ast.Load())
        return filled(template, node, BODY=body, UNROLLED=[unrolled(node)], **holes)
