"""The kernel cache saves time, and is never the cause of a failure."""

import os
import shutil
from pathlib import Path

import pytest

from mcdist.kernels.simd.cache import cache_folder
from support import ROOT, python

BRIDGE = """
import mcdist
from numba.core import event
with event.install_recorder("numba:compile") as compiled:
    print(mcdist.bridge([0, 1, 4]), bool(compiled.buffer))
"""
COMPILED, LOADED = "[ 0. -1.  0.] True", "[ 0. -1.  0.] False"


def bridge(folder="cache", **options):
    return python(BRIDGE, env=os.environ | {"NUMBA_CACHE_DIR": folder}, **options)


def test_a_spoiled_file_is_compiled_again_and_mended():
    assert bridge() == COMPILED
    [file] = Path("cache").glob("*/*")
    whole = file.read_bytes()
    for spoiled in (b"", whole[:2000] + bytes(500) + whole[2500:]):
        file.write_bytes(spoiled)
        assert bridge() == COMPILED
    assert bridge() == LOADED


def test_kernels_work_where_the_cache_is_full_or_cannot_be_written():
    resource = pytest.importorskip("resource")
    assert (
        bridge(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (99, 99))) == COMPILED
    )
    assert not list(Path("cache").glob("*/*"))
    Path("file").touch()
    assert bridge("file/below") == COMPILED


def test_another_processor_or_numba_has_another_folder(monkeypatch):
    code = "from mcdist.kernels.simd.cache import cache_folder; print(cache_folder())"
    assert python(code) == str(cache_folder())
    assert python(code, env=os.environ | {"NUMBA_CPU_FEATURES": "+sse2"}) != str(cache_folder())
    monkeypatch.setattr("numba.__version__", "9.9")
    assert cache_folder.__wrapped__() != cache_folder()


@pytest.mark.parametrize("pattern", ["kernels/**/*.py", "catalogue/parameters.py", "limits.py"])
def test_an_edit_to_anything_that_kernels_are_made_of_gives_another_folder(pattern, monkeypatch):
    package = Path(shutil.copytree(ROOT / "mcdist", "mcdist"))
    monkeypatch.setattr("mcdist.kernels.simd.cache._PACKAGE", package)
    folders = [cache_folder.__wrapped__()]
    for source in package.glob(pattern):
        source.write_bytes(source.read_bytes() + b"\n")
        folders.append(cache_folder.__wrapped__())
    assert folders[0] == cache_folder()
    assert len(set(folders)) == len(folders) > 1
