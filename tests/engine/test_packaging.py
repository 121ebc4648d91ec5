"""The launcher's decisions, and the Linux desktop entry. packaging/check_install.py tries real installs."""

import importlib.util
import os
import subprocess
import sys
import tomllib
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement

import selmaint_engine

ROOT = Path(__file__).resolve().parents[2]
PROJECT = '[project]\ndependencies = ["PySide6-Essentials>=6", "numba", "pyqtgraph"]'
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="concerns Linux only")


@pytest.fixture
def launch(tmp_path, monkeypatch):
    """The launcher, with the commands that it would run listed in `calls`."""
    spec = importlib.util.spec_from_file_location("launch", ROOT / "packaging" / "launch.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.ROOT, module.calls, module.failing = tmp_path, [], None
    (tmp_path / "pyproject.toml").write_text(PROJECT)

    def call(command, **_):
        module.calls.append(command)
        if "venv" in command:
            for name in ("python", "pip"):
                path = module.program(Path(command[-1]), name)
                path.parent.mkdir(parents=True, exist_ok=True)
                path.touch()
        return int(module.failing in command)

    @contextmanager
    def compiling(python):
        module.calls.append(["compiling"])
        yield SimpleNamespace(wait=lambda: 0)

    module.compiling = compiling
    monkeypatch.setattr(subprocess, "call", call)
    monkeypatch.delenv("SELMAINT_VENV", raising=False)
    module.can_load, module.has_fonts = lambda library: True, lambda: True
    return module


def installs(launch):
    return [command[-1] for command in launch.calls if "--editable" in command]


def test_the_solvers_are_compiled_while_the_window_is_installed(launch):
    launch.main([])
    assert [command[-1] for command in launch.calls[1:4]] == ["numba", "compiling", "."]
    assert not any("PySide6" in word for word in launch.calls[1])


def test_pip_runs_only_when_something_is_new(launch):
    for arguments in ([], ["plant.xlsx"], ["--test"], ["--test"], []):
        assert launch.main(arguments) == 0
    assert installs(launch) == [".", ".[dev]"]
    assert any(command[-1] == "plant.xlsx" for command in launch.calls)
    (launch.ROOT / "pyproject.toml").write_text(f"{PROJECT}\n# changed")
    launch.main([])
    assert installs(launch) == [".", ".[dev]", "."]


def test_a_failed_install_is_tried_again(launch):
    launch.failing = "--editable"
    with pytest.raises(SystemExit, match="installation failed"):
        launch.main([])
    launch.failing = None
    launch.main([])
    assert installs(launch) == [".", "."]


def test_one_failed_check_fails_the_run_but_the_others_still_run(launch, capsys):
    launch.failing = "mypy"
    assert launch.main(["--test", "-k", "diagram"]) == 1
    assert launch.calls[-1][-6:] == ["pytest", "-q", "-n", "2", "-k", "diagram"]
    assert "Failed: types." in capsys.readouterr().err


@pytest.mark.parametrize(("choice", "compilations"), [([], 1), (["-k", "diagram"], 0)])
def test_the_kernels_are_compiled_ahead_only_for_the_whole_suite(launch, choice, compilations):
    launch.prepare_environment("dev")
    launch.calls.clear()
    assert launch.main(["--test", *choice]) == 0
    assert launch.calls.count(["compiling"]) == compilations


def test_a_folder_of_other_files_is_never_cleared(launch, monkeypatch):
    monkeypatch.setenv("SELMAINT_VENV", str(launch.ROOT))
    with pytest.raises(SystemExit, match="no virtual environment"):
        launch.main([])
    assert not launch.calls


@on_linux
def test_missing_libraries_are_installed_by_root_and_named_to_others(launch, monkeypatch):
    launch.can_load = lambda library: library not in ("libEGL.so.1", "libxcb-cursor.so.0")
    monkeypatch.setattr(launch.shutil, "which", lambda name: name)
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    with pytest.raises(SystemExit, match="sudo apt-get install -y libegl1 libxcb-cursor0\n"):
        launch.prepare_system(display=True)
    monkeypatch.setattr(os, "geteuid", lambda: 0)
    launch.prepare_system(display=False)
    assert [command[-1] for command in launch.calls if "install" in command] == ["libegl1"]


def test_the_package_and_the_engine_give_one_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert project["version"] == selmaint_engine.__version__


@on_linux
def test_the_desktop_entry_is_installed_and_removed(tmp_path):
    program = tmp_path / "My $tools" / "selmaint"
    program.parent.mkdir()
    program.touch(0o755)
    data = tmp_path / "share"

    def run(argument):
        script = ROOT / "packaging" / "linux" / "install-desktop-entry.sh"
        subprocess.run(["sh", script, argument], env={**os.environ, "XDG_DATA_HOME": str(data)}, check=True)

    run(program)
    lines = (data / "applications" / "selmaint.desktop").read_text().splitlines()
    assert [line for line in lines if line.startswith("Exec")] == [rf'Exec="{tmp_path}/My \\$tools/selmaint" %f']
    assert "MimeType=application/x-selmaint;" in lines
    assert len(list(data.rglob("selmaint.*"))) == 3
    run("--remove")
    assert not list(data.rglob("selmaint.*"))


@pytest.mark.parametrize(
    ("system", "machine", "newest"),
    [("darwin", "x86_64", "0.62.1"), ("darwin", "arm64", "0.68.1"), ("linux", "x86_64", "0.68.1")],
)
def test_numba_is_bounded_above_and_has_a_wheel_on_intel_macs(system, machine, newest):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    versions = ["0.62.1", "0.63.0", "0.68.1", "1.0"]
    for requirement in map(Requirement, project["dependencies"]):
        marker = requirement.marker
        if requirement.name == "numba" and (
            not marker or marker.evaluate({"sys_platform": system, "platform_machine": machine})
        ):
            versions = list(requirement.specifier.filter(versions))
    assert versions[-1] == newest


def test_an_intel_mac_is_told_which_python_to_use(launch):
    launch.sys = SimpleNamespace(platform="darwin", version="3.14.0", version_info=(3, 14, 0))
    launch.platform = SimpleNamespace(machine=lambda: "arm64")
    launch.check_python()
    launch.platform = SimpleNamespace(machine=lambda: "x86_64")
    with pytest.raises(SystemExit, match=r"Python 3\.11 to 3\.13"):
        launch.main([])
    assert not launch.calls
