"""The public names are imported when they are first used, and behave as if they were not."""

import ast
import os
import pydoc
import subprocess
import sys
from pathlib import Path

import pytest

import ckp

ROOT = Path(__file__).parents[1]
PACKAGE_PARENT = str(Path(ckp.__file__).parents[1])


def output_of(code):
    """Runs the code in a new interpreter, which has imported nothing yet."""
    environment = os.environ | {"PYTHONPATH": PACKAGE_PARENT}
    return subprocess.check_output([sys.executable, "-c", code], text=True, env=environment)


def test_type_checkers_see_the_names_that_exist():
    source = ast.parse(Path(ckp.__file__).read_text("utf-8"))
    (branch,) = (
        node
        for node in source.body
        if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
    )
    seen = {alias.asname: line.module for line in branch.body for alias in line.names}
    assert seen == vars(ckp)["_MODULE_OF"]


def test_every_public_name_is_marked_public_and_is_stored_once_used():
    for name in ckp.__all__:
        assert getattr(ckp, name).__module__ == "ckp", name
        assert name in vars(ckp)


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="module 'ckp' has no attribute 'slove'"):
        ckp.slove  # noqa: B018


def test_help_shows_the_public_names():
    text = pydoc.render_doc(ckp, renderer=pydoc.plaintext)
    assert "class Problem" in text
    assert "solve_robust(" in text


def test_the_package_lists_its_names_without_importing_numpy():
    code = "import ckp, sys; print([n for n in dir(ckp) if n[0] != '_'], 'numpy' in sys.modules)"
    assert output_of(code) == f"{sorted(ckp.__all__)} False\n"


def test_threads_may_be_the_first_to_use_the_names():
    code = """
import ckp, sys
from concurrent.futures import ThreadPoolExecutor
sys.setswitchinterval(1e-5)
with ThreadPoolExecutor(len(ckp.__all__)) as pool:
    print(list(pool.map(lambda name: getattr(ckp, name).__name__, ckp.__all__)))
"""
    assert output_of(code) == f"{ckp.__all__}\n"


SLOW_TO_IMPORT = (
    "concurrent csv difflib glob gzip json logging numpy.ma numpy.random pathlib scipy shutil uuid "
    "zipfile ckp._calibration ckp._engine.branch_and_bound.tree ckp._files.grids.workbook "
    "ckp._files.matrices ckp._files.output ckp._model.packing ckp._packing ckp._paper ckp._plots"
)


def test_solving_a_plain_table_imports_nothing_that_it_does_not_need():
    """Whatever NumPy or the interpreter's own start imports is not counted."""
    code = f"""
import numpy, sys
before = set(sys.modules)
from ckp._cli import main
assert main(["solve", {str(ROOT / "examples/jobs.csv")!r}]) == 0
print(*set(sys.modules) - before)
"""
    imported = set(output_of(code).splitlines()[-1].split())
    assert "ckp._engine.optimise" in imported
    assert imported & set(SLOW_TO_IMPORT.split()) == set()


@pytest.mark.parametrize("name", ["ckp", "a_program"])
def test_only_the_command_freezes_its_objects_and_both_go_on_collecting_garbage(name):
    code = f"""
import gc, sys
sys.argv = [{name!r}, "generate", "SC", "3"]
frozen = gc.get_freeze_count()
from ckp._cli import main
main()
print(gc.isenabled(), gc.get_freeze_count() > frozen + 1000)
"""
    assert output_of(code).splitlines()[-1] == f"True {name == 'ckp'}"


def test_the_quick_exit_keeps_the_exit_code_the_output_and_other_handlers(tmp_path):
    (tmp_path / "heavy.csv").write_text("profit,weight,required\n1,9,yes\n")
    (tmp_path / "ckp").write_text(
        "import atexit, sys; from ckp._cli import main\n"
        "atexit.register(sys.stdout.write, 'unflushed'); sys.exit(main())"
    )
    environment = os.environ | {"PYTHONPATH": PACKAGE_PARENT, "PYTHONUNBUFFERED": ""}
    command = [sys.executable, "ckp", "solve", "heavy.csv", "--capacity", "1"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 1
    assert "infeasible" in done.stdout
    assert done.stdout.endswith("unflushed")
