import json
from pathlib import Path

import pytest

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
    answer = solved(run, PLAYERS, f"--capacity 19000 {options}")
    assert answer["selected"] == list(selected)
    assert answer.get("counts") == ([int(x) for x in answer["x"]] if options else None)


def test_copies_count_only_when_the_option_names_them(run):
    _, out, err = run("solve - --capacity 20", STOCK)
    assert "profit      17" in out
    assert "--column copies=quantity would use it" in err
    _, out, err = run("solve - --capacity 20 --column copies=quantity -o plan.csv", STOCK)
    assert ("large ×3, small\nprofit      37" in out, err) == (True, "")
    assert Path("plan.csv").read_text(encoding="utf-8-sig").split() == [
        "name,profit,mean,std,count",
        "large,10,4.0,1.0,3",
        "small,7,3.0,1.0,1",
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
