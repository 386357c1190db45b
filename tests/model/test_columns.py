"""Columns of pandas, polars and Arrow mean what plain lists do, or are refused."""

import pickle
from datetime import date, datetime, time, timedelta

import numpy as np
import pytest

import ckp

pd = pytest.importorskip("pandas")
pa = pytest.importorskip("pyarrow", exc_type=ImportError)
pl = pytest.importorskip("polars")

TABLES = {"pandas": pd.DataFrame, "polars": pl.DataFrame, "Arrow": pa.table, "dict": dict}
ITEMS = {"value": [5, 6, 7], "mean": [1, 2, 3], "flag": [1, 0, 0], "group": ["x", "x", "y"]}
INDEXES = {
    "default": [0, 1, 2],
    "sorted": [2, 0, 1],
    "ids": [101, 102, 103],
    "text": list("abc"),
    "dates": pd.date_range("2020-01-01", periods=3),
}
BUILDERS = {
    "columns": lambda f, **k: ckp.Problem(f.value, f["mean"], 0, capacity=9, **k),
    "names": lambda f, **k: ckp.Problem(
        ITEMS["value"], ITEMS["mean"], 0, capacity=9, names=f.index, **k
    ),
    "bounds": lambda f, **k: ckp.Problem.from_bounds(
        ITEMS["value"], f["mean"], f["mean"], capacity=9, **k
    ),
    "samples": lambda f, **k: ckp.Problem.from_samples(
        f.value, [ITEMS["mean"]] * 2, capacity=9, **k
    ),
}
# Each gives a profit, from a way to build the problem and a frame of its items.
USES = {
    "Budget": (13, lambda build, f: ckp.solve(build(rules=ckp.Budget(f.flag, 0))).profit),
    "per": (13, lambda build, f: ckp.solve(build(rules=ckp.Count(at_most=1, per=f.group))).profit),
    "rules": (13, lambda build, f: ckp.solve(build().replace(rules=ckp.Budget(f.flag, 0))).profit),
    "profit": (5, lambda build, f: build().replace(profit=f.value).profit[0]),
    "copies": (5, lambda build, f: ckp.solve(build().replace(copies=f.flag)).profit),
    "evaluate": (5, lambda build, f: ckp.evaluate(build().replace(capacity=8), f.flag).profit),
    "pickled": (
        5,
        lambda build, f: ckp.evaluate(pickle.loads(pickle.dumps(build())), f.flag).profit,
    ),
}


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("builder", BUILDERS)
@pytest.mark.parametrize("index", INDEXES)
def test_a_series_is_taken_only_in_the_order_of_the_items(index, builder, use):
    frame, (expected, call) = pd.DataFrame(ITEMS, INDEXES[index]), USES[use]

    def build(**more):
        return BUILDERS[builder](frame, **more)

    assert call(build, frame) == expected
    for order in [2, 1, 0], [1, 2, 0]:
        with pytest.raises(ValueError, match="different orders"):
            call(build, frame.iloc[order])


@pytest.mark.parametrize("names", [None, [7, 8, 9], list("abc")])
def test_items_from_lists_stand_in_the_default_order(names):
    problem = ckp.Problem(ITEMS["value"], ITEMS["mean"], 0, capacity=9, names=names)
    flag = pd.Series(ITEMS["flag"])
    for items in problem, problem.replace(profit=pd.Series(ITEMS["value"], list("abc"))):
        assert ckp.evaluate(items, flag).profit == 5
        with pytest.raises(ValueError, match="x and the items, which are numbered from 0, list"):
            ckp.evaluate(items, flag.sort_values())


def test_two_series_must_agree_where_the_items_have_no_labels():
    frame = pd.DataFrame(ITEMS, INDEXES["text"])
    rules = [ckp.Budget(frame.flag, 0), ckp.Count(at_most=1, per=frame.group[::-1])]
    with pytest.raises(ValueError, match=r"rules\[1\].*different orders"):
        ckp.Problem(ITEMS["value"], ITEMS["mean"], 0, capacity=9, rules=rules)


def test_numeric_names_are_told_from_row_numbers():
    frame = pd.DataFrame(ITEMS | {"id": [2, 0, 1]})
    for rows in frame, frame[::-1]:
        problem = ckp.Problem(rows.value, rows["mean"], 0, capacity=9, names=rows.id)
        assert ckp.solve(problem.replace(copies=rows.flag)).selected == [2]
    by_id = pd.Series(ITEMS["value"], INDEXES["ids"])
    with pytest.raises(ValueError, match="profit and names list their labels in different orders"):
        ckp.Problem(by_id, ITEMS["mean"], 0, capacity=9, names=[103, 102, 101])


@pytest.mark.parametrize("form", [lambda column: column, list], ids=["column", "list"])
@pytest.mark.parametrize("kind", TABLES)
def test_labels_become_plain_and_nulls_are_in_no_group(kind, form, tmp_path):
    table = TABLES[kind]({"name": list("abcd"), "group": [None, None, "x", "x"], "w": [1, 2, 3, 4]})
    names, groups = form(table["name"]), form(table["group"])
    rules = [ckp.Count(at_most=1, per=groups), ckp.Count(at_most=3, of=names), ckp.Needs("a", "b")]
    problem = ckp.Problem(table["w"], table["w"], 0, capacity=99, names=names, rules=rules)
    assert {type(name) for name in problem.names} == {str}
    ckp.write(problem, tmp_path / "items.json")
    for copy in problem, ckp.read(tmp_path / "items.json"):
        assert ckp.solve(copy).selected == ["a", "b", "d"]


@pytest.mark.parametrize("when", [date(2020, 1, 1), datetime(2020, 1, 1), time(9), timedelta(1)])
@pytest.mark.parametrize("kind", TABLES)
def test_a_column_of_times_is_no_item(kind, when):
    samples = TABLES[kind]({"when": [when] * 2, "a": [1.0, 2.0], "b": [3, 4]})
    with pytest.raises(ValueError, match=r"'when'.*every column is an item, so drop it"):
        ckp.Problem.from_samples(samples=samples, capacity=9)


@pytest.mark.parametrize(
    ("index", "form"),
    [
        (pd.Index([4, 9, 7]), pa.table),
        (pd.Index([4, 9, 7], name="minute"), pa.table),
        (pd.MultiIndex.from_arrays([[1, 1, 2], list("xyx")]), pa.RecordBatch.from_pandas),
        (pd.Index([4, 9, 7]), lambda frame: pl.from_arrow(pa.table(frame))),
        (pd.Index([4, 9, 7]), lambda frame: pa.table(frame).to_pandas(ignore_metadata=True)),
    ],
)
def test_an_index_that_pandas_left_in_a_table_is_no_item(index, form):
    samples = form(pd.DataFrame({"a": [1, 2, 3], "b": [4, 4, 7]}, index))
    problem = ckp.Problem.from_samples(samples=samples, capacity=9)
    assert (problem.names, problem.mean.tolist()) == (("a", "b"), [2, 5])


@pytest.mark.parametrize("kind", TABLES)
def test_nulls_in_samples_are_gaps(kind):
    samples = TABLES[kind]({"a": [1, None, 3], "b": [4.0, 4.0, 7.0]})
    problem = ckp.Problem.from_samples(samples=samples, capacity=9, missing="skip")
    np.testing.assert_array_equal(problem.mean, [2, 5])


@pytest.mark.parametrize("kind", ["pandas", "polars", "Arrow"])
def test_a_table_is_refused_where_a_column_belongs(kind):
    table, problem = TABLES[kind]({"a": [1, 2]}), ckp.Problem(mean=[1, 1], std=0, capacity=9)
    for message, call in [
        ("per is a table", lambda: ckp.Count(at_most=1, per=table)),
        ("of is a table", lambda: ckp.Count(at_most=1, of=table)),
        ("names is a table", lambda: ckp.Problem(mean=[1], std=0, capacity=9, names=table)),
        (r"cost must be a list.*shape \(2, 1\)", lambda: ckp.Budget(table, 1)),
        (r"profit must be a list.*shape \(2, 1\)", lambda: problem.replace(profit=table)),
        (
            r"x must have rows with a number for each of the 2 items.*shape \(2, 1\)",
            lambda: ckp.evaluate(problem, table),
        ),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def test_a_null_in_a_dictionary_column_is_not_another_entry():
    column = pa.chunked_array([pa.array([1.0, None, 2, 9]).dictionary_encode()])
    with pytest.raises(ValueError, match=r"mean\[1\] is nan"):
        ckp.Problem(mean=column, std=0, capacity=20)
    problem = ckp.Problem.from_samples(samples=pa.table({"a": column}), capacity=20, missing="skip")
    assert problem.mean.tolist() == [4]


def test_every_kind_of_label_that_built_a_problem_is_held_against_a_later_series():
    frame = pd.DataFrame({"id": [30, 10, 40, 20], "p": [5, 10, 1, 7], "m": 1}, index=[0, 1, 2, 3])
    named = frame.set_axis(list("wxyz"))
    samples = pd.DataFrame(np.arange(12.0).reshape(3, 4), columns=named.index)
    for problem in (
        ckp.Problem(frame.p, named.m, 1, capacity=9),
        ckp.Problem.from_samples(named.p, samples, capacity=9, names=list("ABCD")),
    ):
        assert ckp.evaluate(problem, named.p > 6).profit == 17
        with pytest.raises(ValueError, match="different orders"):
            ckp.evaluate(problem, named.p.sort_values() > 6)
    with pytest.raises(ValueError, match="different orders"):
        ckp.Problem(frame.set_index("id").p.sort_index(), frame.m, 1, names=frame.id, capacity=9)


def test_a_sorted_frame_may_have_names_that_are_its_row_numbers():
    frame = pd.DataFrame({"p": [5, 10, 1, 7], "m": 1}).sort_values("p")
    assert ckp.Problem(frame.p, frame.m, 1, names=range(4), capacity=9).profit.tolist() == [
        1,
        5,
        7,
        10,
    ]


def test_series_of_samples_are_matched_by_their_rows():
    load = pd.Series([3.0, 1, 4, 2])
    problem = ckp.Problem.from_samples(samples={"a": load, "b": load.sort_values()}, capacity=9)
    assert problem.cov[0, 1] == pytest.approx(load.var())
