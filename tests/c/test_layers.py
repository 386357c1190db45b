"""The files of the C core depend on each other in one direction only."""

import os
import re
import subprocess
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

CORE = Path(__file__).parents[2] / "csrc"


def module_of(path):
    """A source file and its header count as one module."""
    return path.relative_to(CORE).with_suffix("").as_posix()


def symbols(object_file, which):
    listing = subprocess.check_output(["nm", "-P", "-g", which, object_file], text=True)
    return {line.split()[0] for line in listing.splitlines()}


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix" or not CORE.exists(), reason="needs the sources, cc and nm")
def test_no_files_include_or_call_each_other_in_a_circle(tmp_path):
    needs = {module_of(path): set() for path in CORE.rglob("*.[ch]")}
    for path in CORE.rglob("*.[ch]"):
        needs[module_of(path)].update(re.findall(r'#include "(.+)\.h"', path.read_text()))

    defined, used = {}, {}
    compiler, object_file = os.environ.get("CC", "cc"), tmp_path / "module.o"
    for path in CORE.rglob("*.c"):
        subprocess.run([compiler, "-I", CORE, "-c", path, "-o", object_file], check=True)
        defined.update(dict.fromkeys(symbols(object_file, "--defined-only"), module_of(path)))
        used[module_of(path)] = symbols(object_file, "--undefined-only")
    assert "ckp_solve_knapsack" in " ".join(defined)  # so the listings were understood
    for module, names in used.items():
        needs[module].update(defined[name] for name in names & defined.keys())

    others = {module: needed - {module} for module, needed in needs.items()}
    TopologicalSorter(others).prepare()  # its CycleError lists the files of a circle
