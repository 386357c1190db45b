"""The dependencies that ckp allows can share a process with other solvers."""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement


def test_the_releases_of_highspy_that_clash_with_or_tools_are_excluded():
    project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))
    needed = map(Requirement, project["project"]["dependencies"])
    allowed = next(one.specifier for one in needed if one.name == "highspy")
    assert list(allowed.filter(["1.14.0", "1.15.0", "1.15.1", "1.16.0"])) == ["1.14.0", "1.16.0"]


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, -1])
def test_the_installed_highspy_loads_beside_or_tools(order):
    pytest.importorskip("ortools")
    modules = ["highspy", "ortools.sat.python.cp_model"][::order]
    command = [sys.executable, "-c", f"import {', '.join(modules)}"]
    finished = subprocess.run(command, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
