"""Stored code is reused, and never stands in for other code."""

import subprocess
import sys
import tempfile

import numba
import pytest

from intershift.compiled.native import dispatcher
from intershift.compiled.store import KernelStore


def halve(number):
    return number / 2


@pytest.fixture
def new_process(tmp_path, monkeypatch):
    """Makes the kernel anew, as the next process would, with its store in the test's folder."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    return lambda: dispatcher(halve, allocates=False)


def test_each_type_of_argument_gets_its_own_code_back(new_process):
    assert (new_process()(3), new_process()(3j)) == (1.5, 1.5j)
    again = new_process()
    assert (again(3j), again(3)) == (1.5j, 1.5)
    assert (again.stats.cache_hits.total(), again.stats.cache_misses.total()) == (2, 0)


@pytest.mark.parametrize("kept", [0, 500])
def test_a_file_cut_short_is_compiled_again(new_process, tmp_path, kept):
    new_process()(3)
    (stored,) = tmp_path.rglob("*.nbc")
    stored.write_bytes(stored.read_bytes()[:kept])
    for hits in (0, 1):
        compiled = new_process()
        assert (compiled(3), compiled.stats.cache_hits.total()) == (1.5, hits)


def test_a_kernel_runs_though_it_cannot_be_stored(new_process, tmp_path):
    compiled = new_process()
    (folder,) = tmp_path.iterdir()
    folder.rmdir()
    assert compiled(3) == 1.5


@pytest.mark.parametrize("is_another_writable", [True, False])
def test_a_store_that_cannot_be_written_is_still_read(
    is_another_writable, new_process, tmp_path, monkeypatch
):
    new_process()(3)
    make_file = tempfile.TemporaryFile

    def refuse(dir):  # The superuser could write to a folder whatever its permissions.
        if dir.startswith(str(tmp_path)) or not is_another_writable:
            raise PermissionError(dir)
        return make_file(dir=dir)

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    compiled = new_process()
    assert not compiled.stats.cache_path.startswith(str(tmp_path))
    assert (compiled(3), compiled.stats.cache_hits.total()) == (1.5, 1)


@pytest.mark.parametrize("misfit", ["_load", "_save", "_path", "__init__"])
def test_numbas_own_cache_serves_where_the_store_does_not_fit(misfit, tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(KernelStore, misfit, lambda *given: given.renamed)
    for hits in (0, 1):
        compiled = dispatcher(halve, allocates=False)
        assert (compiled(3), compiled.stats.cache_hits.total()) == (1.5, hits)
    assert list(tmp_path.rglob("*.nbi"))


@pytest.mark.thorough
def test_a_stored_kernel_is_dropped_when_one_that_it_calls_changes(tmp_path):
    header = "from intershift.compiled import kernel\n"
    (tmp_path / "outer.py").write_text(
        f"{header}from inner import one\n@kernel\ndef two():\n    return 2 * one()\n"
    )
    for value in (1, 21):
        (tmp_path / "inner.py").write_text(f"{header}@kernel\ndef one():\n    return {value}\n")
        command = [sys.executable, "-c", "import outer; print(outer.two.compiled())"]
        assert subprocess.check_output(command, cwd=tmp_path, text=True) == f"{2 * value}\n"
