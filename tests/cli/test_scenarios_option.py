"""`--scenarios`, and the same table through `ckp.read`."""

import json
from pathlib import Path

import pytest

import ckp


@pytest.fixture
def run(run):
    """Item a is huge in one of 20 scenarios, and in the second year in another."""
    Path("items.csv").write_text("name,profit\na,5\nb,3\nc,1\n")
    for name, spike in ("first.csv", 3), ("second.csv", 7):
        rows = [f"{row},2,{900 if row == spike else 2},2\n" for row in range(1, 21)]
        Path(name).write_text("scenario,c,a,b\n" + "".join(rows))
    return run


SOLVE = "solve items.csv --scenarios first.csv --capacity 4"


def test_the_command_and_read_give_the_same_plan(run):
    code, output, _ = run(SOLVE)
    result = ckp.solve(ckp.read("items.csv", scenarios="first.csv", capacity=4))
    assert (code, output) == (0, f"{result}\n")
    assert result.selected == ["a", "b"]
    assert "it fits in 95% of the 20 scenarios" in output


def test_a_sampled_budget_holds_together_with_the_capacity(run):
    line = f"{SOLVE} --budget later=4 --budget-samples later=second.csv --json"
    assert json.loads(run(line)[1])["selected"] == ["b", "c"]
    plan = json.loads(run(f"{line} --confidence 90%")[1])
    assert (plan["selected"], plan["probability"]) == (["a", "b"], 0.9)
    assert plan["budget_probabilities"] == {"later": 0.95}


def test_calibrate_raises_the_share(run):
    plan = json.loads(run(f"{SOLVE} --calibrate --json")[1])
    assert plan["calibration"]["share"] > 0.95
    assert plan["selected"] == ["b", "c"]


def test_check_and_frontier_take_scenarios(run):
    assert "3 items, 20 scenarios" in run("check items.csv --scenarios first.csv")[1]
    steps = json.loads(run("frontier items.csv --scenarios first.csv --capacity 4 --json")[1])
    assert [step["profit"] for step in steps] == [8, 4]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{SOLVE} --independent", "give scenarios or independent"),
        (f"{SOLVE} --distribution any", "scenarios take no distribution"),
        (f"{SOLVE} --samples first.csv", "not allowed with"),
        (f"{SOLVE} --method jump", "use solve"),
        (f"{SOLVE} -o first.csv", "would overwrite an input"),
        ("pack items.csv --scenarios first.csv --capacity 4", "--samples"),
        ("frontier items.csv --scenarios first.csv --capacity 4 --calibrate", "ckp solve"),
    ],
)
def test_options_that_do_not_suit_scenarios_are_refused(run, line, message):
    code, _, errors = run(line)
    assert code == 2
    assert message in errors


@pytest.mark.parametrize(("cell", "message"), [("-1", "is negative"), ("", "must be complete")])
def test_a_bad_cell_is_named(run, cell, message):
    Path("first.csv").write_text(f"a,b,c\n1,2,3\n1,{cell},3\n2,2,2\n")
    code, _, errors = run(f"{SOLVE} --missing skip")
    assert code == 2
    assert message in errors
    assert "row 3" in errors


def long_table(costs, draws):
    rows = [f"{draw},{name},{cost(draw)}\n" for name, cost in costs.items() for draw in draws[name]]
    return "scenario,name,cost\n" + "".join(rows)


def test_a_long_file_is_paired_by_its_scenario_numbers(run):
    """Items a and b add up to 9 in each scenario, but b's rows are listed in reverse."""
    costs = {"a": lambda draw: 9 * (draw % 2), "b": lambda draw: 9 - 9 * (draw % 2)}
    draws = {"a": range(200), "b": range(199, -1, -1), "c": range(200)}
    Path("first.csv").write_text(long_table(costs | {"c": lambda draw: 50}, draws))
    assert json.loads(run(f"{SOLVE} --capacity 10 --json")[1])["selected"] == ["a", "b"]


@pytest.mark.parametrize("layout", ["wide", "long"])
def test_a_budget_is_paired_with_the_weights_by_its_scenario_numbers(run, layout):
    header, *rows = Path("first.csv").read_text().splitlines(keepends=True)
    text = header + "".join(reversed(rows))
    if layout == "long":
        costs = {"a": lambda draw: 900 if draw == 3 else 2, "b": lambda _: 2, "c": lambda _: 2}
        text = long_table(costs, dict.fromkeys("abc", range(20, 0, -1)))
    Path("second.csv").write_text(text)
    line = f"{SOLVE} --budget later=4 --budget-samples later=second.csv --json"
    assert json.loads(run(line)[1])["selected"] == ["a", "b"]


def test_other_scenario_numbers_in_a_budget_get_a_warning(run):
    Path("second.csv").write_text(Path("second.csv").read_text().replace("\n1,", "\n101,"))
    _, _, errors = run(f"{SOLVE} --budget later=4 --budget-samples later=second.csv")
    assert "warning" in errors
    assert "'101' where the weights have '1'" in errors


def test_unequal_chances_are_refused(run):
    Path("first.csv").write_text("probability,a,b,c\n0.9,1,2,3\n0.1,9,2,3\n")
    code, _, errors = run(SOLVE)
    assert code == 2
    assert "equally likely" in errors
