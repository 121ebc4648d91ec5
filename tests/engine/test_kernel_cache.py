"""A fault in the cache of kernels costs a compilation, and nothing more."""

import errno
import importlib
import sys
from pathlib import Path

import pytest

from selmaint_engine.solvers.jit import store
from selmaint_engine.solvers.jit.waiting import Callers

SOURCE = """
from selmaint_engine.solvers.jit.decorators import kernel

@kernel
def twice(x):
    return 2 * x

@kernel
def thrice(x):
    return 3 * x
"""


@pytest.fixture
def start_afresh(monkeypatch, tmp_path):
    """Imports two small kernels as a new process would, with a cache of their own in `tmp_path / "kernels"`."""
    (tmp_path / "small_kernel.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(store, "cache_folder", lambda: tmp_path / "kernels")
    monkeypatch.setattr(store, "callers", Callers())

    def start():
        sys.modules.pop("small_kernel", None)
        return importlib.import_module("small_kernel")

    return start


def with_zeros_in_the_machine_code(stored):
    return stored[:512] + bytes(4096) + stored[512 + 4096 :]


def test_a_damaged_kernel_is_compiled_again_and_then_found(start_afresh, tmp_path):
    kernels = start_afresh()
    assert (kernels.twice(21), kernels.thrice(1)) == (42, 3)
    other, file = sorted((tmp_path / "kernels").iterdir())
    sound = file.read_bytes()
    one_bit_wrong = sound[:300] + bytes([sound[300] ^ 1]) + sound[301:]
    for damaged in (with_zeros_in_the_machine_code(sound), one_bit_wrong, sound[:-1], b"", other.read_bytes()):
        file.write_bytes(damaged)
        twice = start_afresh().twice
        assert twice(21) == 42
        assert twice.stats.cache_misses
    twice = start_afresh().twice
    assert twice(21) == 42
    assert not twice.stats.cache_misses


def test_a_kernel_runs_and_leaves_no_file_when_the_disk_is_full(start_afresh, monkeypatch, tmp_path):
    def fill_the_disk(file, _):
        file.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    assert start_afresh().twice(21) == 42
    assert not list((tmp_path / "kernels").iterdir())
