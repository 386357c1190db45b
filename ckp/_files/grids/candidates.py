"""Lists the grids that a file could be: each sheet, its text under each delimiter, or its JSON.

Only the first rows of each are split until `classify/header_row.py` has chosen one.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from ckp._base.immutable import immutable
from ckp._base.patterns import lazy_pattern
from ckp._files.grids.grid import HEAD_ROWS, Grid, from_rows, split
from ckp._files.grids.json_records import is_json, json_of, json_rows
from ckp._files.grids.source import Row, Source

if TYPE_CHECKING:
    from ckp._files.grids.workbook import Workbook

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_SEPARATOR_LINE = lazy_pattern(rb'(?i)"?sep=([^"\n][\x80-\xbf]*)"?[,;\t ]*(?=\n)')


@immutable
class CandidateGrid:
    """One way to see a file as a grid, which is read only when it is asked for."""

    source: Source
    layout: str  # in words
    read: Callable[[int | None], Grid]  # at least this many rows, if there are so many, or all
    delimiter: str = ""
    sheet: str | None = None
    hidden: bool = False

    @cached_property
    def head(self) -> list[Row]:
        """The first rows, in which a header is looked for."""
        return self.read(HEAD_ROWS).rows(0, HEAD_ROWS)

    @cached_property
    def grid(self) -> Grid:
        return self.read(None)

    def other_sheets(self, candidates: Sequence["CandidateGrid"]) -> list["CandidateGrid"]:
        return [candidate for candidate in candidates if candidate.sheet != self.sheet]


def candidate_grids(source: Source, sheet: str | None = None) -> list[CandidateGrid]:
    """Lists the grids that a file could be. A `sheet` that is asked for never counts as hidden."""
    if source.workbook is not None:
        from ckp._files.grids.workbook import Workbook

        return _of_sheets(source, Workbook(source, source.workbook), sheet)
    if is_json(source):
        return [json_candidate(source, json_of(source))]
    data = source.data
    if source.is_parquet:
        return [CandidateGrid(source, "Parquet", partial(_first_rows, source, data, ","), ",")]
    if declared := _SEPARATOR_LINE.match(data):  # Excel's `sep=;`
        data = data[declared.end() :]
        delimiters = [declared[1].decode(errors="surrogatepass")]
    else:
        delimiters = [d for d in _DELIMITERS if d == "," or data.find(d.encode(), 0, 2**20) >= 0]
    candidates = []
    for delimiter in delimiters:
        layout = f"text separated by {_DELIMITERS.get(delimiter, repr(delimiter))}"
        read = partial(_first_rows, source, data, delimiter)
        candidates.append(CandidateGrid(source, layout, read, delimiter))
    return candidates


def json_candidate(source: Source, content: Any) -> CandidateGrid:
    """Makes the grid of decoded JSON, whose messages speak of records and keys."""
    source = replace(source, row_word="record", column_word="key")
    layout, rows = json_rows(source, content)
    grid = from_rows(rows)
    return CandidateGrid(source, layout, lambda _: grid)


def _of_sheets(source: Source, book: "Workbook", chosen: str | None) -> list[CandidateGrid]:
    if not book.sheets:
        raise source.error("the workbook has no worksheet")
    if chosen is not None and chosen not in book.sheets:
        raise source.error(f"no sheet is named {chosen!r}; it has {', '.join(book.sheets)}")
    candidates = []
    for title, sheet in book.sheets.items():
        is_hidden = sheet.sheet_state != "visible" and title != chosen
        read = partial(book.grid, title)
        layout = f"the sheet {title!r}"
        candidates.append(CandidateGrid(source, layout, read, sheet=title, hidden=is_hidden))
    return candidates


def _first_rows(source: Source, data: bytes, delimiter: str, count: int | None) -> Grid:
    """Splits ever longer starts of the text until one has `count` rows. None splits it all."""
    size = len(data) if count is None else 2**14
    while size < len(data):
        grid = split(source, data[: data.rfind(b"\n", 0, size) + 1], delimiter)
        if len(grid) >= (count or 0):
            return grid
        size *= 4
    return split(source, data, delimiter)
