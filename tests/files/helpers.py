"""What the tests of the reader share. In a table's text, " / " stands for a line break."""

import io
import warnings

import pytest

import ckp

CLEAN = "name,profit,mean,std\na,5,4,3\nb,6.5,6,4\n"
HEAD = "name,profit,mean,std / "
A_B, C_D = "a,10,5,1 / b,12,6,2 / ", "c,5,4,1 / d,6,3,1 / "


def file_of(content):
    return io.BytesIO(
        content.replace(" / ", "\n").encode() if isinstance(content, str) else content
    )


def read(content, **options):
    files = {key: file_of(options[key]) for key in ("samples", "cov") if key in options}
    return ckp.read(file_of(content), **{"capacity": 10} | options | files)


def read_and_warnings(content, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        problem = read(content, **options)
    return problem, "\n".join(str(warning.message) for warning in caught)


def items(problem):
    return [*(a.tolist() for a in (problem.profit, problem.mean, problem.std)), problem.names]


def workbook(change=None, **sheets):
    """`change` is called with the first of the sheets."""
    book = pytest.importorskip("openpyxl").Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if change:
        change(book.worksheets[1])
    book.save(data := io.BytesIO())
    return data.getvalue()
