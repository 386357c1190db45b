import csv
import json
from pathlib import Path

import pytest

FLEET = "name,mean,std,replicas,memory,app\nweb,4,1,6,1,w\n=db,9,3,2,5,d\n"
PACK = "pack - --capacity 30 --column copies=replicas"


def test_it_writes_each_copys_bin_and_compares_with_padding(run):
    code, out, _ = run(PACK.replace("30", "27.5") + " -o bins.csv", FLEET)
    assert code == 0
    assert "bins        2 for 8 items" in out
    assert "padding     3 bins if each item is padded" in out
    with open("bins.csv", encoding="utf-8-sig") as file:
        rows = [(row["name"], row["bin"]) for row in csv.DictReader(file)]
    assert sorted(rows) == [("'=db", "0"), ("'=db", "1")] + [("web", "0")] * 3 + [("web", "1")] * 3


@pytest.mark.parametrize(
    ("options", "count"),
    [("", 2), ("--at-most 3", 3), ("--per-group app=1", 6), ("--budget memory=5", 4)],
)
def test_rules_hold_in_each_bin(run, options, count):
    answer = json.loads(run(f"{PACK} --json {options}", FLEET)[1])
    assert (answer["count"], answer["status"], len(answer["bins"])) == (count, "optimal", count)


def test_samples_need_only_a_list_of_names(run):
    Path("cpu.csv").write_text("a,b,c\n1,9,5\n9,1,5\n2,8,5\n")
    out = run("pack - --samples cpu.csv --capacity 10 --json", "name\na\nb\nc\n")[1]
    assert sorted(json.loads(out)["bins"]) == [["a", "b"], ["c"]]


def test_it_plots(run):
    pytest.importorskip("matplotlib")
    run(PACK + " --plot bins.png", FLEET)
    assert Path("bins.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("options", "message"),
    [("--capacity 10", "'=db' fits no bin"), ("--at-least 1", "no --at-least")],
)
def test_what_cannot_be_packed_is_named(run, options, message):
    code, out, err = run(f"{PACK} {options}", FLEET)
    assert (code, out) == (2, "")
    assert message in err


def test_profits_play_no_part(run):
    text = "name,mean,std,value,revenue\na,20,1,,3\nb,20,1,4,3\n"
    _, out, err = run("pack - --capacity 30 --json", text)
    assert (json.loads(out)["count"], err) == (2, "")


@pytest.mark.parametrize(
    ("items", "samples"),
    [
        ("vm,memory\na,1\nb,1\nc,1\n", "a,b,c\n1,9,5\n9,1,5\n2,8,5\n"),
        ("name,d1,d2,d3\na,1,9,2\nb,9,1,8\nc,5,5,5\n", None),
        ("hour;a;b;c;Total\n0;1;9;5;15\n1;9;1;5;15\n2;2;8;5;15\n", None),
        (",a,b,c\n0,1,9,5\n1,9,1,5\n2,2,8,5\n", None),
    ],
)
def test_the_items_of_samples_need_no_telling_header(run, items, samples):
    Path("items.csv").write_text(items)
    Path("cpu.csv").write_text(samples or items)
    file = "items.csv" if samples else "cpu.csv"
    _, out, err = run(f"pack {file} --samples cpu.csv --capacity 10 --json")
    assert sorted(json.loads(out)["bins"]) == [["a", "b"], ["c"]]
    assert "'d1'" not in err


def test_numeric_ids_in_a_table_of_samples_are_no_item(run):
    Path("cpu.csv").write_text("time,vm,cpu\n0,1,4\n0,2,5\n1,1,3\n1,2,6\n")
    assert run("pack cpu.csv --samples cpu.csv --capacity 99")[0] == 2
