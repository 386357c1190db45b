"""Tables as people save them."""

import csv
import io
import re
import warnings
from contextlib import suppress

import numpy as np
import pytest
from files.helpers import CLEAN, items, read, workbook
from hypothesis import given
from hypothesis import strategies as st

import ckp
from ckp._files.grids import limits

pytestmark = pytest.mark.filterwarnings("ignore:.*left out")

NAMES = st.text("abé€ü ,;.\"'\t\n1", min_size=1, max_size=6).map(lambda text: f"n{text}z")
AMOUNTS = (
    st.integers(0, 10**6).map(lambda cents: cents / 100)
    | st.floats(1e-30, 1e-4)
    | st.integers(0, 99)
)
SPELLINGS = [
    ["name", "Item", "Job name", "ID"],
    ["profit", "Value", "Revenue ($)"],
    ["mean", "Weight", "Average", "mu", "expected_weight"],
    ["std", "Std Dev", "sigma", "Std. Deviation", "SD", "variance"],
]


@st.composite
def tables(draw):
    """The items, and the rows of cells that show them."""
    rows = draw(
        st.lists(
            st.tuples(NAMES, AMOUNTS, AMOUNTS, st.integers(0, 99).map(lambda k: k / 2)),
            min_size=1,
            max_size=5,
        )
    )
    case = draw(st.sampled_from([str, str.upper, str.lower, " {} ".format]))
    header = [draw(st.sampled_from(options)) for options in SPELLINGS]
    power = 2 if header[3] == "variance" else 1
    cells = [list(map(case, header)), *([*row[:3], row[3] ** power] for row in rows)]
    order = draw(st.permutations([0, 1, 2, 3, *[None] * draw(st.integers(0, 2))]))
    cells = [["" if place is None else row[place] for place in order] for row in cells]
    for _ in range(draw(st.integers(0, 2))):
        cells.insert(
            draw(st.integers(0, len(cells))), draw(st.sampled_from([[], [""] * len(order)]))
        )
    titles = draw(
        st.lists(st.sampled_from([["Profit and mean weight by job"], ["Q3", "2026"]]), max_size=2)
    )
    names, *numbers = zip(*rows, strict=True)
    return [*map(list, numbers), names], titles + cells


@pytest.mark.slow
@given(tables(), st.data())
def test_text_in_any_form_gives_the_same_problem(table, data):
    expected, cells = table
    delimiter, decimal = data.draw(st.sampled_from([",.", ";.", ";,", "\t.", "\t,", ",,", "|."]))
    text = io.StringIO()
    ending = data.draw(st.sampled_from(["\n", "\r\n", "\r"]))
    text.write(data.draw(st.sampled_from(["", f"sep={delimiter}{ending}"])))
    quoting = (
        data.draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
        if ending != "\r"
        else csv.QUOTE_ALL
    )
    csv.writer(text, delimiter=delimiter, lineterminator=ending, quoting=quoting).writerows(
        [cell if isinstance(cell, str) else repr(cell).replace(".", decimal) for cell in row]
        for row in cells
    )
    encoding = data.draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    named = encoding if encoding == "cp1252" else None
    with warnings.catch_warnings(action="ignore", category=UnicodeWarning):
        assert items(read(text.getvalue().encode(encoding), encoding=named)) == expected


@pytest.mark.slow
@given(tables())
def test_a_workbook_gives_the_same_problem(table):
    expected, cells = table
    *numbers, names = items(read(workbook(notes=[["About"]], jobs=cells)))
    np.testing.assert_allclose(numbers, expected[:3], rtol=1e-14)  # openpyxl saves 16 digits
    assert names == expected[3]


def test_two_sheets_of_items_need_a_choice():
    data = workbook(old=[["profit", "weight"], [1, 2]], new=[["profit", "weight"], [3, 4]])
    with pytest.raises(ValueError, match="sheets old, new all hold items"):
        read(data)
    assert read(data, sheet="new").profit.tolist() == [3]


@pytest.mark.slow
@given(
    st.lists(st.floats(0, 1e15), min_size=1),
    st.sampled_from(["{!r}", "{:.18e}", "{:.17g}", "{:.3f}"]),
)
def test_numbers_are_rounded_as_python_rounds_them(values, form):
    cells = [form.format(value) for value in values]
    problem = read("profit,weight\n" + "".join(f"1,{cell}\n" for cell in cells))
    assert problem.mean.tolist() == list(map(float, cells))


@pytest.mark.slow
def test_a_long_file_reads_back_exactly(tmp_path):
    problem = ckp.generate("SC", 100_000, seed=0)
    ckp.write(problem, tmp_path / "long.csv")
    assert items(ckp.read(tmp_path / "long.csv")) == items(problem)


@pytest.mark.parametrize(
    ("cell", "delimiter", "value"),
    [
        ('"1,234.5"', ",", 1234.5),
        ("1.234,5", ";", 1234.5),
        ("1\u202f234", ";", 1234),
        ("0,125", ";", 0.125),
        ("1.234", ",", 1.234),
        ("$12", ",", 12),
        ("−3,5 €", ";", -3.5),
        ("(7)", ",", -7),
        ("7-", ",", -7),
        ("１２．５", ",", 12.5),
        ("9007199254740993", ",", 9007199254740993),
    ],
)
def test_decorated_numbers(cell, delimiter, value):
    assert read(f"profit{delimiter}weight\n{cell}{delimiter}1\n").profit.tolist() == [value]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "c,1,,2\n", "<input>, row 4, column 'mean': the value is missing"),
        (CLEAN + "c,1,2\n", "row 4, column 'std': the value is missing"),
        (CLEAN + "\nc,n/a,1,2\n", "row 5, column 'profit': 'n/a' is not a number"),
        (CLEAN + "c,nan,1,2\n", "'nan' is not a number"),
        (CLEAN + "c,1_0,1,2\n", "'1_0' is not a number"),
        (CLEAN + "c,1,1e999,2\n", "'1e999' is too large"),
        (CLEAN + "c,1,-1,2\n", "row 4, column 'mean': '-1' must not be negative"),
        (CLEAN + "c,1,2,5,3\n", "row 4: '3' is beyond the header's 4 columns"),
        (CLEAN + "c,\x1b[2J,1,2\n", r"'\x1b[2J' is not a number"),
        ("profit;weight\n1.234;1\n", "row 2, column 'profit': '1.234' could be 1234 or 1.234"),
        ("profit\tweight\n1,234\t1\n", "'1,234' could be 1234 or 1.234"),
        ("profit;weight\n1,5;2.5\n", "'2.5' is not a number with the decimal mark ','"),
        ("profit,value,mean,std\n", "row 1: both 'profit' and 'value' could be the profit"),
        ("profit,mean\n1,2\n", "no std column among 'profit', 'mean'"),
        ("profit,weight,spread\n1,2,3\n", "no std column"),
        ("profit,mean (kg),std (g)\n", "must be in the same unit"),
        ("profit,mean,std (%)\n", "must be in the same unit"),
        ("profit,low (MB),high (GB)\n", "must be in the same unit"),
        ("capacity (GB),1\nprofit,weight (MB)\n", "must be in the same unit"),
        ("capacity,64,128\n" + CLEAN, "row 1: capacity is followed by both '64' and '128'"),
        ('profit,weight,name\n1,2,"big\n3,4,x\n', "row 2: the file ends inside this row"),
        ("profit,low,high\n1,3,2\n", "row 2, column 'high': '2' is below the low estimate"),
        ("profit,weight,required\n1,2,maybe\n", "'maybe' must be yes or no"),
        ("profit,weight,z\n1,2,1\n1,2,3\n", "differs from one given elsewhere (--z"),
        ("1,2,3\n4,5,6\n", "no header found"),
        ("3 10 2\n1 2 3\n", "promises 3 items, but 1 follow"),
        ("1 10 2\n1 2 -3\n", "row 2, column 'variance': '-3' must not be negative"),
        (" \n", "the file is empty"),
        (b"\x89PNG\0\0\0", "not a text file"),
        (b"\xd0\xcf\x11\xe0", "an xls or an encrypted workbook"),
    ],
)
def test_what_is_unclear_is_located_and_not_guessed(content, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        read(content)


def test_options_settle_what_is_unclear():
    assert read("profit;weight\n1.234;1\n", decimal=",").profit.tolist() == [1234]
    assert read(
        "profit,value,mean,std\n1,2,3,4\n", columns={"profit": "Value"}
    ).profit.tolist() == [2]
    cyrillic = CLEAN.replace("\na", "\nбаза").encode("cp1251")
    assert read(cyrillic, encoding="cp1251").names == ("база", "b")
    with pytest.raises(ValueError, match=r"row 2: the text is not valid utf-8.*--encoding cp1252"):
        read(cyrillic)


def test_settings_come_from_the_file_unless_overridden():
    content = "# Capacity: 12\nconfidence,99.9%\n" + CLEAN
    held, overridden = read(content, capacity=None), read(content, capacity=7, z=1)
    assert (held.capacity, held.confidence) == (12, 0.999)
    assert (overridden.capacity, overridden.z) == (7, 1)
    assert read(CLEAN, capacity=None).capacity is None


@pytest.mark.parametrize(
    "title",
    [
        "# capacity: 1 500, confidence: 97.5%",
        "Plan,,capacity,1500,Confidence level 97.5%,by the planners",
        'Capacity ($),1500\n"Confidence = 0.975"',
    ],
)
def test_settings_are_found_in_any_title(title):
    problem = read(f"Capacity plan 2026\n{title}\n{CLEAN}", capacity=None)
    assert (problem.capacity, problem.confidence) == (1500, 0.975)


def test_both_readers_take_the_decimal_mark_from_the_settings():
    problem = read("Confidence: 97,5%\nprofit\tweight\n5\t2.125\n")
    assert (problem.confidence, problem.mean.tolist()) == (0.975, [2125])


def test_a_worksheets_numbers_ignore_the_decimal_mark_of_its_text():
    data = workbook(jobs=[["profit", "mean", "std"], ["6,5", 2.125, 1.375]])
    with pytest.raises(ValueError, match=r"'6,5' is not a number.*--decimal"):
        read(data)
    assert items(read(data, decimal=",")) == [[6.5], [2.125], [1.375], None]


def test_a_flag_that_was_never_computed_is_not_read_as_no():
    data = workbook(jobs=[["profit", "mean", "std", "required"], [1, 2, 3, "=1>0"]])
    with pytest.raises(ValueError, match=r"no saved value.*--column required="):
        read(data)
    assert read(data, columns={"required": ""}).required is None


def test_utf16_with_no_mark_needs_its_encoding():
    with pytest.raises(ValueError, match="--encoding utf-16-le"):
        read(data := CLEAN.encode("utf-16-le"))
    assert items(read(data, encoding="utf-16-le")) == items(read(CLEAN))


def test_chosen_columns_decide_the_model():
    content = "server,profit,mean,std,variance,lo,hi\na,1,2,3,16,0,10\n"
    assert items(read(content, columns={"std": "std"})) == [[1], [2], [3], ("a",)]
    assert items(read(content, columns={"low": "lo", "high": "hi"})) == [[1], [5], [5], ("a",)]


def test_the_research_format_holds_variances():
    problem = read("2 20 2.5\n5 4 9\n6 6 16\n", capacity=None)
    assert (items(problem), problem.capacity, problem.z) == (
        [[5, 6], [4, 6], [3, 4], None],
        20,
        2.5,
    )


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="limit of 512 MiB"):
        ckp.read(tmp_path / "huge.csv")


SEEDS = [
    CLEAN,
    "2 20 2\n5 4 9\n6 6 16\n",
    "PK\x03\x04",
    "name,weight (h)\na,1h 30m\nb,2:05\n",
    "time,vm,cpu\n0,a,1\n1,b,2\n60,a,3\n61,b,4\n",
    "2\n10 16\n2\n6 4 2\n3 11 2\n",
    "a,b\n1,2\n3,4\n",
    '{"format":"ckp-problem","version":1,"profit":[1],"mean":[2],"std":[3]}',
]
PIECES = st.binary(max_size=4) | st.sampled_from(
    [b",", b";", b'"', b"\n", b"-", b"[", b"e9", b"sep=", b"null"]
)


@pytest.mark.slow
@given(
    st.sampled_from(SEEDS),
    st.lists(st.tuples(st.integers(0, 80), st.integers(0, 3), PIECES), max_size=4),
)
def test_arbitrary_bytes_give_a_problem_or_a_clear_error(seed, edits):
    data = bytearray(seed.encode())
    for place, length, piece in edits:
        data[place : place + length] = piece
    for role in "path", "samples", "cov":
        files = {"path": io.StringIO(CLEAN), role: io.BytesIO(data)}
        with (
            warnings.catch_warnings(action="ignore"),
            suppress(ImportError),
        ):
            try:
                outcome = repr(ckp.read(**files, capacity=10))
            except ValueError as error:
                outcome = str(error)
            assert re.fullmatch(r"Problem\(.*\)|<input>.*: .+", outcome)


@pytest.mark.parametrize(("delimiter", "cell"), [(";", "1,5"), (";", "1.5"), ("\t", "1,5")])
def test_a_late_row_may_show_the_decimal_mark(delimiter, cell):
    rows = ["profit|weight", *["1|2"] * 40_000, f"1|{cell}"]
    assert read("\n".join(rows).replace("|", delimiter)).mean[-2:].tolist() == [2, 1.5]


def test_a_late_plain_number_settles_the_earlier_ones():
    assert read("profit,weight\n" + '"1,200",2\n' * 100 + "900,2.5").profit[0] == 1200


@pytest.mark.parametrize(
    "table",
    [
        "name,profit,weight\na,1,2\nb,3,4",
        "| name | profit | weight |\n|---|---|---|\n| a | 1 | 2 |\n| b | 3 | 4 |",
    ],
)
def test_a_table_in_a_code_fence_is_read_as_it_is_without(table):
    problem = ckp.read(io.StringIO(f"```text\n{table}\n```\n"), capacity=5)
    assert (problem.names, problem.profit.tolist()) == (("a", "b"), [1, 3])
