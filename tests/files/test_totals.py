"""Which rows under a header are items, and which only sum them up."""

import re

import pytest
from files.helpers import A_B, C_D, HEAD, read, read_and_warnings


@pytest.mark.parametrize(
    ("rows", "left_out"),
    [
        (A_B + C_D + "Total,33,18,5 / Average,8.25,4.5,1.25", "'Total', 'Average'"),
        ("TOTAL:,33,18,2.6 / " + A_B + C_D, "'TOTAL:'"),
        (A_B + C_D + "Total,33,18,", "row 6: 'Total'"),
        (A_B + C_D + "Total,33,n/a,-", "'Total'"),
        (A_B + C_D + "Total,30,20,5", "'Total'"),
        (A_B + "Total for A,22,11,3 / " + C_D + "Total for B,11,7,2 / All,33,18,5", "'All'"),
        ("A subtotal,22,11,3 / " + A_B + "B subtotal,11,7,2 / " + C_D, "'B subtotal'"),
        (A_B + "Sub-total,1,1,1 / " + C_D, "'Sub-total'"),
        (A_B + "Zwischensumme,22,11,3 / " + C_D + "Итого,33,18,5", "'Итого'"),
        (A_B + ",22,11,3 / " + C_D, "'22, 11, 3'"),
        (A_B + C_D + "odd total,15,9,2 / even total,18,9,3", "'odd total'"),
        (A_B + C_D + "Min,5,3,1 / Max,12,6,2 / Median,8,4.5,1", "'Min', 'Max', 'Median'"),
        ("---,---,--:,--- / " + A_B + C_D, "'---, "),
        (A_B + "A average,11,5.5,1.5 / " + C_D, "'A average'"),
        ("Team A / " + A_B + "Team B / " + C_D + "Source: finance", "'Source: finance'"),
    ],
)
def test_rows_that_are_not_items_are_left_out_and_named(rows, left_out):
    problem, said = read_and_warnings(HEAD + rows, missing="skip" if "Team A /" in rows else None)
    assert problem.names == ("a", "b", "c", "d")
    assert left_out in said


@pytest.mark.parametrize(
    ("rows", "named"),
    [
        (
            A_B + "Team A,22,11,3 / " + C_D + "Team B,11,7,2",
            "'Team A, 22, 11, 3', 'Team B, 11, 7, 2'",
        ),
        ("North,22,11,3 / " + A_B + "South,11,7,2 / " + C_D + "Firm,33,18,5", "'Firm, 33, 18, 5'"),
        (A_B + C_D + "Portfolio,33,18,5", "'Portfolio, 33, 18, 5'"),
        (A_B + "Total hip replacement,22,11,3 / " + C_D, "'Total hip replacement'"),
    ],
)
def test_a_sum_that_may_be_an_item_needs_a_choice(rows, named):
    with pytest.raises(ValueError, match=f"{named}.*--totals none.*--totals sums"):
        read(HEAD + rows)
    problem, said = read_and_warnings(HEAD + rows, totals="sums")
    assert (problem.names, named in said) == (("a", "b", "c", "d"), True)
    assert len(read(HEAD + rows, totals="none").names) == rows.strip(" /").count(" / ") + 1


def test_a_subtotal_may_be_labelled_in_another_column():
    content = "team,name,profit,weight / A,a,1,2 / A,b,3,5 / A Total,,4,7 / B,c,2,2 / B Total,,2,2"
    assert read_and_warnings(content)[0].names == ("a", "b", "c")


def test_a_subtotal_is_found_in_the_middle_of_a_long_table():
    half = "".join(f"job{j},2,1,1 / " for j in range(3000))
    problem, said = read_and_warnings(f"{HEAD}{half}First total,6000,3000,55 / {half}x,1,1,1")
    assert (len(problem.profit), "row 3002: 'First total'" in said) == (6001, True)


@pytest.mark.parametrize(
    ("last", "said"),
    [
        ("Total Recall,3,3,1", "'Total Recall' does not sum up"),
        ("Max,12,6,2", "'Max' does not sum up"),
        ("Mean Girls,3,3,1", "^$"),
    ],
)
def test_an_item_that_resembles_a_summary_is_kept(last, said):
    problem, warned = read_and_warnings(HEAD + A_B + last)
    assert len(problem.profit) == 3 + last.count(" / ")
    assert re.search(said, warned)


def test_a_total_counts_an_item_that_only_sounds_like_one():
    problem, _ = read_and_warnings(HEAD + A_B + "Total Recall,3,3,1 / Total,25,14,4")
    assert problem.names == ("a", "b", "Total Recall")


@pytest.mark.parametrize("rest", ["sum,22,1,1", "Total,3,3,1", "All,13,7,1 / " + C_D])
def test_a_row_that_is_called_a_total_but_does_not_add_up_needs_the_option(rest):
    with pytest.raises(ValueError, match=r"may be a total.*--totals none"):
        read(HEAD + A_B + rest)
    assert read(HEAD + A_B + rest, totals="none").names[2] == rest.partition(",")[0]


def test_an_item_called_max_is_not_dropped_with_the_total_under_it():
    with pytest.raises(ValueError, match="'Max' may be a total"):
        read(HEAD + A_B + "Max,3,2,1 / Total,25,13,4")


@pytest.mark.parametrize("rows", ["P50,3,2,1 / P90,4,2,1", "P50,3,2,1 / P90,4,2,1 / Total,29,15,5"])
def test_an_item_called_p50_is_no_percentile(rows):
    problem, said = read_and_warnings(HEAD + A_B + rows)
    assert problem.names == ("a", "b", "P50", "P90")
    assert "P50" not in said


def test_bare_numbers_that_add_up_by_chance_get_no_warning():
    problem, said = read_and_warnings("profit,weight / 588,528 / 196,176 / 784,704 / 456,296")
    assert (len(problem.profit), "total" in said) == (4, False)


@pytest.mark.parametrize("form", ["{rows}{total}", "{total}{rows}", "{rows}{total}{rows}{total}"])
def test_an_unlabelled_total_of_a_long_table_needs_a_choice(form):
    rows = "".join(f"job{j},{2 + j % 2},{3 + j % 3},1 / " for j in range(3000))
    content = HEAD + form.format(rows=rows, total="Portfolio,7500,12000,55 / ")
    with pytest.raises(ValueError, match=r"'Portfolio, 7500.*--totals none.*--totals sums"):
        read(content)
    assert len(read_and_warnings(content, totals="sums")[0].names) == content.count("job")


@pytest.mark.parametrize("label", ["", "Team total"])
def test_subtotals_all_through_a_long_table_are_not_items(label):
    content = HEAD + f"{C_D}{label},11,7,2 / " * 2100
    assert set(read_and_warnings(content, totals=None if label else "sums")[0].names) == {"c", "d"}


def test_a_sum_of_profits_may_fall_and_rise():
    rows = [f"i{j},{profit},1" for j, profit in enumerate([3] + [-499] * 149 + [500] * 150)]
    problem, _ = read_and_warnings(" / ".join(["name,profit,weight", *rows, "Sum,652,300"]))
    assert len(problem.profit) == 300
