import csv
import json
from collections import Counter
from pathlib import Path

import pytest

PIECES = "length\n70\n45\n30\n28\n20\n12\n"
VMS = "host,vm,weight,memory,stays\na,=web,5,1Gi,\nb,db,4,3Gi,yes\nc,log,1,512Mi,\n,new,1,0,\n"
CUTS = "name,length,qty\nrail,2400,600\npost,1700,800\n"


@pytest.fixture
def pack(run):
    def call(options, items, fleet=None):
        if fleet is not None:
            Path("fleet.csv").write_text(fleet)
        return run(f"pack - {options}" + " --bins fleet.csv" * (fleet is not None), items)

    return call


def rule_rows_of(path):
    with open(path, encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("items", "fleet"),
    [
        (PIECES, "name,capacity,cost\nshort,50,50\nlong,80,80\n"),
        (PIECES, "Stock list\n\nType;Length;Price;Qty\nshort;50;50,00 €;\nlong;80;80,00 €;9\n"),
        (PIECES, "name,Bin size,Disk size,cost,GPU count\nshort,50,1,50,0\nlong,80,1,80,0\n"),
        (PIECES, "#,name,size,cost\n1,short,50,50\n2,long,80,80\n"),
        (PIECES, "size,capacity,cost\nshort,50,50\nlong,80,80\nTotal,130,130\n"),
        (PIECES.replace("length", "length (cm)"), "bar,size,cost\nshort,500 mm,50\nlong,0.8 m,80"),
    ],
)
def test_a_table_gives_the_kinds_and_their_costs(pack, items, fleet):
    code, out, _ = pack("", items, fleet)
    assert (code, "\ncost        230\n" in out, "\nkinds       short ×3, long\n" in out) == (
        0,
        1,
        1,
    )


def test_balance_needs_no_capacity(pack):
    timings = "weight\n31\n27.5\n22\n18.5\n16\n12\n9\n8\n"
    assert json.loads(pack("--bins 3 --goal balance --json", timings)[1])["value"] == 48.5


def test_each_kind_has_its_own_budget(pack):
    fleet = "name,capacity,cost,Memory (MiB)\nlean,20,1,2048\nroomy,4,5,unlimited\n"
    found = json.loads(pack("--budget memory --json", VMS, fleet)[1])
    assert (found["kinds"], found["bins"][1], found["value"]) == (["lean", "roomy"], ["db"], 6)


def test_an_uncertain_budget_has_one_chance_for_each_bin(pack):
    fleet = "capacity,count,memory\n9,1,12\n9,1,14\n"
    line, items = "--budget memory --budget-std memory=20%", "weight,memory\n5,10\n5,5\n"
    found = json.loads(pack(f"{line} --json", items, fleet)[1])
    assert found["bins"] == [[1], [0]]
    assert found["budget_probabilities"] == {"memory": pytest.approx([1, 0.97725], abs=1e-5)}
    assert "97.72% that memory holds on its own" in pack(line, items, fleet)[1]


def test_what_is_left_out_has_its_reason(pack):
    items = "name,profit,weight,qty\nbig,9,11,1\ngood,5,6,2\nbad,-1,1,1\n"
    code, out, _ = pack("--bins 1 --capacity 10 --goal profit -o plan.json", items)
    reasons = {"big": "fits no bin", "good": "no room", "bad": "a loss"}
    assert code == 0
    assert all(f"left out    1 ({why}): {name}\n" in out for name, why in reasons.items())
    listed = json.loads(Path("plan.json").read_text())["left_out"]
    assert listed == [{"item": name, "copies": 1, "reason": why} for name, why in reasons.items()]
    pack("--bins 1 --capacity 10 --goal profit -o plan.csv", items)
    written = [(row["name"], row["bin"], row["left out"]) for row in rule_rows_of("plan.csv")]
    assert written == [("good", "0", ""), *((name, "", why) for name, why in reasons.items())]


def test_a_fleet_that_is_too_small_is_a_failure(pack):
    code, out, _ = pack("--bins 1 --capacity 80 --json", PIECES)
    found = json.loads(out)
    assert (code, found["status"], found["bound"]) == (1, "infeasible", None)
    assert len(found["bins"][0]) + len(found["left_out"]) == 6


@pytest.mark.parametrize("pinned", ["db", "stays", "db,db"])
def test_moves_are_listed(pack, pinned):
    line = f"--capacity 11 --current host --moves 2 --pinned {pinned}"
    code, out, _ = pack(f"{line} -o plan.csv", VMS)
    assert code == 0
    assert "moves       2\nmove        =web: a -> b\nmove        log: c -> b\n" in out
    written = [(row["name"], row["label"], row["moved from"]) for row in rule_rows_of("plan.csv")]
    assert written == [("'=web", "b", "a"), ("db", "b", ""), ("log", "b", "c"), ("new", "b", "")]
    move = json.loads(pack(f"{line} --json", VMS)[1])["moves"][0]
    assert move == {"item": "=web", "copies": 1, "from": "a", "to": "b", "bin": 0}


def test_an_overloaded_host_keeps_its_jobs_and_is_named(pack):
    line, items = "--capacity 5 --current host --moves 0", "weight,host\n4,x\n4,x\n1,y\n"
    code, out, _ = pack(line, items)
    assert code == 1
    assert "overloaded  1: x\nmoves       none\nload        8 of 5" in out
    fields = json.loads(pack(f"{line} --json", items)[1])
    assert (fields["overloaded"], fields["probabilities"], fields["left_out"]) == ([0], [0, 1], [])


def test_a_move_to_an_empty_host_names_it(pack):
    fleet = "host,capacity\n1,5\n2,5\n3,10\n"
    out = pack("--current host --json", "weight,host\n5,1.0\n5,2.0\n", fleet)[1]
    assert [(one["from"], one["to"]) for one in json.loads(out)["moves"]] == [
        ("1", "3"),
        ("2", "3"),
    ]


@pytest.mark.parametrize("options", ["", "--column copies=qty", "--rows patterns"])
def test_identical_bins_are_grouped(pack, options):
    found = json.loads(pack(f"--capacity 6000 -o plan.csv --json {options}", CUTS)[1])
    bins = [Counter() for _ in found["bins"]]
    for row in (rows := rule_rows_of("plan.csv")):
        for k in range(int(row["bins"])):
            bins[int(row["bin"]) + k][row["name"]] += int(row["copies"])
    assert len(rows) < 10
    assert bins == list(map(Counter, found["bins"]))
    assert [one["items"] for one in found["patterns"] for _ in range(one["bins"])] == found["bins"]


@pytest.mark.parametrize("options", ["", "--column copies=qty"])
def test_a_row_for_each_copy_can_be_asked_for(pack, options):
    pack(f"--capacity 6000 -o plan.csv --rows copies {options}", CUTS)
    assert Counter(row["name"] for row in rule_rows_of("plan.csv")) == {"rail": 600, "post": 800}


@pytest.mark.parametrize(
    ("options", "fleet", "message"),
    [
        (
            "--capacity 3",
            None,
            "the capacity is 3. Nor does item 'db'",
        ),
        ("--capacity 9 --moves 1", None, "need --current"),
        ("--capacity 9 --goal profit", None, "needs --bins"),
        ("--capacity 9 --bins 2.5", None, "'2.5' is not a whole number"),
        ("--capacity 9 --current rack", None, "no column is headed 'rack'"),
        ("--capacity 9 --current host --pinned db,dv", None, "'dv', which is no item"),
        ("--capacity 9 --budget memory", None, "HEADER=LIMIT"),
        ("--capacity 9", "capacity\n9\n", "leave out --capacity"),
        ("-o fleet.csv", "capacity\n9\n", "overwrite an input"),
        ("", "name,cost\na,9\n", "no column is headed 'capacity'"),
        ("", "capacity\n", "no bins"),
        ("", "size,length\n9,9\n", "both 'size' and 'length'"),
        ("", "name,capacity\na,9\nb,\n", "row 3, column 'capacity': the value is missing"),
        ("", "name,capacity\na,9\na,8\n", "'a' names an earlier row"),
        ("", "capacity\n9h\n", "has a unit"),
        ("", "capacity,count\n9,1.5\n", "'1.5' is not a whole number of bins"),
        ("--goal balance", "capacity,count\n9,\n", "needs a count"),
        ("--budget memory", "capacity\n9\n", "no column limits 'memory'"),
        ("--budget memory", "capacity,memory\n9,\n", "write 0, or 'unlimited'"),
        ("--budget memory", "capacity,memory\n9,64\n", "has no unit"),
        ("--current host", "name,capacity\na,9\nb,8\n", "the bin 'c'"),
    ],
)
def test_a_request_that_makes_no_sense_names_its_cause(pack, options, fleet, message):
    code, out, err = pack(options, VMS, fleet)
    assert (code, out) == (2, "")
    assert message in err


def test_one_workbook_may_hold_the_items_and_the_fleet(run):
    book = pytest.importorskip("openpyxl").Workbook()
    sheets = {
        "Jobs": ["name weight qty size", "a 5 1 1"],
        "Hosts": ["name capacity", "h 9"],
        "Notes": ["soon"],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row.split())
    book.save("all.xlsx")
    _, out, err = run("pack all.xlsx --bins all.xlsx")
    assert "bin 0       h: a" in out
    assert [title for title in sheets if title in err] == ["Notes"]


def test_check_shows_the_fleet(run):
    Path("fleet.csv").write_text("name,capacity,memory,zone\na,9,4Gi,x\nb,8,1Ti,y\nc,7,0,z\n")
    line = "check - --bins fleet.csv --budget memory --current host --moves 1 --pinned db"
    code, out, _ = run(f"{line} --goal balance --rows copies", VMS)
    assert code == 0
    assert "b: capacity 8, cost 1, count 1, budget 1048576\n" in out
    assert "fleet.csv: the column 'zone'" in out


@pytest.mark.parametrize(
    "last",
    [
        "Transit Max,20,5,unlimited",
        "Budget,20,5,",
        "Average,20,5,1",
        "s,1,1,3\nm,2,9,1\nl,3,9,1\nxl,20,5,8",
    ],
)
def test_no_kind_of_bin_is_taken_for_a_summary_or_a_setting(pack, last):
    out = pack("--json", "weight\n4\n5\n6\n", f"name,capacity,cost,count\nMini,6,4,3\n{last}\n")[1]
    assert json.loads(out)["value"] == 5


def test_the_output_carries_the_columns_that_options_name(pack):
    fleet = "name,capacity,memory\na,20,8Gi\nb,20,8Gi\nc,20,8Gi\n"
    pack("--budget memory --current host --pinned stays -o plan.csv", VMS, fleet)
    assert {"memory", "stays"} <= rule_rows_of("plan.csv")[0].keys()


def test_a_fleets_unit_is_not_taken_for_that_of_items_with_none(run):
    Path("bars.csv").write_text("name,length (mm)\nbar,6000\n")
    code, _, err = run("pack - --bins bars.csv", "name,length\na,2.4\nb,3.5\nc,1.9\n")
    assert (code, "may not be mm" in err) == (2, True)
    assert run("pack - --bins bars.csv", "name,length\na,2400\nb,3500\nc,1900\n")[0] == 2
    assert run("pack - --bins bars.csv", "name,length (mm)\na,2400\nb,3500\nc,1900\n")[0] == 0


def test_a_fleet_may_have_a_row_of_units_and_a_code_fence(run):
    Path("bars.csv").write_text("```csv\nname,length,cost\n,m,-\nbar,6,7\n```\n")
    out = run("pack - --bins bars.csv", "name,length (mm)\na,2400\nb,3500\nc,1900\n")[1]
    assert "cost        14" in out


@pytest.mark.parametrize(
    ("header", "cell", "role"), [("Anzahl", "1", "count"), ("Preis", "9 €", "cost")]
)
def test_a_fleets_unknown_column_that_could_count_is_refused(run, header, cell, role):
    Path("bars.csv").write_text(f"name,length,{header}\nbar,6,{cell}\n", encoding="utf-8")
    code, _, err = run("pack - --bins bars.csv", "name,length\na,4\nb,5\n")
    assert (code, f"could be each bin's {role}" in err) == (2, True)
