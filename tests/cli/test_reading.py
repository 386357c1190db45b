"""What the command says of its input, and what it carries to its output."""

import csv
import json
import re
from pathlib import Path

import pytest


def test_one_line_gives_the_shape_and_the_files_settings(run):
    Path("t.csv").write_text("name,profit,Confidence\na,1,80%\nb,1,80%\n")
    Path("s.csv").write_text("a,b\n" + "1,2\n2,4\n" * 144)
    assert run("solve t.csv --samples s.csv --capacity 9")[2] == (
        "ckp: note: t.csv: 2 items (columns), 288 observations; "
        "confidence 80%, from 'Confidence' in row 2; "
        "'Confidence' gives the confidence of the whole plan\n"
    )


def test_one_error_lists_all_that_is_missing(run):
    top = "NAME   CPU(cores)   MEMORY(bytes)\napi    1400m        2100Mi\nlogs   250m     2Gi\n"
    assert re.search("mean=HEADER.*--std.*--capacity", run("pack -", top)[2])
    line = "pack - --column mean=CPU(cores) --std 0 --capacity 2 --json"
    assert json.loads(run(line, top)[1])["loads"] == [1.65]


@pytest.mark.parametrize(
    ("options", "profit"), [("required=", 9), ("required= --column std=", 14), ("name=", 5)]
)
def test_any_role_can_be_given_to_no_column(run, options, profit):
    table = "name,profit,mean,std,required\na,5,4,1,yes\nb,9,5,1,no\n"
    assert (
        json.loads(run(f"solve - --capacity 9 --json --column {options}", table)[1])["profit"]
        == profit
    )


def test_an_option_decides_which_row_is_the_header(run):
    table = "name,profit,mean,std\nWhat,Gain,Hours,Risk\na,5,4,1\n"
    line = "solve - --capacity 9 --json --column mean=Hours --column std=Risk"
    assert json.loads(run(line, table)[1])["profit"] == 5


@pytest.mark.parametrize(
    "table", ["thing\nx\n", "a:b:c\nx:1:2\n", '"name,profit\nx,1\n', "What,When\nx,2:05\n"]
)
def test_a_header_that_is_not_understood_is_not_called_missing(run, table):
    code, _, err = run("solve - --capacity 9", table)
    assert (code, "no header" in err) == (2, False)


@pytest.mark.parametrize(
    "options", ["--capacity 1 --capacity 200", "--capacity 200 --column std=mean --column std=std"]
)
def test_an_option_that_is_given_twice_gets_a_warning(run, options):
    _, out, err = run(f"solve jobs.csv --json {options}")
    assert (json.loads(out)["profit"], "is given twice" in err) == (135, True)


def test_check_takes_what_only_pack_can_read(run):
    table = "name,mean,std,points\na,1,0.1,5\n"
    code, out, _ = run("check - --calibrate --time-limit 1 -o plan.csv", table)
    assert (code, "only to pack" in out, Path("plan.csv").exists()) == (0, True, False)


def test_check_says_where_pack_reads_otherwise(run):
    out = run("check -", "3\n100\n40 2\n50 3\n30 1\n")[1]
    assert re.search("not to pack .*--layout cutting", out)


def test_the_account_gives_the_unit_of_a_capacity(run):
    out = run("check -", "name,weight (kg)\na,2\ncapacity (g),2200\n")[1]
    assert "2200, from 'capacity (g)'" in out


@pytest.mark.parametrize("command", ["pack", "solve"])
def test_the_output_spells_out_control_characters(run, command):
    run(f"{command} - --capacity 9 -o plan.csv", "name,weight,n\x1bote\na\x9b,3,\x1b]0;x\x07\n")
    text = Path("plan.csv").read_text()
    assert all(part in text for part in (r"n\x1bote", r"a\x9b", r"\x1b]0;x\x07"))


TABLE = "name,profit,mean,std,=owner,code,bin\na,5,4,1,=cmd(),007,-2\nb,9,50,1,x,1.10,3\n"


def test_the_output_carries_the_other_columns_as_text(run):
    run("pack - --capacity 60 -o bins.csv", TABLE)
    with open("bins.csv") as file:
        assert list(csv.reader(file)) == [
            ["name", "bin", "mean", "std", "profit", "'=owner", "code", "bin (input)"],
            ["a", "0", "4.0", "1.0", "5", "'=cmd()", "007", "-2"],
            ["b", "0", "50.0", "1.0", "9", "x", "1.10", "3"],
        ]
    openpyxl = pytest.importorskip("openpyxl")
    run("solve - --capacity 9 -o plan.xlsx", TABLE)
    _, row = openpyxl.load_workbook("plan.xlsx").active.rows
    assert [(c.value, c.data_type) for c in row[4:]] == [("=cmd()", "s"), ("007", "s"), (-2, "n")]


def test_the_columns_of_many_files_line_up(run):
    Path("t.csv").write_text(
        "capacity,9\nname,profit,weight,team\nx,1,1,red\nTotal,1,1,\ny,2,20,blue\n"
    )
    run("solve jobs.csv t.csv -o plan.csv")
    with open("plan.csv") as file:
        assert [(r["name"], r["team"]) for r in csv.DictReader(file)] == [
            ("b", ""),
            ("c", ""),
            ("x", "red"),
        ]


def test_a_cut_list_with_a_total_of_its_pieces(run):
    table = "Part,Length (mm),Qty\nrail,2400,6\npost,1700,2\nTotal,,8\n"
    _, out, err = run("pack - --capacity 6m --json", table)
    assert (json.loads(out)["count"], "'Total' is left out" in err) == (4, True)
