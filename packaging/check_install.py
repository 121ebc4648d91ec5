#!/usr/bin/env python3
"""Installs SelMaint in a new environment outside the checkout, and tries it there.

python3 packaging/check_install.py wheel    from a wheel built from the working tree
python3 packaging/check_install.py git      from this repository's URL, so from its last commit
python3 packaging/check_install.py lowest   with each library at its lower bound, then runs the tests; use Python 3.11
"""

import argparse
import re
import tempfile
import tomllib
from pathlib import Path

from launch import ROOT, create_environment, headless, pip_install, prepare_system, program, run, say
from trial import try_out


def lower_bounds() -> list[str]:
    """Each library that users install, pinned to the oldest version that pyproject.toml allows."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pins = []
    for requirement in project["dependencies"] + project["optional-dependencies"]["cluster"]:
        if not (match := re.match(r"([\w.-]+)>=([\d.]+)", requirement)):
            raise SystemExit(f"{requirement} has no lower bound in pyproject.toml. Give it one, as name>=version.")
        pins.append(f"{match[1]}=={match[2]}")
    return pins


def check(source: str, scratch: Path) -> None:
    environment = scratch / "environment"
    python = create_environment(environment)
    if source == "lowest":
        pip_install(python, "--editable", ".[dev]", *lower_bounds())
        env = {**headless(), "SELMAINT_CACHE": str(scratch / "cache")}
        run([python, "-m", "pytest", "-q"], "The tests fail at the lower bounds. Raise the bound at fault.", env=env)
        return
    if source == "git":
        pip_install(python, f"git+{ROOT.as_uri()}")
    else:
        run([python, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", scratch, ROOT], "The wheel was not built.")
        pip_install(python, *scratch.glob("*.whl"))
    try_out(program(environment, "selmaint"), program(environment, "selmaint-cli"), environment)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sources", nargs="+", choices=("wheel", "git", "lowest"))
    sources = parser.parse_args().sources
    prepare_system(display=False)
    for source in sources:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            check(source, Path(scratch))
        say(f"Passed: {source}")


if __name__ == "__main__":
    main()
