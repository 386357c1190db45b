"""`read` opens whatever `write` wrote."""

import pytest
from files.helpers import items, read, workbook

import ckp

pytest.importorskip("openpyxl")

NAMES = [
    ["a", "b", "c", "Total"],
    ["capacity", "confidence", "name", "Average"],
    ["Min", "Max", "# note", "P50"],
    ["a_x0041_b", "a_x000D_b", "_x005F_", "x005F_"],
    ["a\n1,2,3,4\nb,1,2,3", '"', "1,5", "sep=;"],
    None,
]


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
@pytest.mark.parametrize("capacity", [None, 9.5])
@pytest.mark.parametrize("names", NAMES)
def test_a_table_comes_back_whatever_its_names_and_sums(tmp_path, suffix, capacity, names):
    """The last item is the sum of the others, as a total would be."""
    problem = ckp.Problem([1, 2, 3, 6], [2, 3, 4, 9], [0, 1, 1, 2], capacity=capacity, names=names)
    ckp.write(problem, path := tmp_path / f"items{suffix}")
    back = ckp.read(path)
    assert (items(back), back.capacity) == (items(problem), capacity)


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
def test_bounds_come_back_too(tmp_path, suffix):
    problem = ckp.Problem.from_bounds(
        [1, 2, 3], [1, 2, 3], [2, 3, 5], names=["a", "b", "Total"], z=2
    )
    ckp.write(problem, path := tmp_path / f"items{suffix}")
    assert items(ckp.read(path)) == items(problem)


@pytest.mark.parametrize("total", [b"Total,3,5,2", b"Total,3,5.0,2.0"])
def test_a_total_that_is_added_to_a_written_table_is_still_one(tmp_path, total):
    ckp.write(ckp.Problem([1, 2], [2, 3], [1, 1], names=["a", "b"]), path := tmp_path / "items.csv")
    with pytest.warns(UserWarning, match="'Total' is left out"):
        assert read(path.read_bytes() + total).names == ("a", "b")


def test_a_name_that_looks_like_an_escape_is_read_as_it_stands():
    assert read(workbook(jobs=[["name", "weight"], ["a_x0041_b", 1]])).names == ("a_x0041_b",)


@pytest.mark.parametrize("name", ["p.parquet", "p.csv.gz", "p.json.gz", "p.XLS"])
def test_the_name_of_another_format_is_refused(tmp_path, name):
    with pytest.raises(ValueError, match="cannot write"):
        ckp.write(ckp.Problem([1], [2], [0], capacity=3), tmp_path / name)
    assert not list(tmp_path.iterdir())
