"""Files of samples and of covariances."""

import io

import numpy as np
import pytest
from files.helpers import CLEAN, read, read_and_warnings, workbook

import ckp

NAMED, NUMBERED = "name,profit / a,5 / b,6", "vm,profit / 101,5 / 102,6"
SEEN = np.array([[1, 4], [3, 8], [5, 3]])
WIDE = "0:00,1,4 / 0:05,3,8 / 0:10,5,3"
LONG = "0,a,1 / 0,b,4 / 300,a,3 / 300,b,8 / 600,a,5 / 600,b,3"


def assert_observed(problem):
    np.testing.assert_allclose(problem.mean, SEEN.mean(axis=0))
    np.testing.assert_allclose(problem.cov, np.cov(SEEN.T))


@pytest.mark.parametrize(
    ("samples", "said"),
    [
        ("time,a,b / " + WIDE, ""),
        ("time,B,unused,a / 0:00,4,7,1 / 0:05,8,7,3 / 0:10,3,7,5", "'unused'"),
        ("CPU use / a;b / 1,0;4 / 3;8 / 5;3", "'CPU use' is left out"),
        ("time,a,b / ,GB,GB / " + WIDE, ""),
        ("1,4 / 3,8 / 5,3", "in order"),
        ("1,0;4,0 / 3,0;8,0 / 5;3", "in order"),
        (",0,1 / 0,1,4 / 1,3,8 / 2,5,3", ""),
        ("stat,a,b / avg,1,4 / avg,3,8 / avg,5,3 / mean,3,5 / std,2,3", "'mean', 'std'"),
        ("time,a,b / Total,9,15 / Max,5,8 / " + WIDE, "'Total', 'Max'"),
        ("t,a,b / 1,1,4 / 2,3,8 / Day total,4,12 / 3,5,3 / Day total,5,3", "'Day total'"),
        ("time,a,b / " + WIDE + " / 95th percentile,5,8 / Limit,16,16", "'Limit'"),
        ("a,b / 1,4 / a,b / 3,8 / 5,3 / Exported on Monday", "'Exported on Monday'"),
        ("timestamp,vm,cpu / " + LONG, ""),
        ("timestamp,vm,cpu / 0,c,9 / " + LONG + " / 300,c,9", "the label 'c'"),
        (
            ",time,vm,cpu / " + " / ".join(f"{k},{row}" for k, row in enumerate(LONG.split(" / "))),
            "column 1: '0' is left out",
        ),
        ("day,hour,vm,cpu / 1,1,a,1 / 1,2,a,3 / 2,1,a,5 / 1,1,b,4 / 1,2,b,8 / 2,1,b,3", ""),
        ("time,vm,cpu / " + LONG + " / Total,a,9 / Total,b,15", "'Total'"),
        ("vm,t1,t2,t3 / b,4,8,3 / a,1,3,5", ""),
        ("a,1,3,5 / b,4,8,3", ""),
        ("Use / vm,0,300,600 / a,1,3,5 / b,4,8,3 / Total,5,11,8", "'Total'"),
        ("zone,vm,cores,t1,t2,t3,Mean / x,a,2,1,3,5,3 / y,b,4,4,8,3,5", "'cores'"),
        ("vm,Mon,Tue,Wed,Average,Max / a,1,3,5,3,5 / b,4,8,3,5,8", "'Average'"),
        ('{"a": [1, 3, 5], "b": [4, 8, 3]}', ""),
    ],
)
def test_every_layout_gives_the_same_observations(samples, said):
    problem, warned = read_and_warnings(NAMED, samples=samples)
    assert_observed(problem)
    assert said in warned if said else not warned


@pytest.mark.parametrize(
    "samples",
    [
        "time,102,101 / 0:00,4,1 / 0:05,8,3 / 0:10,3,5",
        "101,102 / 1,4 / 3,8 / 5,3",
        "time,vm,cpu / " + LONG.replace("a", "101").replace("b", "102"),
        "vm,1,2,3 / 102,4,8,3 / 101,1,3,5",
    ],
)
def test_items_are_matched_by_numeric_ids(samples):
    problem = read(NUMBERED, samples=samples)
    assert_observed(problem)
    assert problem.names == ("101", "102")


@pytest.mark.parametrize(
    ("samples", "flag", "columns"),
    [
        (LONG, "sample=HEADER", {"sample": "3", "time": "1"}),
        (
            "cpu;who;on / 1;a;x / 3;a;y / 5;a;z / 3;b;z / 8;b;y / 4;b;x",
            "time=HEADER",
            {"time": "on"},
        ),
    ],
)
def test_a_long_table_with_no_telling_header_needs_its_columns_named(samples, flag, columns):
    with pytest.raises(ValueError, match=f"--column {flag}"):
        read(NAMED, samples=samples)
    assert_observed(read(NAMED, samples=samples, columns=columns))


@pytest.mark.parametrize("row", [",3,5", "Threshold,9,9"])
def test_a_row_with_no_time_among_times_needs_a_choice(row):
    samples = f"time,a,b / {WIDE} / {row}"
    with pytest.raises(ValueError, match=r"row 5.*--totals none.*--totals sums"):
        read(NAMED, samples=samples)
    assert_observed(read_and_warnings(NAMED, samples=samples, totals="sums")[0])


def test_a_header_of_other_ids_is_matched_in_order_only_when_asked():
    with pytest.raises(ValueError, match="--column name=,"):
        read(NAMED, samples="time,101,102 / " + WIDE)
    assert_observed(
        read_and_warnings(NAMED, samples="time,101,102 / " + WIDE, columns={"name": ""})[0]
    )


def test_numeric_ids_under_an_unknown_header_need_the_layout():
    samples = "Thing,t1,t2,t3 / 102,4,8,3 / 101,1,3,5"
    with pytest.raises(ValueError, match="--layout rows"):
        read(NUMBERED, samples=samples)
    assert_observed(read(NUMBERED, samples=samples, layout="rows"))


def test_a_mistyped_id_is_named():
    with pytest.raises(ValueError, match="no column is named '102', though one is named '103'"):
        read(NUMBERED, samples="time,101,103 / " + WIDE)


@pytest.mark.parametrize("samples", ["a / 1 / 3", "vm,t1,t2 / a,1,3", "t,vm,cpu / 0,a,1 / 1,a,3"])
def test_a_single_item_in_each_layout(samples):
    assert read("name,profit / a,5", samples=samples).mean.tolist() == [2]


def test_ids_match_where_the_names_do_not():
    problem = read("id,name,profit / x,a,5 / y,b,6", samples="y,x / 4,1 / 8,3 / 3,5")
    assert_observed(problem)
    assert problem.names == ("a", "b")


def test_numbers_that_look_like_the_ids_stay_observations():
    problem, said = read_and_warnings("id,profit / 1,5 / 2,6", samples="7,9 / 2,1 / 1,2 / 2,4")
    assert (problem.mean.tolist(), "no header" in said) == ([3, 4], True)


@pytest.mark.parametrize(
    "samples",
    [
        "a,b / 1,2 / 1,2 / 1,2 / 3,6",
        "time,a,b / 1,1,4 / 2,3,8 / 3,5,3 / 4,9,15",
        "time,a,b,note / 1,1,4,all good / 2,3,8, / 3,5,3,max / 4,2,2,",
        "time,a,b / 5 min,1,4 / 10 min,3,8 / 15 min,5,3",
        "run,a,b / first,1,4 / peak load test,3,8 / last,5,3",
        "load,a,b / low,1,4 / peak,3,8 / low,2,3 / peak,9,9",
    ],
)
def test_observations_that_resemble_summaries_are_kept(samples):
    assert "summary" not in read_and_warnings(NAMED, samples=samples)[1]


def test_one_workbook_may_hold_both_tables(tmp_path):
    path = tmp_path / "both.xlsx"
    jobs = [["name", "profit"], ["a", 5], ["b", 6]]
    path.write_bytes(workbook(jobs=jobs, use=[["a", "b"], *SEEN.tolist()]))
    assert_observed(ckp.read(path, samples=path, capacity=9))


@pytest.mark.parametrize(
    "samples",
    [
        "time,a,b / 1,1,4 / 2,,8 / 3,5,3",
        "a,b / 1,4 / NaN,8 / 5,3",
        "a,b / 1,4 / --,- / 5,6",
        "vm,t1,t2,t3 / a,1,#N/A,5 / b,4,8,3",
        "time,vm,cpu / " + LONG.replace("300,a,3 / ", ""),
    ],
)
def test_a_gap_is_refused_unless_it_may_be_skipped(samples):
    with pytest.raises(ValueError, match=r"row \d.*--missing skip"):
        read(NAMED, samples=samples)
    assert read(NAMED, samples=samples, missing="skip").mean.tolist() == [3, 5]


def test_a_long_table_with_several_measures_needs_a_choice():
    samples = "time,vm,cpu,mem / " + LONG.replace(" /", ",7 /") + ",7"
    with pytest.raises(ValueError, match=r"'cpu' and 'mem' could each .*sample=HEADER"):
        read(NAMED, samples=samples)
    assert_observed(read_and_warnings(NAMED, samples=samples, columns={"sample": "cpu"})[0])


MEANS = "name,profit,mean / a,5,4 / b,6,6"
SPREADS = "name,profit,mean,std / a,5,4,2 / b,6,6,3"


@pytest.mark.parametrize(
    ("table", "cov"),
    [
        (MEANS, ",b,a / a,-3,4 / b,9,-3"),
        (MEANS, "b,a / 9,-3 / -3,4"),
        (MEANS, "4,-3 / -3,9"),
        (MEANS, ",a,b / a,4 / b,-3,9"),
        (MEANS, ",a,c,b / a,4,0,-3 / c,0,1,0 / b,-3,0,9"),
        (SPREADS, ",a,b / a,4,-3 / b,-3,9"),
        (SPREADS, ",a,b / a,1,-0.5 / b,-0.5,1"),
        (SPREADS, ",a,b / a,100%,-50% / b,,100%"),
        ("name,profit,mean,variance / a,5,4,4 / b,6,6,9", "1,-0.5 / -0.5,1"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*in order")
def test_every_form_gives_the_same_covariance(table, cov):
    assert read(table, cov=cov).cov.tolist() == [[4, -3], [-3, 9]]


def test_values_without_times_are_paired_only_if_the_user_says_so():
    samples = "item,weight / a,1 / a,3 / a,5 / b,4 / b,8 / b,3"
    with pytest.raises(ValueError, match=r"in order \(--column time=,"):
        read(NAMED, samples=samples)
    assert_observed(read_and_warnings(NAMED, samples=samples, columns={"time": ""})[0])


def test_correlations_need_spreads():
    assert read(MEANS, cov="a,b / 1,0.5 / 0.5,1", std="50%").cov.tolist() == [[4, 3], [3, 9]]
    with pytest.raises(ValueError, match=r"all ones, so these may be correlations.*--std"):
        read(MEANS, cov="a,b / 1,0.5 / 0.5,1")
    assert read(MEANS, cov="a,b / 1,0.5 / 0.5,1", std=1).cov.tolist() == [[1, 0.5], [0.5, 1]]


@pytest.mark.parametrize(
    ("option", "content", "message"),
    [
        ("samples", "a,b / 1,2 / 3,", "row 3, column 'b': the value is missing"),
        ("samples", "a,b / 1,2 / 3,4x", "'4x' is not a number"),
        ("samples", "a,c / 1,2 / 3,4", "no column is named 'b'"),
        ("samples", "x,y / 1,2 / 3,4", "no column has the name of an item"),
        ("samples", "1,2,3 / 4,5,6", "nor do the 2 items match in order"),
        ("samples", "time,a / 1,2 / 2,4", "no column is named 'b'$"),
        ("samples", "vm,t1,t2 / a,1,2 / bb,3,4", "no row is named 'b', though one is named 'bb'"),
        ("samples", "time,vm,cpu / 0,a,2 / " + LONG, "row 2: another row has the same time"),
        ("samples", "a,b / 1%,2% / 3%,4%", "the capacity 10 has no unit, but '1%' has one"),
        ("cov", "a,b / 1,0", "a covariance is square"),
        ("cov", ",a,b / a,9,0 / c,0,16", "labels of the rows.*named 'b', though one is named 'c'"),
        ("cov", ",a,bb / a,9,0 / b,0,16", "no column is named 'b', though one is named 'bb'"),
        ("cov", "a,b / 9,0 / 0,4", "'4' is a variance, but the items give a std of 4"),
        ("cov", "a,b / 1,2 / 2,1", "'2' is a correlation outside"),
    ],
)
def test_a_matrix_that_does_not_match_is_refused(option, content, message):
    with pytest.raises(ValueError, match=message):
        read(CLEAN, **{option: content})


def test_a_covariance_past_the_limit_is_refused_unread():
    matrix = io.StringIO("1,0\n0,1\n")
    with pytest.raises(ValueError, match="at most 5,000 items, not 5,001"):
        ckp.read(io.StringIO("profit,mean\n" + "1,1\n" * 5001), cov=matrix, capacity=1)
    assert matrix.tell() == 0


def test_an_unlabelled_sum_of_the_observations_needs_a_choice():
    samples = "a,b / 1,4 / 3,8 / 5,3 / 9,15"
    with pytest.raises(ValueError, match=r"row 5: '9, 15' may be a total.*--totals none"):
        read(NAMED, samples=samples)
    assert_observed(read_and_warnings(NAMED, samples=samples, totals="sums")[0])
    assert read(NAMED, samples=samples, totals="none").mean.tolist() == [4.5, 7.5]
