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
    [("--capacity 10", "'=db' fits no bin"), ("--at-least 1", "pack takes only")],
)
def test_what_cannot_be_packed_is_named(run, options, message):
    code, out, err = run(f"{PACK} {options}", FLEET)
    assert (code, out) == (2, "")
    assert message in err
