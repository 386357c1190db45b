"""Runs every example: in docstrings, in the manual's pycon and console blocks, and in examples/."""

import doctest
import importlib
import os
import pkgutil
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ckp

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    for package in "matplotlib", "openpyxl", "pandas":
        pytest.importorskip(package)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


def test_docstrings():
    names = [module.name for module in pkgutil.walk_packages(ckp.__path__, "ckp.")]
    modules = [ckp, *(importlib.import_module(name) for name in names if name != "ckp.__main__")]
    results = [doctest.testmod(module, optionflags=FLAGS) for module in modules]
    assert sum(result.attempted for result in results) > 10
    assert sum(result.failed for result in results) == 0


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "pycon")], ids=lambda p: p.name)
def test_python_examples(page, workspace):
    examples = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    assert doctest.DocTestRunner(optionflags=FLAGS).run(examples).failed == 0


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "console")], ids=lambda p: p.name)
def test_command_examples(page, workspace):
    for example in "".join(blocks(page, "console")).split("$ ")[1:]:
        command, expected = example.split("\n", 1)
        printed = subprocess.run(
            command, shell=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        ).stdout
        assert doctest.OutputChecker().check_output(expected, printed, FLAGS), printed


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_public_name_is_documented():
    text = (ROOT / "docs/api.md").read_text("utf-8")
    assert [name for name in ckp.__all__ if f"`{name}" not in text] == []


def test_packing_servers_meets_its_own_lower_bound():
    found = runpy.run_path(ROOT / "examples/pack_servers.py")
    servers = found["loadings"][:, found["plan"].x > 0.5]
    assert servers.shape[1] == found["fewest"] < found["padded"]
    assert (servers.sum(axis=1) >= 1).all()
    assert (found["mean"] @ servers + 2.326 * (found["std"] ** 2 @ servers) ** 0.5 <= 64).all()
