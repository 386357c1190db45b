# ruff: noqa: E501 (a case to a line)
import json
import re
from pathlib import Path

import pytest
from cli.helpers import unusual

import ckp

STOCK = "name,profit,mean,std,quantity\nlarge,10,4,1,3\nsmall,7,3,1,2\n"
PLAYERS = (
    "id,name,profit,weight,team,memory,after\n"
    "1,a,90,11000,x,8,\n2,b,60,6500,x,1,a\n3,c,55,6200,y,1,\n4,d,50,6000,,1,-\n"
    "Total,,255,29700,,11,\n"
)


def solved(run, table, options):
    code, out, err = run(f"solve - --json {options}", table)
    assert code == 0, err
    return json.loads(out)


@pytest.mark.parametrize(
    ("options", "selected"),
    [
        ("", "bcd"),
        ("--exactly 2", "ab"),
        ("--at-most 1", "a"),
        ("--at-least 1 --at-most 2 --per-group team=1", "ac"),
        ("--exactly 2 --budget memory=7.5", "bc"),
        ("--budget memory=8 --budget weight=12500", "bd"),
        ("--column needs=after", "ab"),
    ],
)
def test_each_option_changes_the_plan(run, options, selected):
    no_needs = "" if "needs" in options else " --column needs="
    answer = solved(run, PLAYERS, f"--capacity 19000 {options}{no_needs}")
    assert answer["selected"] == list(selected)
    assert answer.get("counts") == ([int(x) for x in answer["x"]] if options else None)


def test_a_quantity_gives_the_copies_unless_the_option_says_that_none_does(run):
    assert "profit      37" in run("solve - --capacity 20", STOCK)[1]
    assert "profit      17" in run("solve - --capacity 20 --column copies=", STOCK)[1]
    _, out, err = run("solve - --capacity 20 --column copies=quantity -o plan.csv", STOCK)
    assert ("large ×3, small\nprofit      37" in out, unusual(err)) == (True, "")
    assert Path("plan.csv").read_text(encoding="utf-8-sig").split() == [
        "name,profit,mean,std,count,quantity",
        "large,10,4.0,1.0,3,3",
        "small,7,3.0,1.0,1,2",
    ]
    unlimited = STOCK.replace(",2\n", ",Unlimited\n")
    assert solved(run, unlimited, "--capacity 100 --column copies=quantity")["counts"] == [3, 26]


def test_a_group_that_is_left_out_names_its_option(run):
    assert "--per-group group=K" in run("solve - --capacity 9", "profit,weight,group\n1,2,a\n")[2]


def test_a_frontier_shows_changes_in_counts(run):
    out = run("frontier - --capacity 20 --column copies=quantity -o f.csv", STOCK)[1]
    assert [line.split()[3:] for line in out.splitlines()[1:3]] == [
        ["44", "5"],
        ["37", "4", "-small"],
    ]
    assert "large ×3; small ×2" in Path("f.csv").read_text(encoding="utf-8-sig")


@pytest.mark.filterwarnings("ignore:.*the column .id. is left out")
@pytest.mark.parametrize("cell", ["b; c", '"b, c"', "2;3"])
def test_needs_are_listed_by_name_or_by_id(tmp_path, cell):
    path = tmp_path / "t.csv"
    path.write_text(f"id,name,profit,weight,after\n1,a,1,1,{cell}\n2,b,1,1,\n3,c,1,1,\n")
    problem = ckp.read(path, capacity=5, columns={"needs": "after"})
    assert problem.rules == (ckp.Needs("a", "b"), ckp.Needs("a", "c"))


def test_options_add_to_a_files_own_rules(run):
    ckp.write(ckp.Problem([3, 2, 1], [1, 1, 1], 0, capacity=9, rules=[ckp.Needs(0, 2)]), "p.json")
    assert json.loads(run("solve p.json --at-most 2 --json")[1])["selected"] == [0, 2]
    assert "not a table of items" in run("solve p.json --per-group team=1")[2]


def test_rules_that_cannot_be_met(run):
    code, out, _ = run("solve jobs.csv --at-least 3")
    assert (code, "the rules cannot be met" in out) == (1, True)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (STOCK, "--at-most -1", "'-1' is not a whole number"),
        (STOCK, "--exactly 1 --at-most 2", "give exactly alone"),
        (STOCK, "--per-group team", "not like HEADER=K"),
        (STOCK, "--per-group team=1", "no column is headed 'team'"),
        (STOCK, "--budget quantity=nan", "must be finite"),
        (STOCK, "--budget name=3", "row 2, column 'name'"),
        (STOCK, "--at-most 1 --method jump", "rules"),
        (STOCK.replace(",2\n", ",2.5\n"), "--column copies=quantity", "row 3, column 'quantity'"),
        (STOCK.replace(",2\n", ",\n"), "--column copies=quantity", "row 3, column 'quantity'"),
        (PLAYERS.replace(",a\n", ",e\n"), "--column needs=after", "no item is named 'e'"),
    ],
)
def test_bad_rules_are_named(run, table, options, message):
    code, out, err = run(f"solve - --capacity 20 {options}", table)
    assert (code, out) == (2, "")
    assert message in err


def table(text):
    return text.replace(" / ", "\n")


HEAD = "name,profit,mean,std"


@pytest.mark.parametrize(
    ("text", "options", "profit", "said"),
    [
        # A pivot table names its subtotals in the column of the groups.
        (f"team,{HEAD} / x,a,10,5,1 / x Total,,10,5,1 / y,b,3,5,1 / y,c,2,5,1", "--per-group team=1", 13, "'x Total'"),
        ("road,profit,mean,std / A1,10,5,1 / A1,3,5,1 / A2,4,5,1 / Total,17,15,3", "--per-group road=1", 14, "'Total' is left out"),
        (f"{HEAD},team / a,10,5,1,- / b,9,5,1,- / c,3,5,1,NA / d,2,5,1,NA", "--per-group team=1", 22, "2 of the items have no label"),
        (f"{HEAD},team / a,10,5,1,x / b,9,5,1,- / c,3,5,1,y", "--per-group team=1", 22, "1 of the items have no label"),
        (f"{HEAD},capacity / a,10,5,1,4 / b,9,5,1,4", "--budget capacity=5", 10, "^$"),
        (f"{HEAD},share / a,10,5,1,60% / b,9,5,1,50% / c,3,5,1,40%", "--budget share=100%", 13, "^$"),
        (f'{HEAD},cost / a,10,5,1,"$1,200" / b,9,5,1,$900', "--budget cost=2000", 10, "^$"),
        ("name;profit;mean;std;cost / a;1.000;5;1;1.200,50 € / b;9;5;1;900 €", "--budget cost=2000", 1000, "^$"),
        ("name;profit;mean;std;n / a;10;5;1;2,0 / b;4;5;1;1", "--column copies=n", 24, "^$"),
        (f"#,{HEAD},after / 1,a,10,5,1,2.0 / 2,b,-1,5,1,", "--column needs=after", 9, "^$"),
        (f"{HEAD},after / a,10,5,1,\"['b', 'c']\" / b,-1,5,1,[] / c,-2,5,1,[]", "--column needs=after", 7, "^$"),
        ('[{"id": 1, "profit": 10, "weight": 5, "after": [2]}, {"id": 2, "profit": -1, "weight": 5}]', "--column needs=after", 9, ""),
    ],
)  # fmt: skip
def test_rule_columns_are_read_as_people_write_them(run, text, options, profit, said):
    _, out, err = run(f"solve - --json --capacity 30 {options}", table(text))
    assert json.loads(out)["profit"] == profit
    assert re.search(said, unusual(err) if said == "^$" else err)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("name,profit,hours,std,cost / a,10,25,1,4", "--budget cost=5", "no mean column"),
        (
            f"{HEAD},share / a,10,5,1,60",
            "--budget share=100%",
            "100% has a unit, but the items' numbers have none",
        ),
        (f"{HEAD},n / a,10,5,1,", "--column copies=n", "the value is missing"),
        ("name,mean,std,payoff / a,5,1,USD 3", "", "no profit column"),
        ("name,mean,std,payoff / a,5,1,R$ 3", "", "no profit column"),
    ],
)
def test_a_column_is_not_guessed_into_another_role(run, text, options, message):
    code, _, err = run(f"solve - --capacity 30 {options}", table(text))
    assert (code, message in err) == (2, True)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,10,5,1,x / b,9,5,1, / c,3,5,1,y", "in all its rows"),
        ("a,10,5,1,Red / b,9,5,1,red", "'Red' and 'red' could be one or two groups"),
    ],
)
def test_groups_that_could_be_read_in_two_ways_are_refused(run, rows, message):
    code, _, err = run("solve - --capacity 30 --per-group team=1", table(f"{HEAD},team / {rows}"))
    assert (code, message in err) == (2, True)
