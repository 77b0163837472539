"""Reading and checking a config."""

import math
import os
import re
import secrets
import tomllib
from collections.abc import Callable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pydantic

from mcdist import catalogue, limits, text
from mcdist.catalogue import Statistic, values
from mcdist.catalogue.custom import Outputs, load_included
from mcdist.catalogue.sources import UserProcess
from mcdist.catalogue.statistic import TAILS
from mcdist.errors import FileError, InputError, one_line, unknown
from mcdist.store.files import PathLike, as_path

METHODS = ("auto", "walk", "spectral")
SAMPLINGS = ("random", "sobol", "auto")
WARP = "warp"
GRID_KEYS = ("statistics", "replications")  # a grid's own settings; its other keys are parameters
_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*"
_RANGE = re.compile(f"{_NUMBER}:{_NUMBER}(?::{_NUMBER})?")


def expand(name: str, given: Any) -> list[Any]:
    """The values of one axis: a value, a list, or ranges such as "-30:0:1" with both ends."""
    if hasattr(given, "__array__") and np.ndim(given) == 0:
        given = np.asarray(given).item()
    is_many = hasattr(given, "__len__") and not isinstance(given, str | bytes | Mapping)
    if is_many and len(given) > limits.MAX_CELLS:
        raise InputError(f"{name} has {len(given):,} values; the limit is {limits.MAX_CELLS:,}")
    expanded: list[Any] = []
    for item in given if is_many else [given]:
        ends = _RANGE.fullmatch(item.replace("−", "-")) if isinstance(item, str) else None
        plain = item.tolist() if isinstance(item, np.generic | np.ndarray) else item
        expanded += _range(name, *ends.groups("1")) if ends else [plain]
        if len(expanded) > limits.MAX_CELLS:
            raise InputError(f"{name} has over {limits.MAX_CELLS:,} values, which is the limit")
    if not expanded:
        raise InputError(f"{name} is empty: give at least one value")
    return expanded


def _range(name: str, *texts: str) -> list[float]:
    start, stop, step = map(Decimal, texts)
    if not step:
        raise InputError(f"the range of {name} has a step of zero")
    count = math.floor(abs((stop - start) / step)) + 1
    if count > limits.MAX_CELLS:
        raise InputError(f"the range of {name} has over {limits.MAX_CELLS:,} values, the limit")
    return [float(start + i * step.copy_sign(stop - start)) for i in range(count)]


def parse_replications(given: Any) -> int:
    """The fewest that will do depend on what is simulated."""
    if (
        count := values.whole("replications", given, -(10**100), limits.MAX_REPLICATIONS)
    ) < limits.MIN_OF_EXPERIMENTS:
        least = f"{limits.MIN_REPLICATIONS:,}, or {limits.MIN_OF_EXPERIMENTS} for an experiment"
        raise InputError(f"replications must be at least {least}, not {count:,}")
    return count


def parse_seed(given: Any) -> int:
    return values.whole("seed", given, 0, 2**256 - 1)


def seed_or_new(given: Any) -> int:
    return secrets.randbits(53) if given is None else parse_seed(given)


def _grids(given: Any) -> list[dict[str, Any]]:
    grids = given if isinstance(given, list | tuple) and given else [given]
    if not all(isinstance(grid, Mapping) for grid in grids):
        raise InputError(
            "grid must be a [grid] section of parameters, or several [[grid]] sections"
        )
    return [
        {
            str(key): parse_replications(value) if key == "replications" else expand(key, value)
            for key, value in grid.items()
        }
        for grid in grids
    ]


def _precision(given: Any) -> float:
    return values.bounded("precision", given, 1e-12, 1e12)


def parse_tolerance(given: Any) -> float:
    return values.bounded("tolerance", given, 1e-300, 1e300)


def _sampling(given: Any) -> str:
    return values.choice("sampling", given, SAMPLINGS)


def _parsed(parse: Callable[[Any], Any]) -> Any:
    return pydantic.BeforeValidator(lambda given: None if given is None else parse(given))


def _alphas(given: Any) -> list[float]:
    return [values.probability("alpha", alpha) for alpha in expand("alpha", given)]


def _nulls(given: Any) -> list[str]:
    return [
        values.choice("null", each, ("table", "wild", "arma")) for each in expand("null", given)
    ]


def _bootstrap(given: Any) -> int | str:
    return given if given == WARP else values.whole('bootstrap, if not "warp",', given, 9, 9999)


def _nominal(given: Any) -> Any:
    if isinstance(given, Mapping):
        return {getattr(key, "name", key): _nominal(value) for key, value in given.items()}
    return values.bounded("critical_value", given, -1e300, 1e300)


class _Section(pydantic.BaseModel):
    @pydantic.model_validator(mode="before")
    @classmethod
    def _only_known_keys(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            raise InputError(f"expected a section of keys and values, not {given!r:.60}")
        for key in given:
            if key in catalogue.parameters.PARSERS and key not in cls.model_fields:
                raise InputError(f"{key} is a parameter: put it under [grid]")
            if key not in cls.model_fields:
                raise unknown("config key", key, cls.model_fields)
        return dict(given)


class Power(_Section):
    """Its presence makes a config a study of size and power."""

    alpha: Annotated[list[float], _parsed(_alphas)] = [0.05]
    c: Annotated[list[Any] | None, _parsed(lambda given: expand("c", given))] = None
    critical_value: Annotated[float | dict[str, float] | None, _parsed(_nominal)] = None
    tail: Annotated[str | None, _parsed(lambda given: values.choice("tail", given, TAILS))] = None
    null: Annotated[list[str] | None, _parsed(_nulls)] = None
    bootstrap: Annotated[int | str | None, _parsed(_bootstrap)] = None
    over: str | None = None


class Config(_Section):
    statistics: Annotated[list[Any] | None, _parsed(lambda given: expand("statistics", given))] = (
        None
    )
    grid: Annotated[list[dict[str, Any]], _parsed(_grids)] = [{}]
    replications: Annotated[int | None, _parsed(parse_replications)] = None
    precision: Annotated[float | None, _parsed(_precision)] = None
    tolerance: Annotated[float | None, _parsed(parse_tolerance)] = None
    max_replications: Annotated[int, _parsed(parse_replications)] = 10**10
    seed: Annotated[int | None, _parsed(parse_seed)] = None
    method: Annotated[str, _parsed(lambda given: values.choice("method", given, METHODS))] = "auto"
    sampling: Annotated[str, _parsed(_sampling)] = "random"
    keep_tallies: bool = False
    checkpoint_seconds: Annotated[
        float, _parsed(lambda given: values.bounded("checkpoint_seconds", given, 0, 30))
    ] = 20.0
    include: Annotated[
        list[str], _parsed(lambda given: list(map(str, expand("include", given))))
    ] = []
    licence: str | None = None
    power: Power | None = None

    @property
    def goal(self) -> float:
        """The standard error to reach; 0 for a fixed number of replications."""
        return self.tolerance or self.precision or 0.0

    @property
    def has_experiments(self) -> bool:
        """And nothing else."""
        named = (
            each for grid in self.grid for each in grid.get("statistics") or self.statistics or ()
        )
        return all(each.is_experiment for each in named)

    @property
    def most_replications(self) -> int:
        """Of a run with a goal."""
        if self.precision or "max_replications" in self.model_fields_set:
            return self.max_replications
        return (
            limits.MAX_SOBOL_REPLICATIONS if self.sampling == "sobol" else limits.MAX_REPLICATIONS
        )

    def recorded(self) -> dict[str, Any]:
        """As plain data that `simulate` accepts again, with names in place of objects."""

        def named(section: dict[str, Any]) -> dict[str, Any]:
            if "statistics" in section:
                section["statistics"] = [entry.name for entry in section["statistics"]]
            if "process" in section:
                section["process"] = [getattr(each, "name", each) for each in section["process"]]
            return section

        plain = {key: value for key, value in self if key in self.model_fields_set}
        plain["grid"] = [named(dict(grid)) for grid in self.grid]
        plain["seed"] = None if self.seed is None else str(self.seed)
        plain["power"] = self.power and self.power.model_dump(exclude_none=True)
        return named({key: value for key, value in plain.items() if value is not None})


def load_config(
    source: PathLike | Mapping[str, Any], replications: Any = None, tolerance: Any = None
) -> Config:
    """Either of the two, if given, replaces every count and any goal in the config."""
    path = None if isinstance(source, Mapping) else as_path(source, "a config that is not a dict")
    try:
        config = Config.model_validate(source if path is None else _read_toml(path))
    except pydantic.ValidationError as error:
        first = error.errors()[0]
        cause = first.get("ctx", {}).get("error") or f"{first['loc'][0]}: {first['msg']}"
        raise InputError(f"{path}: {cause}" if path else str(cause)) from None
    if replications is not None or tolerance is not None:
        config.replications = None if replications is None else parse_replications(replications)
        config.tolerance = None if tolerance is None else parse_tolerance(tolerance)
        config.precision = None
        for grid in config.grid:
            grid.pop("replications", None)
    _check_counts(config)
    _find_code(config, path.parent if path else Path())
    counts = (
        config.replications,
        config.max_replications,
        *(g.get("replications") for g in config.grid),
    )
    for count in () if config.has_experiments else filter(None, counts):
        values.whole("replications", count, limits.MIN_REPLICATIONS)
    return config


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            raw = file.read(limits.MAX_CONFIG_BYTES + 1)
    except OSError as error:
        raise FileError(f"cannot read the config {path}: {one_line(error)}") from error
    if len(raw) > limits.MAX_CONFIG_BYTES:
        raise InputError(
            f"{path} is over the limit for a config, {limits.MAX_CONFIG_BYTES:,} bytes"
        )
    try:
        return tomllib.loads(text.decode(raw).replace("\xa0", " "))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {one_line(error)}") from None


def _check_counts(config: Config) -> None:
    in_grids = any("replications" in grid for grid in config.grid)
    given = {"replications": config.replications or in_grids}
    given |= {"precision": bool(config.precision), "tolerance": bool(config.tolerance)}
    if len(named := [key for key, value in given.items() if value]) > 1:
        raise InputError(f"give {named[0]} or {named[1]}, not both")
    counts = [grid.get("replications", config.replications or 0) for grid in config.grid]
    most = config.most_replications if config.goal else max(counts)
    if config.sampling == "sobol" and most > limits.MAX_SOBOL_REPLICATIONS:
        raise InputError(
            f"Sobol sampling takes at most {limits.MAX_SOBOL_REPLICATIONS:,} replications"
        )
    if config.power and in_grids:
        raise InputError("a power study has one number of replications: give it at the top")
    if config.power and config.power.critical_value is not None and len(config.power.alpha) > 1:
        raise InputError("a critical_value goes with a single alpha")


def _find_code(config: Config, folder: Path) -> None:
    """Put statistics and processes in place of their names. An included name wins."""
    own: dict[str, Any] = {}
    for name in config.include:
        own.update(load_included(folder / os.path.expanduser(name)))
    processes = {name: own.pop(name) for name in list(own) if isinstance(own[name], UserProcess)}

    def statistics(given: Any) -> list[Statistic]:
        if (
            isinstance(given, str)
            and given not in own
            and given.strip().lower() not in catalogue.STATISTICS
        ):
            raise unknown("statistic", given, [*own, *catalogue.STATISTICS])
        given = own.get(given, given) if isinstance(given, str) else given
        found = list(given.values()) if isinstance(given, Outputs) else [catalogue.find(given)]
        for each in found:
            if own.setdefault(each.name, each) is not each:
                raise InputError(f"two different statistics are named {each.name}")
        return list(found)

    def process(given: Any) -> Any:
        if isinstance(given, str) and given not in processes:
            raise unknown("process", given, processes or ["one in a file under include"])
        found = processes[given] if isinstance(given, str) else given
        if isinstance(found, UserProcess) and processes.setdefault(found.name, found) is not found:
            raise InputError(f"two different processes are named {found.name}")
        return found

    if config.statistics:
        config.statistics = [each for given in config.statistics for each in statistics(given)]
    for grid in config.grid:
        if "statistics" in grid:
            grid["statistics"] = [
                each for given in grid["statistics"] for each in statistics(given)
            ]
        elif not config.statistics:
            raise InputError(
                'the config names no statistics: add statistics = ["df_tau"] or others'
            )
        used = grid.get("statistics") or config.statistics or ()
        if "process" in grid and all(each.takes("process") for each in used):
            grid["process"] = list(map(process, grid["process"]))
