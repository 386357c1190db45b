import json
from pathlib import Path

import numpy as np
import pytest
from cli.helpers import unusual

import ckp

SOLVE = "solve items.csv --samples rows.csv --capacity 100"


def write(rows, items=30):
    names = [f"m{j}" for j in range(items)]
    samples = np.random.default_rng(0).gamma(4, 2, (rows, items)).round(2)
    np.savetxt("rows.csv", samples, "%.2f", ",", header=",".join(names), comments="")
    Path("items.csv").write_text("name,profit\n" + "".join(f"{n},{len(n)}\n" for n in names))
    return ckp.read("items.csv", samples="rows.csv", capacity=100)


def test_it_solves_the_calibrated_problem_and_says_what_that_cost(run):
    problem = write(25)
    plain, safe = ckp.solve(problem), ckp.solve(ckp.calibrate(problem))
    _, out, err = run(SOLVE + " --calibrate")
    assert (out.startswith(str(safe)), unusual(err)) == (True, "")
    assert f"cost        {plain.profit - safe.profit} of profit" in out
    assert "of the held-out rows" in out
    answer = json.loads(run(SOLVE + " --calibrate --json")[1])
    assert answer["calibration"]["uncalibrated_profit"] == plain.profit > answer["profit"]


def test_the_frontier_is_of_the_calibrated_problem(run):
    steps = ckp.frontier(ckp.calibrate(write(25)), low=0.9, high=0.96)
    line = SOLVE.replace("solve", "frontier") + " --low 90% --high 96% --calibrate"
    assert [step["high"] for step in json.loads(run(line + " --json")[1])] == [
        s.high for s in steps
    ]
    assert "of the held-out rows" in run(line)[1]


@pytest.mark.parametrize(("rows", "advised"), [(25, True), (400, False)])
def test_few_rows_get_a_note_that_names_the_option(run, rows, advised):
    write(rows, items=10)
    assert ("optimistic; --calibrate" in run(SOLVE)[2]) == advised


def test_it_does_not_measure_plans_that_memory_cut_short(run):
    write(25)
    assert "memory limit is too small" in run(SOLVE + " --calibrate --memory-limit 100")[2]


def test_it_reports_only_what_it_measured(run):
    write(25)
    hurried = json.loads(run(SOLVE + " --calibrate --time-limit 0 --json")[1])
    assert hurried["calibration"]["held_out"] is None
    code, out, _ = run(SOLVE + " --calibrate --at-least 50")
    assert (code, "held out" in out) == (1, False)


def test_it_needs_enough_samples(run):
    write(12)
    assert "at least 20 rows" in run(SOLVE + " --calibrate")[2]
    assert "give --samples" in run("solve jobs.csv --calibrate")[2]


def test_no_share_of_rows_is_claimed_without_a_plan(run):
    write(25)
    code, out, _ = run(SOLVE + " --calibrate --exactly 30")
    assert (code, "held-out" in out, "the rules cannot be met" in out) == (1, False, True)


def test_pack_calibrates_or_says_that_it_should(run):
    safe, line = ckp.pack(write(25), calibrate=True, gap=0.3), SOLVE.replace("solve", "pack")
    _, out, err = run(line + " --gap 30% --calibrate")
    assert (out.startswith(str(safe)), "optimistic" in err) == (True, False)
    assert "such bins fitted in" in out
    answer = json.loads(run(line + " --gap 30% --calibrate --json")[1])
    assert (answer["bins"], answer["calibration"]["held_out"] >= 0.95) == (safe.bins, True)
    _, out, err = run(line + " --gap 30% --json")
    assert "optimistic; --calibrate" in err
    assert json.loads(out)["padded"] == answer["padded"]


@pytest.mark.parametrize("line", ["solve --confidence 99%", "pack --confidence 99%", "frontier"])
def test_ample_rows_that_contradict_a_plan_name_the_option(run, line):
    Path("items.csv").write_text("name,profit\na,1\nb,1\n")
    Path("rows.csv").write_text("a,b\n" + ("4,1\n" * 24 + "14,2\n") * 40)
    _, out, err = run(f"{line} items.csv --samples rows.csv --capacity 11")
    # The frontier is calibrated at 95%, which these rows meet, so that would change no step.
    remedy = "rely on that share" if line == "frontier" else "use --calibrate"
    assert ("observations contradict" in out, remedy in out, unusual(err)) == (True, True, "")


def test_calibration_is_not_advised_on_too_few_rows(run):
    write(10)
    assert "optimistic; --calibrate needs more" in run(SOLVE)[2]
