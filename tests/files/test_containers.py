"""Gzip, Parquet, the formats that are not read, and the limits on size."""

import datetime
import decimal
import gzip
import io
import zipfile

import pytest
from files.helpers import CLEAN, items, read, workbook

import ckp
from ckp._files.grids import opening


def zipped(**parts):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return data.getvalue()


def parquet(columns):
    table = pytest.importorskip("pyarrow").table(columns)
    pytest.importorskip("pyarrow.parquet").write_table(table, data := io.BytesIO())
    return data.getvalue()


def test_gzip_holds_any_format():
    rows = [line.split(",") for line in CLEAN.split()]
    for data in CLEAN.encode("utf-16"), workbook(jobs=rows):
        assert items(read(gzip.compress(data))) == items(read(CLEAN))


def test_parquet_keeps_every_digit_and_any_text():
    columns = {"name": ['é,"', "b;c"], "profit": [2**60 + 1, 1], "weight": [0.1, 1.234]}
    problem = read(parquet(columns | {"tags": [["x"], None], "required": [True, False]}))
    assert items(problem) == [[2**60 + 1, 1], [0.1, 1.234], [0, 0], ('é,"', "b;c")]
    assert problem.required.tolist() == [True, False]


def test_binary_parquet_columns_are_text():
    columns = {"name": [b"a", b"b"], "weight": [1, 2], "digest": [b"\xff\0", b"\0"]}
    assert items(read(parquet(columns))) == [[1, 1], [1, 2], [0, 0], ("a", "b")]


def test_parquet_durations_have_their_unit():
    data = parquet({"weight": [datetime.timedelta(minutes=2), datetime.timedelta(0)]})
    assert read(data, capacity="1h").mean.tolist() == [120, 0]


def test_samples_from_pandas_with_an_index_of_times():
    pd = pytest.importorskip("pandas")
    pytest.importorskip("pyarrow")
    frame = pd.DataFrame({"b": [4, 8], "a": [1, 3]}, pd.date_range("2026-03-01", periods=2))
    assert read("name / a / b", samples=frame.to_parquet()).mean.tolist() == [2, 6]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (zipped(mimetype="application/vnd.oasis.opendocument.spreadsheet"), "ods; save it as"),
        (zipped(table=CLEAN), "unpack it"),
        (b"\xfd7zXZ\0\0", "unpack it"),
        (b"<html><table><tr><td>1", "save it from a spreadsheet as CSV"),
        (gzip.compress(CLEAN.encode())[:-9], "not a readable gzip"),
        (b"PK\3\4 and no more", "not a readable"),
        (zipped(table=CLEAN)[:-10] + b"\xff\0\0\0\0\0\0\0\0\0", "not a readable"),
    ],
    ids=["ods", "zip", "xz", "html", "cut gzip", "cut zip", "bad index"],
)
def test_what_is_not_read_gets_advice(data, message):
    with pytest.raises(ValueError, match=message):
        read(data)


@pytest.mark.parametrize("kind", ["gzip", "parquet"])
def test_the_limit_on_size_holds_after_unpacking(monkeypatch, kind):
    name = "x" * 5000
    data = gzip.compress(name.encode() * 99) if kind == "gzip" else parquet({"name": [name] * 999})
    monkeypatch.setattr(opening, "MAX_BYTES", 10**5)
    assert len(data) < 10**5
    with pytest.raises(ValueError, match="larger than the limit"):
        read(data)


@pytest.mark.parametrize(
    ("start", "row", "end"),
    [(b"weight\n", b"1\n", b"1"), (b"", b"{}\n", b"{}"), (b'{"weight":[', b"1,", b"1]}")],
)
@pytest.mark.slow
def test_a_table_past_the_limit_on_rows_is_refused(start, row, end):
    with pytest.raises(ValueError, match="limit of 20 million"):
        read(start + row * 20_000_000 + end)


@pytest.mark.parametrize("options", [{}, {"decimal": ","}, {"encoding": "utf-16"}])
def test_options_about_text_leave_parquets_types_alone(options):
    pa = pytest.importorskip("pyarrow")
    columns = {
        "name": ["Zürich", "b"],
        "profit": [decimal.Decimal("1.250"), decimal.Decimal("2.500")],
        "mean": pa.array([1_125_000_001, 1], pa.duration("ns")),
        "std (s)": [1.125, 2.375],
    }
    problem = read(parquet(columns), capacity="9s", **options)
    assert items(problem) == [[1.25, 2.5], [1.125000001, 1e-9], [1.125, 2.375], ("Zürich", "b")]


def test_a_named_index_of_pandas_is_no_item():
    pd = pytest.importorskip("pandas")
    pytest.importorskip("pyarrow")
    frame = pd.DataFrame({"a": [1, 3, 2], "b": [4, 8, 6]}, pd.Index([70, 9, 31], name="build"))
    assert ckp.read(io.BytesIO(frame.to_parquet()), layout="wide").names == ("a", "b")
    frame.columns = ["profit", "weight"]
    assert read(frame.to_parquet()).names == ("70", "9", "31")
