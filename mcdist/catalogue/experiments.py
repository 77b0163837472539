"""An experiment: one replication that draws its own data. Each of its outputs is a statistic."""

import functools
import inspect
import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, overload

import numpy as np

from mcdist.catalogue import RESERVED, definitions
from mcdist.catalogue.definitions import Definition
from mcdist.catalogue.outputs import ONLY, by_key, check_keys, numbers_of
from mcdist.catalogue.own_parameters import TAKEN, spelled
from mcdist.catalogue.parameters import PARSERS, Params
from mcdist.catalogue.routes import walk_only
from mcdist.catalogue.statistic import Cell, Evaluation, Family, Statistic, always_valid
from mcdist.catalogue.user_code import Call, UserCode
from mcdist.errors import InputError, UnknownKeyError, one_line, unknown

_TRIES = 30  # replications, to find one that works


class _Code(UserCode):
    def trial(self, params: Params) -> dict[Any, Any] | Exception:
        """The outputs of the first replication that works, or else the first error."""
        return _trial(self, self.token, tuple(params.items()))

    def _probe(self, shape: tuple[int, ...], params: Params) -> Any:
        found = self.trial(params)
        values = [] if isinstance(found, Exception) else map(float, found.values())
        return [value if math.isfinite(value) else None for value in values] or None


@functools.lru_cache(maxsize=1024)
def _trial(code: _Code, token: str, params: Any) -> dict[Any, Any] | Exception:
    errors, arguments = [], code.signature.arguments(dict(params))
    for seed in range(_TRIES):
        try:
            with warnings.catch_warnings(action="ignore"), definitions.seeded(seed):
                found = code.function(np.random.default_rng(seed), **arguments)
        except Exception as error:
            errors.append(error)
            continue
        if not (keys := tuple(by_key(found))) or len(set(map(str, keys))) < len(keys):
            raise InputError(f"{code.name} must return a number, or a dict with distinct keys")
        return dict(zip(keys, numbers_of(found, keys, code.name), strict=True))
    return errors[0]


def _design_value(code: UserCode, key: str, value: Any) -> Any:
    """As it is given. Text, as from a command line, takes the type of the default if it can."""
    default = code.defaults[key]
    if isinstance(value, float) and math.isnan(value):
        raise InputError(f"{key} must not be NaN")
    if isinstance(value, str) and not isinstance(default, str | None):
        try:
            return code.signature.parse(key, value)
        except InputError:
            return value
    is_count = type(default) is int and isinstance(value, float) and value.is_integer()
    return int(value) if is_count else code.signature.remembered(spelled(value), value)


@dataclass(frozen=True, eq=False, repr=False)
class Experiment(Statistic):
    """With no `output`, it stands for all of them."""

    code: _Code = field(kw_only=True)
    output: Any = None
    keys: tuple[Any, ...] | None = None  # of all outputs, where they are known
    __iter__ = None  # its outputs may be known only at a design

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        found = self.code.function(*arguments, **keywords)
        return found if self.output is None else by_key(found)[self.output]

    def __getitem__(self, key: Any) -> "Experiment":
        return _output(self.code, key, None)

    def __repr__(self) -> str:
        return f"<experiment {self.name}({', '.join(self.own)})>"

    def takes(self, optional: str) -> bool:
        return False

    def cell(self, given: Params) -> Cell:
        def own_name(name: str) -> str:
            if name == "nobs" and "nobs_" in self.own and "nobs_" not in given:
                return "nobs_"
            return name if name in self.defaults else name.removesuffix("_")

        design = {own_name(name): value for name, value in given.items()}
        if design.get("nobs") == math.inf:
            del design["nobs"]
        for name in design.keys() - {*self.own}:
            raise InputError(f"{self.code.name}: {unknown('parameter', name, self.own)}")
        return super().cell({name: "None" if x is None else x for name, x in design.items()})

    def design(self, cell: Cell) -> Params:
        return {name: cell.params[name] for name in self.own}

    def keys_at(self, cells: Sequence[Cell]) -> tuple[Any, ...]:
        trials = [self.code.trial(self.design(cell)) for cell in cells]
        if not (found := [tuple(each) for each in trials if not isinstance(each, Exception)]):
            error: Any = trials[0]
            raise InputError(
                f"{self.code.name} raised {type(error).__name__} in each of its first {_TRIES} "
                f"replications: {one_line(error)}; {replay_call(cells[0], 0, 1)} repeats one"
            ) from error
        for keys in found:
            check_keys(keys, found[0], self.code.name)
        return found[0]

    def outputs(self, designs: Sequence[Params]) -> Sequence["Experiment"]:
        keys = self.keys_at([self.cell(design) for design in designs])
        wanted = keys if self.output is None else [self._among(keys)]
        return [_output(self.code, key, keys) for key in wanted]

    def _among(self, keys: tuple[Any, ...]) -> Any:
        if self.output is None and keys != (ONLY,):
            raise InputError(f"choose one output of {self.name}, as {self.name}[{keys[0]!r}]")
        if self.output is not None and self.output not in keys:
            raise UnknownKeyError(
                str(unknown(f"output of {self.code.name}:", self.output, map(str, keys)))
            )
        return ONLY if self.output is None else self.output

    def paths(self, cell: Cell) -> object:
        """Each design is a pass."""
        return self.code.unique, *self.design(cell).values()

    def evaluation(self, cell: Cell, together: Sequence[Cell]) -> Evaluation:
        keys, design = self.keys or self.keys_at([cell]), self.design(cell)
        arguments, place = self.code.signature.arguments(design), keys.index(self._among(keys))
        same = self.code.token, *map(repr, design.values())
        return Evaluation(same, self.code.function, arguments, True, (len(keys),), place, keys)

    @property
    def token(self) -> str:
        return f"{self.code.token}/{self.output}"

    def definition(self, cells: Sequence[Cell]) -> Definition:
        calls = [Call((1,), self.design(cell)) for cell in dict.fromkeys([cells[0], cells[-1]])]
        return self.code.definition(calls, [])

    def is_defined_by(self, saved: Definition) -> bool:
        return self.code.is_defined_by(saved, [])


def replay_call(cell: Cell, replication: int, seed: int) -> str:
    return replay_text(cell.statistic.code.name, cell.notable(), replication, seed)  # type: ignore[attr-defined]


def replay_text(name: str, design: Params, replication: int, seed: Any) -> str:
    given = (
        f", {key}={value if str(value)[:1] == '(' else repr(value)}"
        for key, value in design.items()
    )
    return f"mcdist.replay({name}, {replication}, seed={seed}{''.join(given)})"


def _whole(code: _Code) -> Experiment:
    parsers = {key: functools.partial(_design_value, code, key) for key in code.defaults}
    return Experiment(
        code.name,
        Family("defined", always_valid, walk_only, ("nobs",)),
        "right",
        {**code.defaults, "nobs": math.inf},
        summary=(inspect.getdoc(code.function) or "").partition("\n")[0],
        trends=(),
        sample="limit",
        smooth="",
        parsers={"nobs": PARSERS["nobs"], **parsers},
        own=tuple(code.defaults),
        columns=lambda params: 0,
        is_experiment=True,
        code=code,
    )


@functools.lru_cache(maxsize=4096)
def _output(code: _Code, key: Any, keys: tuple[Any, ...] | None) -> Experiment:
    name = code.name if key == ONLY else f"{code.name}.{key}"
    return replace(_whole(code), name=name, output=key, keys=keys)


@overload
def experiment(function: Callable[..., Any], *, name: str | None = ...) -> Experiment: ...
@overload
def experiment(*, name: str | None = ...) -> Callable[[Callable[..., Any]], Experiment]: ...
def experiment(function: Callable[..., Any] | None = None, *, name: str | None = None) -> Any:
    """Make one replication of a Monte Carlo study into an experiment.

    Parameters
    ----------
    function : callable
        f(rng, ...), which draws from that NumPy generator and returns a number, or a dict of
        numbers. Every further argument is a parameter of the design.
    name : str, optional
        By default the function's own.

    Returns
    -------
    experiment
        For `run_experiment`, `draw` and `replay`. `decorated[key]` is one output, as a statistic.

    Examples
    --------
    >>> @mcdist.experiment
    ... def sample_mean(rng, n=25):
    ...     x = rng.exponential(size=n)
    ...     return {"mean": x.mean(), "largest": x.max()}
    >>> print(mcdist.draw(sample_mean, 10_000, seed=1, n=100)["mean"].std().round(2))
    0.1
    """
    if function is None:
        return functools.partial(experiment, name=name)
    if isinstance(function, Experiment):
        return function
    code = _Code.of(function, name, tuple(TAKEN - {"nobs"}))
    code = replace(code, name="experiment") if code.name == "<lambda>" else code
    if not code.name.isidentifier() or code.name.lower() in RESERVED:
        raise InputError(
            f"{code.name!r} is a built-in statistic or no identifier; pass another name="
        )
    return _whole(code)
