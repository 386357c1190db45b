"""Each program in tests/c reaches the methods that it is meant to test, as gcov counts.

Those programs draw random problems and check the answers. A change of a threshold could send every
problem down an easy path, and they would still pass.
"""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
COMPILE = ["gcc", "-std=c11", "-O1", "--coverage", "-I", ROOT / "csrc"]

# The functions that each program must call.
PATHS = {
    "searches": [
        "minknap_pair",
        "best_gain",
        "bound_under",
        "light_limit",
        "pair_with_waiting",
        "reduced_by_dominance",
        "cardinality_split",
        "constraints_split",
        "two_lists_step",
        "start_word",
        "dynamic_program_search",
        "k_best_divide",
        "descend_by_coordinates",
        "semidefinite_step",
    ],
    "independent": [
        "enumerate_by_count",
        "count_in_core",
        "branch_on_split",
        "make_table",
        "pair_cheapest",
        "cheap_flips_choose_varied",
        "give_up",
        "knapsack_search",
    ],
    "rows": [
        "tableau_solve",
        "relax_by_coordinate_descent",
        "enumerate",
        "dive",
        "make_root_plan",
        "make_nearby_plan",
        "round_to_congruence",
        "join_limit",
    ],
    "semidefinite": [
        "sdp_certify",
        "sdp_decide_items",
        "add_triangles_at",
        "search_once",
        "branch_on_item",
    ],
    "packing": [
        "fill_by_fit",
        "exchange_best",
        "swap_best",
        "ckp_trim",
        "write_best",
        "backtrack",
        "share_rows",
        "heuristic_pricer_improve",
        "price_by_knapsack",
    ],
    "scenarios": [
        "annealing_run",
        "depth_first_advance",
        "lay_out_within_memory",
        "quantile_bound",
    ],
    "table": ["ckp_split_table", "plain_letters", "to_double", "ckp_code_cells"],
}

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not (ROOT / "csrc").exists(), reason="a wheel has no C sources"),
    pytest.mark.skipif(not shutil.which("gcov"), reason="needs GCC's gcov"),
]


@pytest.fixture(scope="module")
def objects(tmp_path_factory):
    """The core's object files, which count the lines that run."""
    folder = tmp_path_factory.mktemp("counted")
    for source in ROOT.glob("csrc/*/*.c"):
        target = folder / f"{source.parent.name}-{source.stem}.o"
        command = [*COMPILE, "-Drealloc=failing_realloc", "-c", source, "-o", target]
        subprocess.run(command, check=True)
    return sorted(folder.glob("*.o"))


@pytest.mark.parametrize("name", sorted(path.stem for path in ROOT.glob("tests/c/*.c")))
def test_the_program_reaches_its_methods(name, objects, tmp_path):
    for path in objects:  # forget the last program's counts
        path.with_suffix(".gcda").unlink(missing_ok=True)
    source, program = ROOT / "tests" / "c" / f"{name}.c", tmp_path / "program"
    subprocess.run([*COMPILE, source, *objects, "-lm", "-o", program], check=True)
    subprocess.run([program, "3000"], check=True)

    command = ["gcov", "--function-summaries", "--no-output", *objects]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    shares = re.findall(r"Function '(\w+)'\nLines executed:([\d.]+)%", report)
    reached = {function for function, share in shares if float(share) > 0}
    assert [function for function in PATHS[name] if function not in reached] == []
