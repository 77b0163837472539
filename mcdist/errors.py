"""The exceptions and the warning that mcdist raises."""

import difflib
import inspect
import warnings
from collections.abc import Iterable

_MOST_NAMED, _LONGEST = 20, 60


class McdistError(Exception):
    """Base of every error that bad input can cause. Its message is one line."""

    def __str__(self) -> str:
        return " ".join(line.strip() for line in super().__str__().splitlines())


class InputError(McdistError, ValueError):
    """An argument, a config or a data set is not valid."""


class RandomnessError(InputError):
    """A function would draw numbers that the run's seed does not fix."""


class UnknownKeyError(InputError, KeyError):
    """A mapping has no such key."""


class FileError(McdistError, OSError):
    """A file cannot be read or written."""


class NoTableError(McdistError, LookupError):
    """No table covers a request."""


class ConvergenceError(McdistError, ArithmeticError):
    """A numerical inversion did not reach its stated accuracy."""


class McdistWarning(UserWarning):
    """A result stands, but with a reservation."""


def warn(message: str) -> None:
    """At the line of the user's call."""
    frame, level = inspect.currentframe(), 1
    while frame and str(frame.f_globals.get("__name__")).startswith("mcdist."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, McdistWarning, stacklevel=level)


def brief(value: object) -> str:
    """As a message shows it: an array or a long text is cut short."""
    if getattr(value, "ndim", 0) and getattr(value, "size", 0) > 3:
        return f"{type(value).__name__} of shape {getattr(value, 'shape', ())}"
    text = " ".join(repr(value).split("\n"))
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 3]}..."


def unknown(kind: str, given: object, valid: Iterable[str]) -> InputError:
    """The error for a name that is not among `valid`, offering the nearest one."""
    names = list(valid)
    by_lower = {name.lower(): name for name in names}
    nearest = difflib.get_close_matches(str(given).lower(), by_lower, n=1, cutoff=0.4)
    message = f"unknown {kind} {brief(given)}"
    if nearest:
        message += f"; did you mean {by_lower[nearest[0]]!r}?"
    if not nearest or len(names) <= 8:
        more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED + 4 else ""
        message += f" (valid: {', '.join(names[:_MOST_NAMED] if more else names)}{more})"
    return InputError(message)


def one_line(error: BaseException) -> str:
    """Another library's message, fit to stand inside one of ours."""
    text = error.strerror if isinstance(error, OSError) and error.strerror else str(error)
    return " ".join(text.split())[:300] or type(error).__name__
