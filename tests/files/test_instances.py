"""The formats of published instances. The instances here are made up."""

import os
from pathlib import Path

import pytest
from files.helpers import items, read

import ckp

PAIRS = "5 20 / 9 30 / 15 50"


def pisinger(name, capacity):
    rows = "1,5,20,1 / 2,9,30,0 / 3,15,50,1"
    return f"{name} / n 3 / c {capacity} / z 20 / time 0.00 / {rows} / ----- /  / "


@pytest.mark.parametrize(
    "content",
    [
        f"3 70 / {PAIRS}",
        f"3\t70 \r\n{PAIRS} / 1 0 1 ",
        f"3 70 / {PAIRS} / 20",
        f" / 3 / 70 /  / {PAIRS}",
        "3 / 0 5 20 / 1 9 30 / 2 15 50 / 70",
        pisinger("knapPI_1_3_100_1", 70),
    ],
)
def test_each_format_gives_the_same_problem(content):
    problem = read(content, capacity=None)
    assert items(problem) == [[5, 9, 15], [20, 30, 50], [0, 0, 0], None]
    assert (problem.capacity, problem.confidence) == (70, 0.95)


def test_large_numbers_keep_every_digit():
    problem = read(f"1 / 0 {2**60 + 1} 7 / {2**61 + 1}", capacity=None)
    assert (problem.profit.tolist(), problem.capacity) == ([2**60 + 1], 2**61 + 1)


def test_one_of_many_instances_must_be_chosen():
    content = pisinger("first", 70) + pisinger("second", 60)
    with pytest.raises(ValueError, match=r"<input>: the file holds 2 instances.*instance="):
        read(content)
    assert [read(content, capacity=None, instance=i).capacity for i in ("second", 1)] == [60, 70]
    with pytest.raises(ValueError, match="no instance is 3"):
        read(content, instance=3)
    with pytest.raises(ValueError, match="second, row 17, column 'profit': 'x'"):
        read(pisinger("first", 70) + pisinger("second", 60).replace("9", "x"), instance=2)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"4 70 / {PAIRS}", "promises 4 items, but 3 follow"),
        (f"2 70 / {PAIRS}", "promises 2 items, but 3 follow"),
        (f"3 70 / {PAIRS} 2", "row 4: expected profit and weight, not '15 50 2'"),
        ("2 / 0 5 20 / 1 9 30", "ends with the capacity"),
        (pisinger("a", 70).replace("n 3", "n 4"), "promises 4 items"),
    ],
)
def test_an_instance_that_breaks_its_format_is_refused(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_bpplibs_formats():
    plain = read("3 / 100 / 62 / 45 / 38", capacity=None)
    assert (plain.mean.tolist(), plain.capacity, plain.copies) == ([62, 45, 38], 100, None)
    cutting = "4 / 100 / 62 3 / 45 4 / 38 3 / 17 5"
    with pytest.raises(ValueError, match=r"--layout cutting.*--layout kplib"):
        read(cutting)
    assert read(cutting, layout="cutting").copies.tolist() == [3, 4, 3, 5]
    assert read(cutting, layout="kplib").profit.tolist() == [62, 45, 38, 17]


def test_further_resources_of_vpsolvers_format_are_budgets():
    problem = read("3 / 10 16 9 / 2 / 6 4 1 2 / 3 11 2 1", capacity=None)
    assert (problem.capacity, problem.mean.tolist(), problem.copies.tolist()) == (
        10,
        [6, 3],
        [2, 1],
    )
    assert problem.rules == (ckp.Budget([4, 11], 16), ckp.Budget([1, 2], 9))
    assert read("1 / 10 / 2 / 6 2 / 3 1").mean.tolist() == [6, 3]


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["bins", "vectors"])
def test_published_packing_instances_are_read_as_they_are_written(folder):
    paths = sorted(Path(os.environ.get("CKP_DATA", "none"), folder).glob("*.[tv]*"))
    if not paths:
        pytest.skip("CKP_DATA names no public instances")
    for path in paths:
        numbers, problem = list(map(int, path.read_text().split())), ckp.read(path)
        d = numbers[0]
        expected = numbers[2:] if folder == "bins" else numbers[d + 2 :: d + 1]
        assert (problem.capacity, problem.mean.tolist()) == (numbers[1], expected)


def test_blank_lines_may_come_before_pisingers_only_instance():
    content = " /  / knap / n 2 / c 70 / z 20 / time 0.00 / 1,5,20,1 / 2,9,30,0 / -----"
    assert read(content, capacity=None).mean.tolist() == [20, 30]


def test_a_bare_list_is_read_unless_it_could_be_bpplibs():
    assert (
        read("31 / 12 / 2.5").mean.tolist()
        == read("31.0 / 12 / 2.5").mean.tolist()
        == [31, 12, 2.5]
    )
    for content, capacity in ("2 / 12 / 7 / 9", 20), ("5 / 12 / 7 / 9", 12):
        with pytest.raises(ValueError, match=r"--layout list.*--layout bpplib"):
            read(content, capacity=capacity)
    assert read("2 / 12 / 7 / 9", layout="list").mean.tolist() == [2, 12, 7, 9]
    assert read("2 / 12 / 7 / 9", layout="bpplib").mean.tolist() == [7, 9]
