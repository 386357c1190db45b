"""Runs every example: in docstrings, in the manual's pycon and console blocks, and in examples/."""

import ast
import doctest
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ckp

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/**/*.md"))]
RELEASED = sorted(ROOT.glob("tests/data/*/manual.md"))  # their examples must still run
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE

# Released examples are run with the upgrade steps of CHANGELOG.md, and may differ only as it says.
CHANGED = {
    # The upgrade step for samples, which gives the released answers again.
    "capacity=96, **": "capacity=96, calibrate=False, **",
    "use --calibrate, or ckp.calibrate": "it is not calibrated",
    # Calibration finds other widenings.
    "profit 970, model 95%, observed 100%, unseen 96%": "profit ..., model 95%, ... unseen 95%",
    "profit 958, model 95%, observed 100%, unseen 96%": "profit ..., model 95%, ... unseen 95%",
    # A summary has the joint probability.
    "rules[0] holds on its own\n": "rules[0] holds on its own\ntogether ...\n",
    # A packing groups its items differently, to share out spare room.
    "load        60.13209 of 64 in the fullest bin\n"
    "probability 99.76% that the riskiest bin fits (99% asked)\n"
    "bin 0       web ×3\n"
    "bin 1       web, search ×2, backup ×2\n"
    "bin 2       database ×2, search\n": "load ...\n",
    "['web', 'web', 'web']": "['web', ...]",
}


def blocks(page, language):
    text = page.read_text("utf-8")
    if page in RELEASED:
        for released, today in CHANGED.items():
            text = text.replace(released, today)
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S)


def pages_with(language):
    today = [pytest.param(page, id=page.name) for page in PAGES if blocks(page, language)]
    return today + [pytest.param(p, id=p.parent.name, marks=pytest.mark.slow) for p in RELEASED]


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    for package in "matplotlib", "openpyxl", "pandas":
        pytest.importorskip(package)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


def test_docstrings():
    """Doctest's own finder would miss the public names, whose `__module__` is "ckp"."""
    names = {name: getattr(ckp, name) for name in ckp.__all__}
    runner, documented = (
        doctest.DocTestRunner(optionflags=FLAGS),
        (ast.FunctionDef, ast.ClassDef, ast.Module),
    )
    for path in Path(ckp.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, documented) and (text := ast.get_docstring(node)):
                runner.run(doctest.DocTestParser().get_doctest(text, names, path.name, None, 0))
    assert runner.tries > 10
    assert runner.failures == 0


@pytest.mark.parametrize("page", pages_with("pycon"))
def test_python_examples(page, workspace):
    examples = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    assert doctest.DocTestRunner(optionflags=FLAGS).run(examples).failed == 0


@pytest.mark.parametrize("page", pages_with("console"))
def test_command_examples(page, workspace):
    for example in "".join(blocks(page, "console")).split("$ ")[1:]:
        command, expected = example.replace("\\\n", "").split("\n", 1)
        printed = subprocess.run(
            command, shell=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        ).stdout
        if "ckp: note:" not in expected:  # notes go to standard error, and may be left unshown
            printed = re.sub(r"(?m)^ckp: note: .*\n", "", printed)
        assert doctest.OutputChecker().check_output(expected, printed, FLAGS), printed


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_pages_that_the_code_names_exist():
    sources = Path(ckp.__file__).parent.rglob("*.py")
    text = "".join(path.read_text("utf-8") for path in [*sources, *ROOT.glob("csrc/**/*.[ch]")])
    pages = set(re.findall(r"docs/[\w/-]+\.md", text))
    assert pages
    assert [page for page in pages if not (ROOT / page).exists()] == []


def test_every_public_name_is_documented():
    text = (ROOT / "docs/reference/api.md").read_text("utf-8")
    assert [name for name in ckp.__all__ if not re.search(rf"`{name}[`(]", text)] == []


def test_packing_servers_meets_its_own_lower_bound():
    found = runpy.run_path(ROOT / "examples/pack_servers.py")
    packing = found["packing"]
    held = np.array([[items.count(name) for name in found["names"]] for items in packing.bins])
    assert len(held) == packing.bound < found["padded"].count
    assert held.max() == 1
    assert (held.sum(axis=0) == found["replicas"]).all()
    assert (held @ found["memory"] <= 256).all()
    assert (held @ found["mean"] + 2.326 * (held @ found["std"] ** 2) ** 0.5 <= 64).all()


def test_column_generation_reaches_the_bound_that_pack_proves():
    found = runpy.run_path(ROOT / "examples/column_generation.py")
    jobs, columns = found["jobs"], np.array(found["columns"])
    assert (columns @ jobs.mean + jobs.z * (columns @ jobs.std**2) ** 0.5 <= 64).all()
    assert len(np.unique(columns, axis=0)) == len(columns) > 40
    packing = ckp.pack(jobs)
    assert (packing.status, packing.count) == ("optimal", found["bound"])
