"""A test's own flags and their help, from its declaration."""

import inspect
import textwrap
import typing
from collections.abc import Mapping, Sequence
from typing import Any

from mcdist.catalogue.custom import Custom, Outputs
from mcdist.catalogue.values import number, whole
from mcdist.errors import InputError
from mcdist.inference import docstrings
from mcdist.inference.declaring import INPUTS, ROOMS, Test, every_test
from mcdist.inference.nulls.request import COMMON

COLUMNS = ("exogenous", "fixed")  # inputs that a flag gives by their columns' names
_REPEATED = (*COLUMNS, "at")
_OF_THE_DATA = tuple(name for name in INPUTS if name not in COLUMNS)
Flags = list[tuple[str, str | None]]  # each option's name, and its text if it has any


def flag_of(name: str, default: Any = None) -> str:
    return f"--{'no-' * (default is True)}{name.replace('_', '-')}"


def _own(test: Test) -> dict[str, Any]:
    return {
        name: value for name, value in test.defaults.items() if name not in (*_OF_THE_DATA, *COMMON)
    }


def split(arguments: Sequence[str], own: Sequence[str]) -> tuple[list[str], Flags]:
    """The plain arguments, and the flags. `own` are a user's parameters, which all take a value."""
    switches = {
        flag_of(name, default)
        for test in every_test().values()
        for name, default in _own(test).items()
        if isinstance(default, bool) and name not in own
    }
    plain, flags, words = [], [], iter(arguments)
    for word in words:
        flag, equals, text = word.partition("=")
        if not word.startswith("--"):
            plain.append(word)
            continue
        value = text if equals else None if flag in switches else next(words, None)
        flags.append((flag[2:].replace("-", "_"), value))
    return plain, flags


def _typed(test: Test, name: str, text: str) -> Any:
    kind = test.function.__annotations__[name]
    kinds = typing.get_args(kind) or (kind,)
    if str in kinds or not {int, float} & {*kinds}:
        return text
    return number(flag_of(name), text) if float in kinds else whole(flag_of(name), text, -(10**18))


def options_of(tests: Sequence[Test], flags: Flags, common: Mapping[str, Any]) -> dict[str, Any]:
    """For one test; or for the battery, which takes what any of its tests takes."""
    owner = "the battery" if tests[1:] else tests[0].name
    known = {
        flag_of(name, default): (test, name)
        for test in tests
        for name, default in _own(test).items()
    }
    options = dict(common)
    for name in common.keys() - tests[0].defaults.keys():
        raise InputError(
            f"{owner} has no option {flag_of(common[name] if name == 'null' else name)}"
        )
    for given, text in flags:
        if flag_of(given) not in known:
            raise InputError(
                f"{owner} has no option {flag_of(given)}; it has {', '.join(known) or 'none'}"
            )
        test, name = known[flag_of(given)]
        if isinstance(default := test.defaults[name], bool) != (text is None):
            raise InputError(f"{flag_of(given)} {'needs a' if text is None else 'takes no'} value")
        if text is None:
            options[name] = not default
        elif name in _REPEATED:
            options.setdefault(name, []).append(text)
        else:
            options[name] = _typed(test, name, text)
    if len(options.get("at", ())) == 1:
        [options["at"]] = options["at"]
    may_simulate = "null" not in options and options.keys() & tests[0].simulates_with
    is_table = options.get("null", tests[0].defaults.get("null")) == "table" and not may_simulate
    if is_table and options.keys() & {"replications", "seed"}:
        raise InputError("--replications and --seed go with --simulate or --wild")
    return options


def users_options(flags: Flags) -> dict[str, Any]:
    for name in (name for name, text in flags if text is None):
        raise InputError(f"{flag_of(name)} needs a value")
    return dict(flags)


def _wrapped(head: str, text: str, indent: int) -> str:
    return textwrap.fill(
        text, 80, initial_indent=f"  {head} ".ljust(indent), subsequent_indent=" " * indent
    )


def listing() -> str:
    rooms: dict[str, list[str]] = {room: [] for room in ROOMS}
    for test in every_test().values():
        rooms[test.room].append(test.name)
    lines = [
        _wrapped(room.replace("_", " "), ", ".join(names), 17) for room, names in rooms.items()
    ]
    ending = (
        "`mcdist test --test NAME --help` shows a test's own options, such as --trend and --lags."
    )
    return "\n".join(["Tests:", *lines, "", textwrap.fill(ending, 80)])


def help_of(test: Test | Custom | Outputs) -> str:
    usage = f"Usage: mcdist test FILE --test {test.name} [OPTIONS]"
    ending = "`mcdist test --help` shows the options that all tests share."
    if not isinstance(test, Test):
        own = test if isinstance(test, Custom) else next(iter(test.values()))
        lines = [
            _wrapped(flag_of(name), f"By default {own.defaults[name]}.", 20) for name in own.own
        ]
        return "\n".join([usage, "", f"  {own.summary}", "", "Options:", *lines, "", ending])
    described, lines = docstrings.parameters_of(test.function), []
    for name, default in _own(test).items():
        kind, text = described[name]
        choices = [f"Takes {kind.replace(chr(34), '').removesuffix(', optional')}."] * ("{" in kind)
        usual = [f"By default {default}."] * (default is not None and not isinstance(default, bool))
        repeated = ["A column's name."] * (name in COLUMNS) + ["May be repeated."] * (
            name in _REPEATED
        )
        text = f"Answers no to this: {text[0].lower()}{text[1:]}" if default is True else text
        words = " ".join([text.replace("\n", " "), *choices, *usual, *repeated])
        lines.append(_wrapped(flag_of(name, default), words, 20))
    summary = (inspect.getdoc(test.function) or "").partition("\n")[0]
    null = f" Its usual null is --{test.defaults['null']}." if "null" in test.defaults else ""
    about = textwrap.indent(
        textwrap.fill(f"{summary} It takes {test.takes.value}.{null}", 78), "  "
    )
    return "\n".join([usage, "", about, "", "Options:", *lines, "", ending])
