import json
from pathlib import Path

import pytest

import ckp

PROFIT, RISK = [50, 42, 38, 30, 21], [30, 5, 4, 3, 2]
MEAN, STD = [30, 20, 15, 25, 10], [4, 3, 2, 5, 1]
PROBLEM = ckp.Problem(PROFIT, MEAN, STD, capacity=75)
SOLVE = "solve - --capacity 75"


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


@pytest.mark.parametrize(
    ("header", "options", "spread"),
    [
        ("risk", "--profit-std risk", RISK),
        ("profit_sd", "--profit-confidence 95%", RISK),
        ("Profit (variance)", "--profit-confidence 95%", [one**0.5 for one in RISK]),
        ("risk", "--profit-std 20%", [0.2 * one for one in PROFIT]),
        ("risk", "--profit-std 7", 7),
    ],
)
def test_uncertain_profits(run, header, options, spread):
    text = table(f"profit,mean,std,{header}", PROFIT, MEAN, STD, RISK)
    found = json.loads(run(f"{SOLVE} {options} --json", text)[1])
    best = ckp.solve(PROBLEM.replace(profit_std=spread))
    assert found["profit"] == pytest.approx(best.profit)
    assert found["expected_profit"] == best.expected_profit


@pytest.mark.parametrize(
    ("header", "options"),
    [("NPV,weight,NPV_SD", ""), ("margin,weight,margin_sd", "--column profit=margin")],
)
def test_the_spread_of_the_profit_is_not_the_weights(run, header, options):
    text = table(header, PROFIT, MEAN, RISK)
    code, _, err = run(f"{SOLVE} {options} --json", text)
    assert (code, "could give the spread of the profits" in err) == (2, True)
    chosen = f"{SOLVE} {options} --json --column profit_std="
    by_role = json.loads(run(chosen + header.split(",")[-1], text)[1])
    by_flag = json.loads(run(f"{SOLVE} {options} --json --profit-confidence 95%", text)[1])
    assert by_role["profit"] == by_flag["profit"] < 151
    _, out, err = run(chosen, text)
    assert (json.loads(out)["profit"], json.loads(out)["load"]) == (151, 75)
    assert "is left out" in err


def test_an_uncertain_budget(run):
    second = [10, 25, 30, 15, 12], [6000, 8000, 9000, 2000, 5000]
    text = table("profit,mean,std,load_kg,load_sd_g", PROFIT, MEAN, STD, *second)
    line = f"{SOLVE} --budget load_kg=70"
    assert "--budget-std 'load_kg=load_sd_g'" in run(line, text)[2]
    assert json.loads(run(f"{line} --budget-std load_kg=0 --json", text)[1])["profit"] == 130
    line += " --budget-std load_kg=load_sd_g"
    found = json.loads(run(f"{line} --json", text)[1])
    assert found["profit"] == 113
    assert found["budget_probabilities"] == {"load_kg": pytest.approx(0.9801, abs=1e-4)}
    assert "98.01% that load_kg holds on its own" in run(line, text)[1]


def test_alternatives(run):
    text, line = table("profit,mean,std", PROFIT, MEAN, STD), "--alternatives 9 --differ 3"
    code, out, err = run(f"{SOLVE} {line} --json -o plans.csv", text)
    plans = [*enumerate(ckp.alternatives(PROBLEM, 9, differ=3), 1)]
    found = [(one["plan"], one["selected"]) for one in map(json.loads, out.splitlines())]
    assert (code, found) == (0, [(rank, plan.selected) for rank, plan in plans])
    assert "there are no more plans" in err
    written = [row.split(",")[:2] for row in Path("plans.csv").read_text().split()[1:]]
    assert written == [[str(rank), str(j)] for rank, plan in plans for j in plan.selected]


def test_alternatives_of_an_infeasible_problem(run):
    code, out, _ = run(f"{SOLVE} --alternatives 3 --at-least 2", "profit,weight\n1,70\n1,70\n")
    assert (code, "infeasible" in out) == (1, True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--differ 2", "is for --alternatives"),
        ("--alternatives 2 --method jump", "is for --method exact"),
        ("--profit-confidence 90%", "no column is the spread of the profits"),
        ("--profit-std risk", "no column is headed 'risk'"),
        ("--profit-std swing($k)", "must be in the same unit"),
        ("--budget-std memory=2", "no --budget is"),
    ],
)
def test_a_question_that_cannot_be_put_names_its_cause(run, options, message):
    code, out, err = run(f"{SOLVE} {options}", "profit($m),mean,std,swing($k)\n1,2,1,300\n")
    assert (code, out) == (2, "")
    assert message in err
