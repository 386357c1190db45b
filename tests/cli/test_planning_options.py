"""`--spacing`, `--together` and `--by`, on made-up cut lists and theatre lists."""

import json
from pathlib import Path

import pytest

import ckp

CUTS = """\
part,material,length (mm),qty,unit
leg,oak,700,8,
door left,oak,600,1,door
door right,oak,600,1,door
slat,pine,450,14,
batten,,300,5,
"""
CASES = """\
case,surgeon,profit,mean (min),sd (min)
hip,Okafor,7,110,20
knee,Okafor,1,170,15
scope,Lind,4,100,10
hernia,,3,60,12
gall,,2,75,25
"""


@pytest.fixture
def answer(run):
    def call(line, table=""):
        code, out, err = run(f"{line} --json", table)
        assert code == 0, err
        return json.loads(out)

    return call


def test_two_materials_need_two_bars(answer):
    cuts = "part,material,length,qty\nleg,oak,700,2\nslat,pine,450,2\n"
    assert answer("pack - --capacity 2400", cuts)["count"] == 1
    found = answer("pack - --capacity 2400 --by material", cuts)
    assert found["bins"] == [["leg", "leg"], ["slat", "slat"]]
    assert (found["status"], found["by"]) == ("optimal", ["oak", "pine"])


@pytest.mark.parametrize("spacing", ["3", "3mm", "0.3cm"])
def test_the_spacing_takes_units(answer, spacing):
    found = answer(f"pack - --capacity 2.4m --spacing {spacing}", "length (mm),qty\n600,8\n")
    assert (found["count"], found["spacing"], max(found["loads"])) == (3, 3, 1806)


def test_blanks_are_in_no_group_together_and_in_one_group_apart(answer):
    assert answer("pack - --capacity 900 --by surgeon", CASES)["bins"] == [
        ["hip", "knee"],
        ["scope"],
        ["hernia", "gall"],
    ]
    bins = answer("pack - --bins 4 --goal balance --together surgeon", CASES)["bins"]
    assert ["hip", "knee"] in bins
    assert answer("solve - --capacity 5h", CASES)["selected"] == ["hip", "scope"]
    assert answer("solve - --capacity 5h --together surgeon", CASES)["profit"] == 9


@pytest.mark.parametrize("option", ["--by", "--together"])
def test_blanks_that_could_mean_as_above_are_refused(run, option):
    report = "part,material,length\nleg,oak,700\nrail,,900\nslat,pine,450\nshelf,,600\n"
    code, _, err = run(f"pack - --capacity 2400 {option} material", report)
    assert code == 2
    assert "write each group's label in all its rows" in err


@pytest.mark.parametrize("output", ["plan.csv", "plan.xlsx", "plan.csv --rows copies"])
def test_the_output_reads_back_as_the_current_plan(answer, output):
    options = "--capacity 2400 --spacing 3 --by material --together unit"
    first = answer(f"pack - {options} -o {output}", CUTS)
    assert any(pattern["bins"] > 1 for pattern in first["patterns"])
    again = answer(f"pack {output.split()[0]} {options} --current bin --moves 0")
    assert again["status"] == "optimal"
    by_label = dict(zip(map(int, again["labels"]), map(sorted, again["bins"]), strict=True))
    assert by_label == dict(enumerate(map(sorted, first["bins"])))


def test_stock_is_kept_for_its_material_and_offcuts_are_used_once(answer, run):
    stock = "material,length (m),price,count\nOak,2.4,30,\nPine,2.4,8,\n,2.4,1,2\n"
    Path("stock.csv").write_text(stock)
    found = answer("pack - --bins stock.csv --by material", CUTS)
    used = sorted(zip(map(str, found["by"]), found["kinds"], strict=True))
    assert used == [("None", 2), *[("oak", 0)] * 3, ("oak", 2), *[("pine", 1)] * 3]
    assert (found["value"], found["status"]) == (116, "optimal")
    assert "only for 3 items" in run("check - --bins stock.csv --by material", CUTS)[1]

    Path("stock.csv").write_text("material,length (m)\nOak,2.4\nPine,0.4\n")
    line = "pack - --bins stock.csv --by material"
    assert "no row is for the items that have no label" in run(line, CUTS)[2]
    err = run(line, CUTS.replace("batten,", "batten,oak"))[2]
    assert "450, and the largest capacity of a bin that may take it is 400" in err


def test_a_group_that_fits_no_bin_is_named(run):
    line = "pack - --capacity 5h --spacing 20min --together surgeon"
    assert "the group 'Okafor' ('hip', 'knee') fits no bin" in run(line, CASES)[2]
    code, out, _ = run(f"{line} --bins 3", CASES)
    assert code == 1
    assert "2 (its group fits no bin): hip, knee" in out


def test_a_label_is_one_however_its_accents_are_encoded(answer):
    cuts = "part,material,length\nleg,h\u00eatre,700\nrail,he\u0302tre,900\n"
    assert answer("pack - --capacity 2400 --by material", cuts)["count"] == 1


def test_each_item_of_a_group_is_a_move(run):
    hosts = "name,mean,pod,host\nweb,2,p,a\nsidecar,1,p,a\ndb,4,,b\ncache,1,,b\nlog,1,,b\n"
    command = "pack - --capacity 9 --std 0 --together pod --current host --moves"
    assert "moves       none\n" in run(f"{command} 1", hosts)[1]
    assert "moves       2\n" in run(f"{command} 2", hosts)[1]


def test_the_rule_is_saved_in_json(answer):
    rules = [ckp.Together(["a", "b"]), ckp.Together(per=[None, "x", "x", None])]
    problem = ckp.Problem([5, 1, 1, 3], [2, 2, 2, 2], 0, capacity=5, names=["a", "b", "c", "d"])
    ckp.write(problem.replace(rules=rules), "tied.json")
    assert ckp.read("tied.json").rules == tuple(rules)
    assert answer("solve tied.json")["selected"] == ["d"]
