import csv
import json
import math
from pathlib import Path

import pytest
from cli.helpers import unusual

FLEET = "name,mean,std,replicas,memory,app\nweb,4,1,6,1,w\n=db,9,3,2,5,d\n"
PACK = "pack - --capacity 30 --column copies=replicas"


def test_it_writes_each_copys_bin_and_compares_with_padding(run):
    code, out, _ = run(PACK.replace("30", "27.5") + " --rows copies -o bins.csv", FLEET)
    assert code == 0
    assert "bins        2 for 8 items" in out
    assert "padding     3 bins if each item is padded" in out
    with open("bins.csv", encoding="utf-8-sig") as file:
        rows = [(row["name"], row["bin"]) for row in csv.DictReader(file)]
    assert sorted(rows) == [("'=db", "0"), ("'=db", "1")] + [("web", "0")] * 3 + [("web", "1")] * 3


def test_better_packing_is_no_saving_over_padding(run):
    """First-fit decreasing needs three bins."""
    text = "mean\n50\n40\n30\n30\n30\n20\n"
    out = run("pack - --capacity 100.1 --std 0.01", text)[1]
    assert out.endswith("padding     2 bins if each item is padded to its own quantile\n")


@pytest.mark.parametrize(
    ("options", "padded"),
    [("--std 0", 2), ("--bins 5", None), ("--budget memory=50 --budget-std memory=1", None)],
)
def test_padding_is_compared_only_where_it_means_something(run, options, padded):
    code, out, _ = run(f"{PACK} {options}", FLEET)
    assert (code, "padding" in out) == (0, False)
    assert json.loads(run(f"{PACK} {options} --json", FLEET)[1])["padded"] == padded


def test_a_saving_is_counted_from_the_bound_on_padding(run):
    """Padded, these are thirty of 4, 3 and 3 in bins of 10, which first fit does not find."""
    text = "mean,std,n\n1,1.5,30\n1,1,60\n"
    line = "pack - --capacity 10.01 --confidence 97.72% --column copies=n"
    hurried = json.loads(run(line + " --time-limit 0 --json", text)[1])
    assert (hurried["padded_bound"], hurried["padded"]) == (30, 35)
    saving = f"{math.floor(1000 * (1 - hurried['count'] / 30)) / 10:g}%"
    out = run(line + " --time-limit 0", text)[1]
    assert "30 to 35 bins if each" in out
    assert out.endswith(f"so this saves at least {saving}\n")
    assert "padding     30 bins if each" in run(line, text)[1]


@pytest.mark.parametrize(
    ("options", "count"),
    [("", 2), ("--at-most 3", 3), ("--per-group app=1", 6), ("--budget memory=5", 4)],
)
def test_rules_hold_in_each_bin(run, options, count):
    answer = json.loads(run(f"{PACK} --json {options}", FLEET)[1])
    assert (answer["count"], answer["status"], len(answer["bins"])) == (count, "optimal", count)


def test_samples_need_only_a_list_of_names(run):
    Path("cpu.csv").write_text("a,b,c\n1,9,5\n9,1,5\n2,8,5\n")
    out = run("pack - --samples cpu.csv --capacity 10 --no-calibrate --json", "name\na\nb\nc\n")[1]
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
    assert (json.loads(out)["count"], unusual(err)) == (2, "")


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
    _, out, err = run(f"pack {file} --samples cpu.csv --capacity 10 --no-calibrate --json")
    assert sorted(json.loads(out)["bins"]) == [["a", "b"], ["c"]]
    assert "'d1'" not in err


def test_numeric_ids_in_a_table_of_samples_are_no_item(run):
    Path("cpu.csv").write_text("time,vm,cpu\n0,1,4\n0,2,5\n1,1,3\n1,2,6\n")
    out = run("pack cpu.csv --samples cpu.csv --capacity 99 --json")[1]
    assert [sorted(one) for one in json.loads(out)["bins"]] == [["1", "2"]]


@pytest.mark.parametrize(
    ("content", "bins"),
    [
        ("name,mean,std,cpu demand\nA,30,2,2\nB,15,4,8\n", [["A", "B"]]),
        ("name,weight\nlow,10\nhigh,20\nsort,3\n", [["low", "high", "sort"]]),
        ('{"x": 10, "z": 30, "distribution": 5}', [["x", "z", "distribution"]]),
    ],
)
def test_words_that_only_look_like_roles_leave_the_items_as_they_are(run, content, bins):
    Path("items").write_text(content)
    assert json.loads(run("pack items --capacity 60 --json")[1])["bins"] == bins


@pytest.mark.parametrize("header", ["name,weight,pods", "Name,Length,Stück", "name,length,No."])
def test_whole_numbers_beside_certain_weights_may_be_copies(run, header):
    table, line = f"{header}\na,5,3\nb,4,2\n", "pack - --capacity 9 --json"
    code, _, err = run(line, table)
    assert (code, "copies=" in err) == (2, True)
    assert (
        json.loads(run(f"{line} --column copies={header.split(',')[-1]}", table)[1])["count"] == 3
    )
    assert json.loads(run(f"{line} --column copies= --std 0", table)[1])["count"] == 1
