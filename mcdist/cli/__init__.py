"""The command line. Each command is a thin module that imports what it needs when it runs."""

import contextlib
import errno
import inspect
import io
import logging
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from mcdist.cli import (
    bench,
    cv,
    export,
    info,
    listing,
    merge,
    plot,
    power,
    pvalue,
    simulate,
    surface,
    test,
    verify,
)
from mcdist.cli.common import PARAMETERS_HELP, tell
from mcdist.errors import McdistError, McdistWarning, one_line
from mcdist.version import __version__

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
# Click's, which Typer exports under no one name across its versions.
_USAGE_ERROR: Any = typer.BadParameter.__base__
# These take any parameter of a statistic as a flag, and negative numbers as they are.
_OPEN_ENDED: dict[str, Any] = {
    "context_settings": {"ignore_unknown_options": True},
    "epilog": PARAMETERS_HELP,
}
_TAKE_PARAMETERS = (cv.cv, pvalue.pvalue, surface.surface, power.power, plot.plot)
# Its further flags, and its help, depend on the test.
_FURTHER: dict[Any, Any] = {
    test.test: {"context_settings": {"ignore_unknown_options": True}, "add_help_option": False}
}
_OTHERS = (test.test, simulate.simulate, merge.merge, info.info, export.export, verify.verify)
for _command in (*_TAKE_PARAMETERS, *_OTHERS, bench.bench, listing.listing):
    app.command(
        "list" if _command is listing.listing else None,
        # Given outright, or Click would cut it to fit one line.
        short_help=(inspect.getdoc(_command) or "").partition("\n")[0],
        **(_OPEN_ENDED if _command in _TAKE_PARAMETERS else _FURTHER.get(_command, {})),
    )(_command)


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Critical values, p-values and power for unit-root, stationarity and cointegration tests."""
    if version or not context.invoked_subcommand:
        print(f"mcdist {__version__}" if version else context.get_help())
        raise typer.Exit


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


def _is_closed_pipe(error: Exception) -> bool:
    """Windows reports one as an invalid argument."""
    is_invalid = isinstance(error, OSError) and error.errno == errno.EINVAL and not error.filename
    return isinstance(error, BrokenPipeError) or (os.name == "nt" and is_invalid)


def run(arguments: Sequence[str]) -> int:
    """Run one command, and return its exit status."""
    log, notes = logging.getLogger("mcdist"), _Notes()
    log.setLevel(logging.INFO)
    log.addHandler(notes)
    try:
        with warnings.catch_warnings(action="default", category=McdistWarning):
            warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
            status = app(list(arguments), prog_name="mcdist", standalone_mode=False)
        sys.stdout.flush()
        return status or 0
    except McdistError as error:
        tell(f"error: {error}")
    except _USAGE_ERROR as error:
        tell(f"error: {error.format_message()}")
    except (OSError, MemoryError) as error:
        if _is_closed_pipe(error):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
        tell(f"error: {one_line(error)}")
    except (KeyboardInterrupt, typer.Abort) as stop:
        # Typer takes any EOFError for the user's Ctrl-D, though no command prompts.
        if not isinstance(stop.__cause__ or stop.__context__, EOFError):
            return 128 + signal.SIGINT
        tell("error: a file ended before it should")
    finally:
        log.removeHandler(notes)
    return 2


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    status = run(sys.argv[1:])
    if status > 128:
        # A worker thread may be compiling, which cannot be interrupted and need not be awaited.
        with contextlib.suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(status)
    sys.exit(status)
