"""No file of a user's is lost, and no state of the disk gives a misleading error."""

import errno
import os
import subprocess
from pathlib import Path

import h5py
import pytest

import mcdist
from mcdist.engine import tabulation
from support import MCDIST, assert_identical

CONFIG = {"statistics": "df_tau", "replications": 1000, "seed": 1}


def own_file():
    with h5py.File("t.h5", "w") as file:
        file["measurements"] = range(10_000)


def truncated():
    own_file()
    os.truncate("t.h5", 3000)


def added_to():
    mcdist.simulate(CONFIG, out="t.h5")
    with h5py.File("t.h5", "r+") as file:
        file["measurements"] = range(10)


def a_checkpoint():
    mcdist.simulate(CONFIG, out="t.h5")
    with h5py.File("t.h5", "r+") as file:
        file.attrs["kind"] = "checkpoint"


def writers():
    table = mcdist.simulate(CONFIG)
    mcdist.simulate(CONFIG, out="shard.h5", shard="1/1")
    return (
        lambda: mcdist.simulate(CONFIG, out="t.h5"),
        lambda: mcdist.simulate(CONFIG, out="t.h5", restart=True),
        lambda: table.save("t.h5"),
        lambda: mcdist.merge(["shard.h5"], out="t.h5"),
    )


def assert_refused():
    before = Path("t.h5").read_bytes()
    for write in writers():
        with pytest.raises(mcdist.McdistError, match=r"will not overwrite it.*move or delete it"):
            write()
    assert Path("t.h5").read_bytes() == before


@pytest.mark.parametrize("make", [own_file, truncated, added_to, a_checkpoint])
def test_only_what_is_known_to_be_ours_is_replaced(make):
    make()
    assert_refused()


@pytest.mark.parametrize("mode", ["r", "r+", "w"])
def test_a_users_file_that_h5py_has_open_is_not_replaced(mode):
    own_file()
    with h5py.File("t.h5", mode):
        assert_refused()


def test_a_file_that_appears_during_the_run_is_not_replaced(monkeypatch):
    tabulate = tabulation.tabulate
    monkeypatch.setattr(tabulation, "tabulate", lambda state: own_file() or tabulate(state))
    with pytest.raises(mcdist.McdistError, match="will not overwrite"):
        mcdist.simulate(CONFIG, out="t.h5")
    with h5py.File("t.h5") as file:
        assert "measurements" in file


def test_an_empty_file_and_an_earlier_table_are_replaced():
    Path("t.h5").touch()
    for write in writers():
        write()
        assert mcdist.open_table("t.h5").seed == 1


def test_an_export_or_a_lock_takes_no_file_of_another_kind(cli):
    own_file()
    Path("t.h5").rename("tabulation.dat")
    mcdist.simulate(CONFIG, out="t.h5")
    assert "will not replace" in cli("export t.h5 --out tabulation.dat").error()
    Path("uv.lock").write_text("version = 1")
    with pytest.raises(mcdist.McdistError, match="not a lock of mcdist's"):
        mcdist.simulate(CONFIG, out="uv")
    assert Path("uv.lock").read_text() == "version = 1"


@pytest.mark.parametrize("mode", ["r", "r+"])
def test_a_table_that_h5py_has_open_is_read(mode):
    table = mcdist.simulate(CONFIG, out="t.h5")
    with h5py.File("t.h5", mode):
        assert_identical(mcdist.open_table("t.h5"), table)


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_file_system_with_no_locks(code, monkeypatch):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    with pytest.raises(mcdist.McdistError, match=r"has no locks.*MCDIST_LOCKING=off"):
        mcdist.simulate(CONFIG, out="t.h5")
    monkeypatch.setenv("MCDIST_LOCKING", "off")
    mcdist.simulate(CONFIG, out="t.h5")
    assert os.listdir() == ["t.h5"]


def test_a_rename_is_tried_again_while_a_scanner_holds_the_file(monkeypatch):
    rename, refusals = Path.replace, [PermissionError(errno.EACCES, "in use")] * 3

    def held(path, target):
        if refusals and path.suffix == ".partial":
            raise refusals.pop()
        return rename(path, target)

    monkeypatch.setattr(Path, "replace", held)
    assert_identical(mcdist.simulate(CONFIG, out="t.h5"), mcdist.open_table("t.h5"))
    assert not refusals


def test_a_folder_that_may_not_be_written_is_tried_once(monkeypatch):
    """As on Windows, where `tempfile` would go on to another name, and another."""
    attempts = []

    def refuse(path, *_):
        attempts.append(path)
        assert len(attempts) < 3
        raise PermissionError(errno.EACCES, "Access is denied")

    table = mcdist.simulate(CONFIG)
    with monkeypatch.context() as patched, pytest.raises(OSError, match=r"cannot write.*denied"):  # noqa: PT012
        patched.setattr(os, "open", refuse)
        table.save("t.h5")
    assert [Path(path).name[:7] for path in attempts] == [".mcdist"]


def test_merge_expands_wildcards_itself(cli):
    for i in (1, 2):
        mcdist.simulate(CONFIG, out=f"s[{i}].h5", shard=f"{i}/2")
    assert "from 2 shards" in cli("merge s*.h5 --out all.h5").out
    assert_identical(mcdist.merge("s*.h5"), mcdist.merge(["s[1].h5", "s[2].h5"]))


def test_a_table_states_its_licence():
    assert "claims no rights" in mcdist.simulate(CONFIG).provenance["licence"]
    mcdist.simulate({**CONFIG, "licence": "CC0-1.0"}, out="t.h5")
    assert mcdist.open_table("t.h5").provenance["licence"] == "CC0-1.0"


def test_a_checkpoint_that_is_held_never_ends_a_run(monkeypatch):
    def held(action):
        def tried(path, *others, **options):
            if "t.h5.checkpoint" in [each.name for each in (path, *others)]:
                raise PermissionError(errno.EACCES, "in use")
            return action(path, *others, **options)

        return tried

    monkeypatch.setattr("mcdist.store.files._PAUSES", ())
    monkeypatch.setattr(Path, "replace", held(Path.replace))
    monkeypatch.setattr(Path, "unlink", held(Path.unlink))
    with pytest.warns(mcdist.McdistWarning, match="another program holds it"):
        table = mcdist.simulate({**CONFIG, "checkpoint_seconds": 0}, out="t.h5")
    assert_identical(mcdist.open_table("t.h5"), table)


def test_redirected_output_is_utf8_under_any_code_page():
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run([*MCDIST, "list", "nyblom"], capture_output=True, env=environment)
    assert "∫B′B" in done.stdout.decode()
