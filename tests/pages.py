"""Running the examples of a Markdown page, in order, in the current folder.

A block with `title="NAME"` is saved under that name, an `sh` or `python` block is run, and a
`text` block holds lines that the block before it prints.
"""

import contextlib
import io
import os
import re
import shlex
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from mcdist import cli
from support import ROOT

BLOCK = re.compile(r"^```(\w+)(.*?)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def _in_shell(script):
    """A script that starts servers, on a port that is free here."""
    if os.name == "nt":
        pytest.skip("Windows has no POSIX shell")
    with socket.create_server(("127.0.0.1", 0)) as free:
        script = script.replace("8786", str(free.getsockname()[1]))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with (
        open("shell.log", "w+") as log,
        subprocess.Popen(
            ["sh", "-ec", script],
            env=os.environ | {"PATH": path},
            stdout=log,
            start_new_session=True,
        ) as shell,
    ):
        status = shell.wait()
        with contextlib.suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
        assert status == 0, script
    print(Path("shell.log").read_text(encoding="utf-8"), end="")


def _commands(script):
    lines = [words for line in script.splitlines() if (words := shlex.split(line, comments=True))]
    if {words[0] for words in lines} - {"mcdist", "make", "source"}:
        return _in_shell(script)
    for program, *arguments in lines:
        if program == "mcdist":
            assert cli.run(arguments) == 0, arguments
        elif (
            program == "make" and os.name != "nt"
        ):  # these targets install, and one of them is this very suite
            subprocess.run(["make", "--dry-run", *arguments], cwd=ROOT, check=True)


def run_page(page):
    """Yield each `text` block, with what was really printed."""
    for folder in ("configs", "examples", "tables"):
        shutil.copytree(ROOT / folder, folder)
    names, printed = {"__name__": "__main__"}, ""
    for block in BLOCK.finditer(page.read_text(encoding="utf-8")):
        kind, remark, body = block.groups()
        if title := re.search('title="(.*)"', remark):
            Path(title[1]).write_text(body, encoding="utf-8")
        elif kind == "text":
            yield block, printed
        elif kind in ("py", "bat"):  # an excerpt, or the set-up on Windows
            continue
        elif "needs SLURM" in remark:
            compile(body, page.name, "exec")
        else:
            with contextlib.redirect_stdout(io.StringIO()) as output:
                {"sh": _commands, "python": lambda code: exec(code, names)}[kind](body)
            printed = output.getvalue()
