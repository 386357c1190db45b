"""Whatever is added to a table is used, named as left out, or the cause of an error."""

import csv
import io
import re

import pytest
from files.helpers import workbook
from hypothesis import given, settings
from hypothesis import strategies as st

from ckp._files import ReadOptions, omissions, only_source, open_sources, read_source

HEADER = ["name", "profit", "mean", "std"]
ITEMS = [["a", 11, 41, 1], ["b", 23, 37, 2], ["c", 7, 59, 3]]
COLUMNS = st.tuples(
    st.sampled_from(["quantity", "Notes", "group", "Cost", "Budget", "max", "Risk level", ""]),
    st.sampled_from([[3, 4, 6], ["red", "", "blue"], ["yes", "no", ""], ["5%", "", ""]]),
)
ROWS = st.sampled_from(
    [["Draft plan"], ["# reviewed"], ["Risk", "5%"], ["Total", 41, 137, 6], ["Subtotal", 34, 78],
     ["extra", 2, 3, 1], ["half", 2], ["Limit: 12"], HEADER]
)  # fmt: skip
SETTINGS = st.sampled_from(
    [["Confidence", "99%"], ["confidence: 0.99"], ["# confidence = 99%"], ["Confidence", "unsure"]]
)


@st.composite
def untidy_tables(draw):
    """The rows, and for each addition a text by which it would be named."""
    rows, added = [list(row) for row in (HEADER, *ITEMS)], []
    for title, cells in draw(st.lists(COLUMNS, max_size=2, unique_by=lambda column: column[0])):
        place = draw(st.sampled_from([len(rows[0]), 4]))
        for row, cell in zip(rows, [title, *cells], strict=True):
            row.insert(place, cell)
        added.append(title or str(cells[0]))
    width = len(rows[0])
    for stray in draw(st.lists(ROWS | SETTINGS, max_size=3, unique_by=lambda row: row[0])):
        place = draw(st.integers(0, len(rows)))
        fits = len(stray) < 3 and place < len(rows) and len(rows[place]) == width
        if fits and max(map(len, rows)) == width and draw(st.booleans()):  # beside the table
            rows[place] = [*rows[place], "", *stray]
        else:
            rows.insert(place, stray)
        added.append(stray[0])
    return rows, added


def as_csv(rows):
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue().encode()


@pytest.mark.slow
@settings(max_examples=150)
@given(untidy_tables(), st.sampled_from([as_csv] * 5 + [lambda rows: workbook(jobs=rows)]))
def test_nothing_is_dropped_in_silence(table, save):
    rows, added = table
    notes, outcome = read_source(only_source(open_sources(io.BytesIO(save(rows)), ReadOptions(90))))
    if isinstance(outcome, ValueError):
        assert added
        assert re.match(r"<input>, row \d", str(outcome))
        return
    problem = outcome.problem
    numbers = zip(problem.names, problem.profit, problem.mean, problem.std, strict=True)
    assert [list(item) for item in numbers if item[0] in "abc"] == ITEMS
    said = " ".join(map(str, omissions(notes, as_list=True)))
    for text in added:
        used = text in problem.names or ("onfidence" in text and problem.confidence == 0.99)
        assert used or text in said or (text == "quantity" and problem.copies is not None)
