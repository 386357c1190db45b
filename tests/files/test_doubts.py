"""A column that could change the answer is used or refused, and a refusal gives its true cause."""

import logging

import pytest
from files.helpers import CLEAN, file_of, items, read, read_and_warnings

import ckp

ITEM = "name,profit,weight,{} / a,5,2,{} / b,4,3,{}"


@pytest.mark.parametrize("header", ["qty", "Replicas", "count", "No. of pieces", "Max qty"])
def test_a_quantity_gives_the_copies(header):
    assert read(ITEM.format(header, 3, 0)).copies.tolist() == [3, 0]
    assert read(ITEM.format(header, 3, 0), columns={"copies": ""}).copies is None


@pytest.mark.parametrize(
    ("content", "role"),
    [
        (ITEM.format("In stock", 3, 1), "copies"),
        (ITEM.format("Qty sold", 3, 1), "copies"),
        ("name,count,mean,std / a,30,2,1", "copies"),
        (ITEM.format("Depends on", "b", ""), "needs"),
        (ITEM.format("Predecessors", "b", ""), "needs"),
        (ITEM.format("Required for launch", "yes", "no"), "required"),
        (ITEM.format("Profit SD", 1, 2), "profit_std"),
        ("name,profit,length,± / a,5,2,1", "std"),
        ("name,length,tolerance / a,5,1/8", "std"),
    ],
)
def test_a_column_in_doubt_is_refused_until_an_option_settles_it(content, role):
    with pytest.raises(ValueError, match=f"--column {role}="):
        read(content)
    assert "is left out" in read_and_warnings(content, columns={role: ""})[1]


def test_a_second_spread_must_agree_or_be_ruled_out():
    assert read("mean,std,variance / 5,2,4").std.tolist() == [2]
    for content in "mean,std,variance / 5,2,9", "mean,std,uncertainty / 5,2,3":
        with pytest.raises(ValueError, match="could be the spread of the weights"):
            read(content)
        assert read(content, columns={"std": "std"}).std.tolist() == [2]


@pytest.mark.parametrize("header", ["Project", "Projekt", "#", "Part no", ""])
def test_numbers_name_the_items(header):
    assert read(f"{header},profit,mean,std / 1,5,2,0 / 2,4,3,0 / 3,1,1,0").names == ("1", "2", "3")


def test_numbered_items_can_need_each_other():
    problem = read(
        "Project,profit,weight,on / 7,9,2,1 / 1,-1,2, / 0,-5,2,", columns={"needs": "on"}
    )
    assert ckp.solve(problem).selected == ["7", "1"]


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("Job,Member,Length / gate,stile,9 / gate,brace,7", ("stile", "brace")),
        ("qty,length,part / 1,9,rail / 2,7,post", ("rail", "post")),
        ("NAMESPACE  NAME  WEIGHT / x  web  1 / y  web  2", ("x/web", "y/web")),
    ],
)
def test_names_tell_the_items_apart(content, names):
    assert read(content).names == names


def test_a_quoted_cell_of_several_lines_is_no_row():
    content = 'name,notes,profit,weight / a,"sizes / S,1,2,3",5,4 / b,,6,3'
    assert items(read(content)) == [[5, 6], [4, 3], [0, 0], ("a", "b")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('"name" "profit" "weight" / "1" "a" 5 2 / "2" "b" 4 3', "R's write.table"),
        ("profit weight / web 5 2 / db 4 3", "a header may be missing"),
        ('{"status": "success", "data": {"resultType": "matrix", "result": []}}', "Prometheus"),
        ('{"ok": true, "data": {"rows": [{"weight": 1}]}}', "no table, but objects under 'data'"),
        ("31 12 27", "no header found"),
    ],
)
def test_a_file_that_is_not_read_gets_its_true_cause(content, cause):
    with pytest.raises(ValueError, match=cause):
        read(content)


def test_a_python_caller_hears_the_commands_notes(caplog):
    with caplog.at_level(logging.INFO, "ckp"):
        _, said = read_and_warnings("capacity,9 / name,weight,colour / a,2,red", capacity=None)
    for text in "'colour' is left out", "the weights are certain", "each item earns 1":
        assert text in said
    assert "1 item (rows); capacity 9, from 'capacity' in row 1" in caplog.text
    assert read_and_warnings(CLEAN)[1] == ""


@pytest.mark.parametrize("library", ["pyarrow", "polars"])
@pytest.mark.parametrize(("a", "b"), [("a", "b"), (7, 3)])
def test_a_covariance_of_any_library_is_held_to_its_labels(library, a, b):
    module = pytest.importorskip(library)
    table = module.table if library == "pyarrow" else module.DataFrame

    def problem(columns):
        cov = table({str(label): values for label, values in columns.items()})
        return ckp.Problem([1, 1], [5, 5], cov=cov, names=[a, b], capacity=9)

    assert problem({a: [1.0, 0.0], b: [0.0, 9.0]}).std.tolist() == [1, 3]
    with pytest.raises(ValueError, match="different orders"):
        problem({b: [9.0, 0.0], a: [0.0, 1.0]})


@pytest.mark.parametrize(
    ("samples", "message", "options"),
    [
        ("a,b,c / 1,5, / 2,4,", "'c' has no observations", {"missing": "skip"}),
        (
            "a,b,rev / 1,5,9 / 2,4,8 / 1,4,7 / 3,3,5 / 1,3,2",
            "'rev' only falls",
            {"columns": {"time": "rev"}},
        ),
    ],
)
def test_a_column_of_samples_that_may_be_no_item_is_refused(samples, message, options):
    with pytest.raises(ValueError, match=message):
        ckp.read(file_of(samples), layout="wide")
    assert ckp.read(file_of(samples), layout="wide", **options).names == ("a", "b")
