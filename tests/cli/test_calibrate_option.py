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


def test_it_calibrates_by_default_and_says_what_that_cost(run):
    problem = write(25)
    plain, safe = ckp.solve(problem.replace(calibrate=False)), ckp.solve(problem)
    _, out, err = run(SOLVE)
    assert (out.startswith(str(safe)), unusual(err)) == (True, "")
    assert f"cost        {plain.profit - safe.profit} of profit" in out
    assert "of the held-out rows" in out
    assert run(SOLVE + " --calibrate")[1] == out
    answer = json.loads(run(SOLVE + " --json")[1])
    assert answer["calibration"]["uncalibrated_profit"] == plain.profit > answer["profit"]
    assert run(SOLVE + " --no-calibrate")[1] == f"{plain}\n"


def test_the_frontier_is_that_of_python(run):
    steps = ckp.frontier(write(25), low=0.9, high=0.96)
    line = SOLVE.replace("solve", "frontier") + " --low 90% --high 96%"
    assert [step["high"] for step in json.loads(run(line + " --json")[1])] == [
        step.high for step in steps
    ]
    assert "of the held-out rows" in run(line)[1]


def test_the_memory_limit_does_not_change_the_calibration(run):
    write(25)
    free, cramped = (
        json.loads(run(f"{SOLVE} --json {option}")[1]) for option in ("", "--memory-limit 100")
    )
    assert cramped["status"] == "memory_limit"
    assert free["calibration"] == cramped["calibration"]


def test_two_rows_are_enough_but_samples_are_needed(run):
    write(2)
    assert run(SOLVE)[0] == 0
    assert "give --samples" in run("solve jobs.csv --calibrate")[2]


def test_no_share_of_rows_is_claimed_without_a_plan(run):
    write(25)
    code, out, _ = run(SOLVE + " --exactly 30")
    assert (code, "held-out" in out, "the rules cannot be met" in out) == (1, False, True)


def test_pack_calibrates_on_bins(run):
    safe, line = ckp.pack(write(25), gap=0.3), SOLVE.replace("solve", "pack") + " --gap 30%"
    out = run(line)[1]
    assert out.startswith(str(safe))
    assert "such bins fitted in" in out
    answer = json.loads(run(line + " --json")[1])
    assert answer["bins"] == safe.bins
    assert json.loads(run(line + " --no-calibrate --json")[1])["padded"] == answer["padded"]


@pytest.mark.parametrize("line", ["solve --confidence 99%", "pack --confidence 99%", "frontier"])
def test_rows_contradict_a_plan_only_without_calibration(run, line):
    Path("items.csv").write_text("name,profit\na,1\nb,1\n")
    Path("rows.csv").write_text("a,b\n" + ("4,1\n" * 24 + "14,2\n") * 40)
    line += " items.csv --samples rows.csv --capacity 15.5"
    assert "observations contradict" in run(line + " --no-calibrate")[1]
    code, out, _ = run(line)
    assert (code, "contradict" in out) == (0, False)


def test_a_log_by_kind_is_judged_on_its_own_shape(run):
    Path("list.csv").write_text("patient,procedure\np1,hip\np2,hip\np3,hip\n")
    Path("log.csv").write_text("procedure,minutes\n" + "hip,100\n" * 99 + "hip,300\n")
    line = "pack list.csv --samples log.csv --column kind=procedure --capacity 400 --json"
    for option in "", " --calibrate":
        answer = json.loads(run(line + option)[1])
        assert answer["probabilities"] == answer["observed"] == pytest.approx([0.99**3], abs=0.002)


@pytest.mark.parametrize("command", ["solve", "pack"])
def test_a_budget_is_read_from_samples_with_its_own_order_and_units(run, command):
    problem = write(40, items=6)
    memory = np.random.default_rng(1).gamma(9, 100, (40, 6)).round()
    header = ",".join(problem.names[::-1])
    np.savetxt("mem.csv", memory[:, ::-1], "%dMi", ",", header=header, comments="")
    problem = problem.replace(rules=[ckp.Budget.from_samples(memory, 4096)])
    line = SOLVE.replace("solve", command) + " --budget memory=4Gi --budget-samples memory=mem.csv"
    answer = json.loads(run(line + " --json")[1])
    if command == "solve":
        expected = ckp.solve(problem)
        assert answer["joint_probability"] == pytest.approx(expected.joint_probability)
    else:
        expected = ckp.pack(problem)
        assert answer["joint_probabilities"] == pytest.approx(expected.joint_probabilities)
    assert answer["budget_probabilities"]["memory"] == pytest.approx(
        expected.budget_probabilities[0]
    )
    assert "that memory holds on its own" in run(line)[1]


def test_each_kind_of_bin_may_have_its_own_limit_on_a_sampled_budget(run):
    problem = write(40, items=6)
    memory = np.random.default_rng(1).gamma(9, 1, (40, 6)).round(1)
    np.savetxt("mem.csv", memory, "%.1f", ",", header=",".join(problem.names), comments="")
    Path("fleet.csv").write_text("name,capacity,cost,memory\nsmall,99,2,28\nlarge,99,3,48\n")
    line = "pack rows.csv --samples rows.csv --bins fleet.csv --budget memory"
    line += " --budget-samples memory=mem.csv"
    answer = json.loads(run(line + " --json")[1])
    for names, kind in zip(answer["bins"], answer["kinds"], strict=True):
        totals = memory[:, [problem.names.index(name) for name in names]].sum(axis=1)
        assert np.mean(totals <= {"small": 28, "large": 48}[kind]) >= 0.95
    assert len(answer["calibration"]["budget_widenings"]) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--budget-samples memory=rows.csv", "give its limit with --budget"),
        ("--budget m=9 --budget-samples m=rows.csv --budget-std m=1", "not both"),
        ("--budget m=9 --budget-samples m=short.csv", "has 3 rows of samples, and the weights 25"),
        ("--budget m=9 --budget-samples m=short.csv -o short.csv", "would overwrite an input"),
    ],
)
def test_bad_samples_of_a_budget_are_explained(run, options, message):
    write(25, items=2)
    Path("short.csv").write_text("m0,m1\n1,2\n3,1\n2,2\n")
    code, _, err = run(f"{SOLVE} {options}")
    assert code == 2
    assert message in err
