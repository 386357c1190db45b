import csv
import json
from pathlib import Path

import openpyxl
import pytest

PROJECTS = """\
name,profit,mean (min),std (min),staff,team,required,owner
=a,60,50,12,1,x,no,=cmd()
b,45,30,3,4,x,yes,Ann
c,30,20,2,3,y,yes,Bo
d,50,25,2,2,y,no,Cy
e,99,500,2,0,z,no,Di
"""
LINE = "projects.csv --capacity 2h --budget staff=9 --per-group team=2"


@pytest.fixture(autouse=True)
def projects(run):
    Path("projects.csv").write_text(PROJECTS)


def test_the_summary_has_every_limit_and_item(run):
    code, out, _ = run(f"explain {LINE}")
    assert code == 0
    assert out.split("\n\n", 1)[1] == (
        "limit                                 used             holds  gain if dropped\n"
        "capacity                              81.78191 of 120  100%   109\n"
        "team (at most 2 items of each group)  2 of 2                  0\n"
        "staff (a budget of 9)                 9 of 9                  0\n"
        "\n"
        "item  chosen  cost of reversing\n"
        "d     yes     50\n"
        "b     yes     not possible\n"
        "c     yes     not possible\n"
        "=a    no      not possible\n"
        "e     no      not possible\n"
    )


def test_json_has_no_infinities(run):
    _, out, _ = run(f"explain {LINE} --json --output why.json")
    why = json.loads(out, parse_constant=pytest.fail)
    assert why == json.loads(Path("why.json").read_text())
    assert why["result"]["selected"] == ["b", "c", "d"]
    assert (why["costs"], why["proved"]) == ([None, None, None, 50, None], [True] * 5)
    assert why["gains"] == {"capacity": 109, "team": 0, "staff": 0}


def test_a_workbook_has_a_sheet_for_each_table_and_text_stays_text(run):
    run(f"explain {LINE} --output why.xlsx")
    book = openpyxl.load_workbook("why.xlsx")
    assert book.sheetnames == ["items", "limits", "summary"]
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    header, *rows = book["items"].values
    items = [dict(zip(header, row, strict=True)) for row in rows]
    assert [(item["name"], item["cost of reversing"], item["note"]) for item in items[:4]] == [
        ("=a", None, "the limits cannot be met with it"),
        ("b", None, "it is required"),
        ("c", None, "it is required"),
        ("d", 50, None),
    ]
    assert items[0]["owner"] == "=cmd()"
    assert list(book["limits"].values)[3][:6] == ("staff", "a budget of 9", 9, 9, None, 0)
    assert "that it fits" in dict(book["summary"].values)["probability"]


def test_a_csv_report_is_one_table(run):
    run(f"explain {LINE} --output why.csv")
    rows = list(csv.DictReader(Path("why.csv").read_text().splitlines()))
    assert [row["table"] for row in rows[:9]] == ["items"] * 5 + ["limits"] * 3 + ["summary"]
    assert (rows[0]["name"], rows[0]["owner"]) == ("'=a", "'=cmd()")
    assert (rows[3]["cost of reversing"], rows[5]["gain if dropped"]) == ("50", "109")


def test_a_report_says_what_a_time_limit_left_unproved(run):
    _, out, _ = run("explain jobs.csv --time-limit 0 --output why.csv")
    rows = list(csv.DictReader(Path("why.csv").read_text().splitlines()))
    assert [row["proven"] for row in rows[:4]] == ["no"] * 4
    assert "stopped with 4 figures not proven." in out


@pytest.mark.parametrize("command", ["solve", "explain"])
def test_a_conflict_names_the_budget_and_not_the_capacity(run, command):
    line = f"{command} {LINE.replace('staff=9', 'staff=6')}"
    code, out, _ = run(line)
    assert code == 1
    assert out == (
        "status      infeasible (the rules cannot be met by anything that fits)\n"
        "conflict    these cannot hold together, and dropping any one would let the rest hold:\n"
        "            staff: a budget of 6\n"
        "            requiring b, c\n"
    )
    assert json.loads(run(f"{line} --json")[1])["conflict"] == ["staff", "b", "c"]


def test_two_limits_never_share_a_name(run):
    _, out, _ = run(
        "explain projects.csv --capacity 2h --budget staff=9 --per-group staff=1 --json"
    )
    assert list(json.loads(out)["gains"]) == ["capacity", "staff", "staff (rule 2)"]


def test_a_frontier_over_capacity_takes_units_and_needs_no_capacity(run):
    line = "frontier projects.csv --over capacity --low 0.5h --high 100min --budget staff=99"
    code, out, _ = run(f"{line} --output steps.csv --plot steps.svg")
    assert code == 0
    assert out == (
        "capacity                   profit  items  change\n"
        "30 to 55.93061         the rules cannot be met by anything that fits\n"
        "55.93061 to 81.78191           75      2\n"
        "81.78191 to 100               125      3  +d\n"
    )
    assert Path("steps.csv").read_text().splitlines()[-1].endswith(",100,125,optimal,b; c; d")
    assert "What capacity buys" in Path("steps.svg").read_text()
    steps = json.loads(run(f"{line} --confidence 50% --json")[1])
    assert [(step["over"], step["low"]) for step in steps[:2]] == [
        ("capacity", 30),
        ("capacity", 50),
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--confidence 90%", "--confidence is for --over capacity"),
        ("--low 6h", "'6h' is not a share"),
        ("--over capacity --low 6h", "has a unit, but the items' numbers have none"),
        ("--over capacity --high many", "'many' is not a number"),
    ],
)
def test_a_bad_range_gets_one_line(run, options, message):
    code, _, err = run(f"frontier jobs.csv {options}")
    assert code == 2
    assert message in err
