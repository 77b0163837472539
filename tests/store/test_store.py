import random
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import mcdist
from support import ROOT, assert_identical

FIXTURES = ROOT / "tests" / "formats"
CONFIG = {"statistics": ["df_tau"], "grid": {"nobs": [25, "inf"]}, "replications": 1e4}


@pytest.fixture
def table():
    return mcdist.simulate({**CONFIG, "seed": 2**200 + 1}, out="t.h5")


def test_a_table_comes_back_whole_and_its_file_is_closed(table):
    opened = mcdist.open_table("t.h5")
    assert_identical(opened, table)
    assert (opened.seed, opened.config) == (2**200 + 1, table.config)
    assert {"stream", "mcdist", "numba", "numpy", "created"} <= opened.provenance.keys()
    assert all(row["stderr"] > 0 for row in opened.records())
    with h5py.File("t.h5", "r+") as file:
        quantile = file["statistics/df_tau/quantile"]
        assert [axis.keys() for axis in quantile.dims] == [["cell"], ["probability"]]
        assert (quantile.compression, quantile.shuffle) == ("gzip", False)
    opened.save("copy.h5")
    assert_identical(mcdist.open_table("copy.h5"), table)


def newer(file):
    file.attrs["format_version"] = 99


def foreign(file):
    del file.attrs["format"]


def linked(file):
    file["statistics/other"] = h5py.ExternalLink("other.h5", "/")


def stored_outside(file):
    file.create_dataset("outside", (4,), "f8", external=[("other.bin", 0, 32)])


def huge(file):
    file.create_dataset("huge", (10**6, 10**6), "f8", chunks=(10, 10))


def out_of_order(file):
    file["statistics/df_tau/quantile"][0, 5] = 99.0


def incomplete(file):
    del file["statistics/df_tau/stderr"]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (newer, "format version 99, newer than"),
        (foreign, "an HDF5 file, but not an mcdist table"),
        (linked, "is a link to somewhere else"),
        (stored_outside, "not plainly stored"),
        (huge, "over the limit"),
        (out_of_order, "out of order"),
        (incomplete, "truncated or damaged"),
    ],
)
def test_a_spoiled_file_gets_one_line(spoil, cause, table, cli):
    with h5py.File("t.h5", "r+") as file:
        spoil(file)
    for command in ("info", "export", "verify", "cv df_tau --table"):
        assert cause in cli(command, "t.h5").error()


def test_truncated_missing_and_foreign_files(table, cli):
    whole = Path("t.h5").read_bytes()
    for length in (0, 5, 100, len(whole) // 2, len(whole) - 1):
        Path("cut.h5").write_bytes(whole[:length])
        assert "truncated or damaged" in cli("info cut.h5").error()
    Path("text.h5").write_text("a,b\n1,2\n")
    assert "not an HDF5 file" in cli("info text.h5").error()
    assert "no such file" in cli("cv df_tau --table absent.h5").error()


def test_a_flipped_byte_never_gives_other_numbers(table):
    whole, places, refused = Path("t.h5").read_bytes(), random.Random(1), 0
    for _ in range(200):
        damaged = bytearray(whole)
        damaged[places.randrange(len(whole))] ^= 0x10
        Path("flipped.h5").write_bytes(damaged)
        try:
            assert_identical(mcdist.open_table("flipped.h5"), table)
        except mcdist.McdistError:
            refused += 1
    assert refused > 20


def test_a_table_runs_no_code_that_its_config_names(cli):
    Path("own.py").write_text(
        "import mcdist\nopen('ran', 'w').close()\n@mcdist.statistic\ndef last(y):\n    return y[-1]"
    )
    config = {"include": "own.py", "statistics": ["last", "df_tau"], "grid": {"nobs": 20}}
    mcdist.simulate({**config, "replications": 1e4, "seed": 1}, out="t.h5")
    Path("ran").unlink()
    for command in ("info", "export", "verify", "cv last --nobs 20 --table"):
        assert cli(command, "t.h5").status == 0
    assert not Path("ran").exists()


@pytest.mark.parametrize("folder", sorted(FIXTURES.iterdir()), ids=lambda folder: folder.name)
class TestReleasedFormats:
    """These files are never made again: every release must open them as they are."""

    def test_the_table_opens_whole(self, folder, cli):
        exported = cli("export --quantiles --format csv", folder / "table.h5")
        assert exported.out == (folder / "table.csv").read_text()
        assert mcdist.open_table(folder / "table.h5").seed == 1

    def test_the_study_opens_whole(self, folder, cli):
        exported = cli("export --format csv", folder / "study.h5")
        assert exported.out == (folder / "study.csv").read_text()

    def test_the_checkpoint_resumes_to_that_table(self, folder, cli):
        shutil.copy(folder / "checkpoint.h5", "t.h5.checkpoint")
        assert "going on from" in cli("simulate --out t.h5", folder / "table.toml").err
        resumed, whole = (
            mcdist.open_table(path).records() for path in ("t.h5", folder / "table.h5")
        )
        for key in ("p", "quantile", "stderr"):
            # Another machine's maths library may differ in the last bits.
            np.testing.assert_allclose(
                *([row[key] for row in t] for t in (resumed, whole)), rtol=1e-9
            )


def test_a_released_experiment_opens_whole_and_its_checkpoint_resumes(cli):
    folder = FIXTURES / "3"
    exported = cli("export --format csv", folder / "experiment.h5")
    assert exported.out == (folder / "experiment.csv").read_text()
    shutil.copy(folder / "experiment-checkpoint.h5", "t.h5.checkpoint")
    assert "going on from" in cli("simulate --out t.h5", folder / "experiment.toml").err
    resumed, whole = (
        mcdist.open_table(path).summary()[["mean", "sd", "median"]]
        for path in ("t.h5", folder / "experiment.h5")
    )
    np.testing.assert_allclose(resumed, whole, rtol=1e-9)
