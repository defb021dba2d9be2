"""The kernel cache: whatever is wrong with it, a kernel runs."""

import errno
import os
import tempfile

import pytest
from numba.core.caching import IndexDataCacheFile

from gridsplit.solvers import jit


def successor(number):
    return number + 1


def run_afresh():
    """What a new process says as it runs the kernel; nothing if it is loaded from the cache."""
    jit._cache_folder.cache_clear()
    said, kernel = [], jit.kernel(successor)
    jit.warm(lambda: kernel(2), said.append)
    assert kernel(2) == 3
    return said


@pytest.fixture(autouse=True)
def folders(monkeypatch, tmp_path):
    monkeypatch.setenv("GRIDSPLIT_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    yield
    jit._cache_folder.cache_clear()


@pytest.mark.parametrize("files", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_truncated_file_is_compiled_again_and_mended(tmp_path, files, kept):
    assert run_afresh() == [jit.COMPILING]
    (file,) = tmp_path.rglob(files)
    os.truncate(file, int(kept * file.stat().st_size))
    assert run_afresh() == [jit.COMPILING]
    assert run_afresh() == []


def test_a_cache_that_cannot_be_written_gives_way_to_one_that_lasts(tmp_path):
    (tmp_path / "cache").write_text("A file, so that even root cannot make folders in it.")
    assert run_afresh() == [jit.COMPILING]
    assert run_afresh() == []


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="Windows has no shared temporary folder")
def test_with_no_private_folder_it_does_not_claim_a_first_run(tmp_path):
    (tmp_path / "cache").write_text("")
    shared = tmp_path / f"gridsplit-cache-{os.getuid()}"
    shared.mkdir()
    shared.chmod(0o777)
    assert run_afresh() == run_afresh() == [jit.COMPILING_UNCACHED]
    assert not list(shared.iterdir())


def test_a_kernel_runs_though_it_cannot_be_saved(monkeypatch):
    def full_disk(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "save", full_disk)
    assert run_afresh()
