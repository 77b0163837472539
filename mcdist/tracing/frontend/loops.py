"""Loops whose end the data choose, and long ones that only repeat themselves.

A loop runs as Python runs it for as long as its test is known. After that, the short passes of a
`for` are each taken under a mask. Any other loop is *rolled*: its body is traced once, on values
that stand for those which it carries from pass to pass. `rolling` writes the code that calls this.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from mcdist.arrays import Floats
from mcdist.tracing import plain_calls
from mcdist.tracing.bodies import Capture
from mcdist.tracing.boxes import raw
from mcdist.tracing.frontend import branches
from mcdist.tracing.frontend.branches import UNBOUND, Arms, truth_of
from mcdist.tracing.graph import Detour
from mcdist.tracing.purity import Reach, Usage
from mcdist.tracing.state import PlainCall, current, users_line
from mcdist.tracing.values import Holder, Number, Packed, Traced, freeze, leaves, mapped, memory_of

# In operands: of all the passes that are left, and of one.
_MASKED, _WORTH_ROLLING, _SHORTEST_BODY = 50_000, 100_000, 200
_FEWEST_PASSES, _MOST_ROUNDS = 10, 8


def may_roll(place: Any, items: Any = ()) -> bool:
    return place not in current().mode.avoided and type(items) in (range, list, tuple, Traced)


def _is_open(item: Any) -> bool:
    return isinstance(item, Number | Traced)


def _unpacked(values: list[Any]) -> list[Any]:
    return [each.make(*each.parts) if isinstance(each, Packed) else each for each in values]


def _outline(value: Any) -> Any:
    """All but its numbers."""

    def of_leaf(item: Any) -> Any:
        if isinstance(item, Traced):
            return item.shape, item.kind
        return item.types if isinstance(item, Number) else id(item)

    return mapped(of_leaf, value)


def _boxes(forms: Any, values: Any) -> Floats:
    """Of those among the values that are open in their forms."""
    found = [np.empty(0)]
    for form, value in zip(forms, values, strict=True):
        given = [np.nan] * len(list(leaves(form))) if value is UNBOUND else leaves(value)
        pairs = zip(leaves(form), given, strict=True)
        found += [np.broadcast_to(raw(x), own.shape).ravel() for own, x in pairs if _is_open(own)]
    return np.concatenate(found)


def _filled(forms: Any, boxes: Floats) -> Any:
    """The other way."""
    position = 0

    def filled(form: Any) -> Any:
        nonlocal position
        if not _is_open(form):
            return form
        own, position = boxes[position : position + form.size], position + form.size
        if isinstance(form, Number):
            return Number(float(own[0]), form.kind, form.types)
        freeze(found := Traced(own.reshape(form.shape).copy(), form.kind))
        return found

    return mapped(filled, forms)


class _Rolled:
    """The body is traced again until the things that it changes, and their forms, stay the same."""

    def __init__(self, place: Any, truth: Any, values: list[Any], arrays: list[Traced]) -> None:
        self._place, self._truth, self._entry, self._trace = place, truth, values, current()
        self._memories = {id(each): each for each in map(memory_of, arrays)}
        self._saved = {key: each.copy() for key, each in self._memories.items()}
        self._forms: dict[int, Any] = {}  # of the carried variables, by their places
        self._written: list[int] = []
        self._rounds = 0

    def _state(self, values: list[Any], drawn: float, memories: Mapping[int, Any]) -> Floats:
        own = _boxes(self._forms.values(), [values[i] for i in self._forms])
        return np.concatenate([own, *(memories[key].ravel() for key in self._written), [drawn]])

    def _restored(self, state: Floats) -> list[Any]:
        """The variables. Arrays that are written to, and the generator, are set too."""
        end, self._trace.drawn = len(state) - 1, float(state[-1])
        for memory in (self._memories[key] for key in reversed(self._written)):
            memory[...], end = (
                state[end - memory.size : end].reshape(memory.shape),
                end - memory.size,
            )
        changed = _filled(self._forms, state)
        return [changed.get(i, value) for i, value in enumerate(self._entry)]

    def opening(self) -> list[Any]:
        self._first = self._state(self._entry, self._trace.drawn, self._saved)
        self._capture = Capture(self._place)
        self._standing = self._restored(self._capture.standing_for(self._first))
        return self._standing

    def is_settled(self, values: list[Any]) -> bool:
        """If not, the pass is taken back."""
        before = _outline(self._forms), list(self._written)
        for i, (old, new) in enumerate(zip(self._standing, values, strict=True)):
            if new is not old:
                self._forms[i] = branches.alike(new, old)
        self._written += sorted(self._trace.written & self._memories.keys() - {*self._written})
        self._rounds += 1
        is_floats = all(self._memories[key].dtype == float for key in self._written)
        if self._rounds > _MOST_ROUNDS or not is_floats:
            raise self._trace.refusal("what a loop carries changes its form")
        if before == (_outline(self._forms), self._written):
            return True
        self._capture.discard()
        for key in self._written:
            self._memories[key][...] = self._saved[key]
        return False

    def closing(self, go: Any, values: list[Any], kept: Floats, passes: int) -> tuple[Any, Floats]:
        """The variables after the last pass, and what was kept from each."""
        trace, carried = self._trace, len(self._first)
        state = self._state(values, trace.drawn, self._memories)
        body, captured = self._capture.close(np.concatenate([[raw(go)], state, kept]))
        starts = branches.both(branches.reached(), lambda: self._truth)
        inputs = np.concatenate([[raw(starts)], self._first, captured])
        run = trace.runner.repetition(body, carried, passes)
        call = PlainCall("a loop", run, len(inputs), False, users_line(), run.tape)
        found = plain_calls.paused(call, inputs, carried + passes * len(kept))
        trace.written.update(self._written)
        trace.rolled.append(self._place)
        return self._restored(found[:carried]), found[carried:].reshape(passes, len(kept))


class Loop:
    """`items` is None for a `while`. `names` are its variables; the first few live only in a pass.

    One that `repeats` has no other end than that of its items, and uses them only to store results
    in its `sinks`. Those statements are left for later, with the values in `kept`.
    """

    def __init__(
        self,
        place: Any,
        items: Any,
        names: Sequence[str],
        temporaries: int,
        usage: Sequence[Any],
        repeats: bool = False,
        sinks: Sequence[str] = (),
    ) -> None:
        self._place, self._items, self._names, self._usage = place, items, names, Usage(*usage)
        self._temporaries, self._repeats, self._sinks = temporaries, repeats, sinks
        self._graph, self._position = current().graph, 0
        self._size = len(self._graph.arguments)
        self._rolled: _Rolled | None = None
        self.is_open, self.kept = False, list[Any]()

    def _read(self, scope: Mapping[str, Any]) -> list[Any]:
        lasting = [scope.get(name, UNBOUND) for name in self._names[self._temporaries :]]
        packed = [each.packed() if isinstance(each, Holder) else each for each in lasting]
        return [UNBOUND] * self._temporaries + packed

    def _has_own_sinks(self, reach: Reach, scope: Mapping[str, Any]) -> bool:
        sinks = [scope.get(name) for name in self._sinks]
        return all(type(each) in (list, Traced) and not reach.holds(each) for each in sinks)

    def enters(self, go: Any, scope: Mapping[str, Any], outer: Mapping[str, Any]) -> bool:
        if self._rolled:
            return True
        truth, left = truth_of(go), 1 if self._items is None else len(self._items) - self._position
        size, self._size = len(self._graph.arguments) - self._size, len(self._graph.arguments)
        self.is_open = isinstance(truth, Number) and left > 0
        is_long = size > _SHORTEST_BODY and left > _FEWEST_PASSES and size * left > _WORTH_ROLLING
        if not self.is_open and not (truth is True and self._repeats and is_long):
            return left > 0 and truth
        reach = Reach().code(self._usage, scope, outer, branches.builtins_of(outer))
        if not self.is_open and not (reach.is_pure and self._has_own_sinks(reach, scope)):
            self._repeats = False
            return True
        is_masked = self.is_open and self._items is not None and size * left < _MASKED
        can_count = self._repeats or isinstance(self._items, range | None)
        if not reach.is_pure or not (is_masked or can_count):
            raise Detour(self._place, "a loop that the data end has other effects")
        self.is_open, self._values = True, self._read(scope)
        if is_masked:
            self._arms = Arms(truth)
        else:
            self._rolled = _Rolled(
                self._place, truth, [*self._values, self._position], reach.arrays
            )
        return True

    def opening(self) -> list[Any]:
        if self._rolled:
            *self._values, self._count = self._rolled.opening()
        return _unpacked(self._values)

    def item(self) -> Any:
        if self._rolled and not self._repeats:
            return self._items.start + self._count * self._items.step
        self._position += not self._rolled
        return self._items[self._position - (not self._rolled)]

    def closing(self, go: Any, scope: Mapping[str, Any], kept: Sequence[Any] = ()) -> list[Any]:
        """Whether to go on, and the variables."""
        values, go = self._read(scope), truth_of(go)
        if not self._rolled:
            self._arms.close()
            pairs = zip([go, *values], [False, *self._values], strict=True)
            return _unpacked([branches.join(self._arms.truth, *pair) for pair in pairs])
        if self._items is not None:
            self._count = self._count + 1
            go = branches.both(go, lambda: self._count < len(self._items))
        if not self._rolled.is_settled(values := [*values, self._count]):
            return [True, *self._values]  # which `opening` replaces
        passes = len(self._items) - self._position if self._repeats else 0
        forms = [branches.alike(each, UNBOUND) for each in kept]
        (*values, _), rows = self._rolled.closing(go, values, _boxes(forms, kept), passes)
        self.kept = [
            (self._items[self._position + i], _filled(forms, row)) for i, row in enumerate(rows)
        ]
        self._rolled = None
        return [False, *_unpacked(values)]


def collected(place: Any, make: Callable[[], Any], items: Any) -> list[Any]:
    """`[make() for _ in items]`."""
    if not may_roll(place, items):
        return [make() for _ in items]
    scope, go, found = {"make": make, "__builtins__": {}}, True, []
    loop = Loop(place, items, [], 0, (True, False, ["make"], []), repeats=True)
    while loop.enters(go, scope, scope):
        if loop.is_open:
            loop.opening()
            [go] = loop.closing(True, scope, [make()])
        else:
            loop.item()
            found.append(make())
    return found + [value for _, [value] in loop.kept]
