"""Saves that are killed, that overlap, or that meet a full disk."""

import errno
import os
import subprocess
import sys
import tempfile

import pytest

from selmaint_engine import cli, files
from selmaint_engine.files.atomic import write_whole
from selmaint_engine.model import Component, Project
from tests.engine.file_samples import EXAMPLES

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="It uses Linux's ways of filling a disk.")


def names_in(folder):
    return sorted(file.name for file in folder.iterdir())


def test_the_next_save_deletes_what_a_killed_one_left_and_nothing_else(tmp_path):
    (path := tmp_path / "plant.selmaint").write_text("old")
    killed = "import os, sys; from selmaint_engine.files.atomic import write_whole; os.fsync = lambda _: os._exit(9); "
    assert subprocess.run([sys.executable, "-c", killed + "write_whole(sys.argv[1], b'new')", path]).returncode == 9
    assert len(names_in(tmp_path)) == 2
    assert path.read_text() == "old"

    others = [".~lock.plant.xlsx#", "~$plant.xlsx", ".~notes.txt"]
    for name in others:
        (tmp_path / name).write_text("another program's")
    (just_begun := tmp_path / ".~00000000000a.xlsx").touch()
    (killed_long_ago := tmp_path / ".~00000000000b.xlsx").touch()
    os.utime(killed_long_ago, (0, 0))
    write_whole(tmp_path / "plan.csv", b"plan")
    assert names_in(tmp_path) == sorted([*others, just_begun.name, "plan.csv", "plant.selmaint"])


def test_a_save_leaves_alone_one_that_is_under_way(tmp_path, monkeypatch):
    def save_another(_):
        monkeypatch.undo()
        write_whole(tmp_path / "second.csv", b"second")

    monkeypatch.setattr(os, "fsync", save_another)
    write_whole(tmp_path / "first.csv", b"first")
    assert [(tmp_path / name).read_text() for name in names_in(tmp_path)] == ["first", "second"]


def test_a_workbook_needs_no_room_in_the_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    project = Project(components=(Component("Pump", shape=2.0, scale=900.0),))
    files.save(project, tmp_path / "plant.xlsx")
    assert files.load(tmp_path / "plant.xlsx").components == project.components


@on_linux
def test_output_to_a_full_disk_ends_in_one_line(capsys, monkeypatch):
    with open("/dev/full", "w") as full:
        monkeypatch.setattr(sys, "stdout", full)
        assert cli.main(["check", str(EXAMPLES / "multi-mission.selmaint")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "disk is full" in line


@pytest.mark.parametrize(
    ("fault", "words"), [(MemoryError(), "not enough memory"), (OSError(errno.ENOSPC, ""), "disk is full")]
)
def test_a_command_that_runs_out_of_room_says_so(tmp_path, capfd, monkeypatch, fault, words):
    def fail(*_, **__):
        raise fault

    monkeypatch.setattr(files, "open_file", fail)
    with (tmp_path / "output").open("w") as output:
        monkeypatch.setattr(sys, "stdout", output)
        assert cli.main(["check", "plant.xlsx"]) == 2
    assert words in capfd.readouterr().err
