"""A column that could change the answer is used or refused, and a refusal gives its true cause."""

import logging

import pytest
from files.helpers import CLEAN, file_of, items, read, read_and_warnings, workbook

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
    assert said == "<input>: the column 'colour' is left out"
    for text in "the weights are certain", "each item earns 1":
        assert text in caplog.text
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


@pytest.mark.parametrize(
    "content",
    [
        "name,profit,weight / a,5,2",
        "name,NPV,Cost,Cost SD / a,5,2,1",
        "name,length,qty / a,5,2",
        "name,profit,low,likely,high / a,5,1,2,4",
        "name,profit,mean,variance,confidence / a,5,2,4,99%",
    ],
)
def test_a_table_that_follows_the_manual_gets_no_warning(content):
    assert read_and_warnings(content)[1] == ""


def test_a_header_that_the_manual_does_not_list_gets_a_warning():
    assert "took 'return' for profit" in read_and_warnings("name,return,weight / a,5,2")[1]


@pytest.mark.parametrize("header", ["Amount", "Anzahl", "Stück", "Qté", "How many"])
def test_a_possible_quantity_beside_uncertain_weights_is_refused(header):
    content = f"name,profit,mean,std,{header} / a,5,2,1,7 / b,4,3,1,3"
    with pytest.raises(ValueError, match="could give the copies"):
        read(content)
    assert read(content, columns={"copies": header}).copies.tolist() == [7, 3]


@pytest.mark.parametrize("header", ["after", "Only if", "Voraussetzung"])
def test_a_column_that_names_other_items_is_refused(header):
    content = ITEM.format(header, "b", "")
    with pytest.raises(ValueError, match="names other items"):
        read(content)
    assert ckp.solve(read(content, capacity=3, columns={"needs": header})).profit == 4
    assert ckp.solve(read(content, capacity=3, columns={"needs": ""})).profit == 5
    assert read(ITEM.format(header, "a", "")).names == ("a", "b")


@pytest.mark.parametrize("header", ["Committed", "Excluded", "is_optional"])
def test_flags_that_may_decide_an_item_are_refused(header):
    content = ITEM.format(header, "yes", "no")
    with pytest.raises(ValueError, match="may force items in or out"):
        read(content)
    assert read(content, columns={"required": ""}).names == ("a", "b")


@pytest.mark.parametrize("header", ["MAD", "IQR", "p95", "Buffer"])
def test_a_length_beside_a_possible_spread_is_not_certain(header):
    content = f"name,profit,length,{header} / a,5,10,4.5 / b,4,10,3.5"
    with pytest.raises(ValueError, match="--std"):
        read(content)
    assert read(content, std=0).std.tolist() == [0, 0]


def test_an_item_with_no_numbers_is_left_out_only_on_request():
    content = "name,profit,weight / a,1,2 / b,, / c,3,4"
    with pytest.raises(ValueError, match=r"row 3: 'b' has no numbers.*--missing skip"):
        read(content)
    assert read(content, missing="skip").names == ("a", "c")


@pytest.mark.parametrize("setting", ["Capacity: 20 kg", "Capacity (kg),20"])
def test_a_unit_that_only_the_capacity_names_is_refused(setting):
    content = setting + " / name,profit,{} / a,1,12 / b,2,15"
    with pytest.raises(ValueError, match=r"may not be the unit.*--capacity"):
        read(content.format("weight"), capacity=None)
    assert read(content.format("weight"), capacity=44).capacity == 44
    assert read(content.format("weight (g)"), capacity=None).capacity == 20_000


def test_hidden_rows_need_a_decision():
    def hide(sheet):
        sheet.row_dimensions[3].hidden = True

    data = workbook(hide, jobs=[["name", "profit", "weight"], ["a", 1, 2], ["b", 3, 4]])
    with pytest.raises(ValueError, match=r"row 3: .*--hidden skip.*--hidden keep"):
        read(data)
    assert read(data, hidden="skip").names == ("a",)
    assert read(data, hidden="keep").names == ("a", "b")
