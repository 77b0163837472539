import gc
import json
import os
from typing import NamedTuple

import pytest
from hypothesis import settings

# Tests run side by side, so each keeps to one core where it can.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["MPLBACKEND"] = "Agg"
os.environ.pop("MCDIST_TABLES", None)
gc.set_threshold(100_000, 50, 100)  # compiling and tracing make many objects that live on
settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")
pytest.register_assert_rewrite("support")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    def error(self):
        """The one line that bad input must give."""
        lines = [line for line in self.err.splitlines() if not line.startswith("note:")]
        assert (self.status, len(lines)) == (2, 1), self
        assert lines[0].startswith("error: ")
        return lines[0]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capsys):
    """Run a command in this process. The first argument is split at spaces."""
    from mcdist.cli import run

    def command(words, *more):
        capsys.readouterr()
        status = run([*words.split(), *map(str, more)])
        return Outcome(status, *capsys.readouterr())

    return command
