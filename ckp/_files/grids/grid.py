"""A file's cells in rows, whatever the format. Whole columns are read without a loop in Python."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice, pairwise

import numpy as np

from ckp._base.types import Mask, Reals, Wholes
from ckp._bridge import core
from ckp._files.grids.limits import MAX_ROWS, TOO_MANY_ROWS
from ckp._files.grids.source import Row, Source

HEAD_ROWS = 100  # are searched for a header, and show what a column holds

_NO_MARK = "\x01"  # as the decimal mark, it lets only numbers without one pass
_CELLS_AT_A_TIME = 2**16


def pieces(count: int, width: int = 1) -> Iterator[slice]:
    """Cuts `count` rows of `width` cells into runs that are small enough to stay in the cache."""
    step = _CELLS_AT_A_TIME // max(width, 1) + 1
    return (slice(start, start + step) for start in range(0, count, step))


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty, counted from 0. Cells are known by their ids, and 0 is blank."""

    text: np.ndarray  # each cell without white space around it, and with a zero byte after it
    starts: Wholes  # of each cell in `text`, and then the end
    firsts: Wholes  # each row's first cell, and then the number of cells
    lines: Wholes  # each row's number, as an editor shows it
    delimiter: str = ""  # none, unless the file is text
    unclosed: int = 0  # the line of a row in which a quote is never closed
    hidden_rows: Sequence[Row] = ()  # they are not among the rows
    hidden_columns: frozenset[int] = frozenset()
    # What a workbook's number format shows beside a number, as "kg", by its line and its place.
    suffixes: Mapping[tuple[int, int], str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def widths(self) -> Wholes:
        return np.diff(self.firsts)

    def ids(self, rows: Wholes, columns: Wholes | int) -> Wholes:
        """The cells at these rows and columns, which broadcast. Past a row's end they are blank."""
        ids = self.firsts.take(rows) + columns
        narrowest = self.widths[rows.min() : rows.max() + 1].min() if rows.size > 1000 else 0
        if np.max(columns, initial=0) >= narrowest:
            ids[ids >= self.firsts[1:].take(rows)] = 0
        return ids

    def row(self, index: int) -> Row:
        return self.rows(index, index + 1)[0]

    def rows(self, start: int, stop: int) -> list[Row]:
        edges = self.firsts[start : stop + 1].tolist()
        cells = iter(self.texts(np.arange(edges[0], edges[-1])))
        rows = (list(islice(cells, end - first)) for first, end in pairwise(edges))
        return list(zip(self.lines[start:stop].tolist(), rows, strict=True))

    def _joined(self, ids: Wholes) -> tuple[bytearray, Wholes]:
        """The cells, each with a zero byte after it, and their lengths with that byte."""
        starts, lengths = self.starts.take(ids), self.starts[1:].take(ids)
        lengths -= starts
        joined = bytearray(int(lengths.sum()))
        core.join_cells(self.text, starts, np.frombuffer(joined, np.uint8))
        return joined, lengths

    def texts(self, ids: Wholes) -> list[str]:
        cells = self._joined(ids)[0].decode(errors="surrogatepass").split("\0")
        cells.pop()  # nothing follows the last zero
        return cells

    def letters(self, ids: Wholes, offset: int = 0) -> Wholes:
        """One byte of each cell."""
        return self.text[offset:].take(self.starts.take(ids), mode="clip")

    def blank(self, ids: Wholes) -> Mask:
        return ~self.letters(ids).astype(bool)

    def plain_numbers(self, ids: Wholes, decimal: str | None) -> Reals:
        """NaN for each cell that needs a closer look."""
        values = np.empty(len(ids))
        core.parse_cells(self.text, self.starts.take(ids), ord(decimal or _NO_MARK), values)
        return values

    def coded(self, ids: Wholes) -> tuple[list[str], Wholes]:
        """The distinct texts as they first appear, and each cell's index among them."""
        codes, firsts = core.code_cells(self.text, self.starts.take(ids))
        return self.texts(ids[firsts]), codes

    def containing(self, ids: Wholes, parts: Iterable[str]) -> Mask:
        """Which cells hold one of these pieces of ASCII text, in any letter case."""
        found, wanted = np.zeros(len(ids), bool), list(map(str.encode, parts))
        for piece in pieces(len(ids)):
            joined, lengths = self._joined(ids[piece])
            joined, offsets = joined.lower(), []
            for part in wanted:
                at = -1 if all(letter in joined for letter in part) else len(joined)
                while (at := joined.find(part, at + 1)) >= 0:
                    offsets.append(at)
            if offsets:
                found[piece][np.searchsorted(lengths.cumsum(), offsets, side="right")] = True
        return found


def split(source: Source, data: bytes, delimiter: str) -> Grid:
    """The grid of a text in UTF-8. A run of spaces counts as one delimiter."""
    mark = delimiter
    if not mark.isascii():  # the core takes a single byte
        data, mark = data.replace(mark.encode(errors="surrogatepass"), b"\x1f"), "\x1f"
    table, marks, breaks = np.frombuffer(data, np.uint8), 0, 0
    for piece in pieces(len(table)):
        marks += int(np.count_nonzero(table[piece] == ord(mark)))
        breaks += int(np.count_nonzero(table[piece] == ord("\n")))
    if breaks > MAX_ROWS + data.endswith(b"\n"):  # the header is not counted
        raise source.error(TOO_MANY_ROWS)
    packed = np.empty(len(table) + 2, np.uint8)
    starts, firsts, lines = (np.empty(breaks + more, np.int64) for more in (marks + 3, 2, 1))
    count, unclosed = core.split_table(table, ord(mark), packed, starts, firsts, lines)
    return Grid(packed, starts, firsts[: count + 1], lines[:count], delimiter, unclosed)


def from_rows(rows: Iterable[Row]) -> Grid:
    """The grid of a workbook or of JSON."""
    filled = [(line, cells) for line, cells in rows if any(cells)]
    cells = ["", *chain.from_iterable(cells for _, cells in filled)]
    joined = "".join(cell.replace("\0", r"\x00") + "\0" for cell in cells)
    text = np.frombuffer(bytearray(joined.encode(errors="surrogatepass")), np.uint8)
    starts = np.append(0, np.flatnonzero(text == 0) + 1)
    firsts = np.cumsum([1, *(len(cells) for _, cells in filled)], dtype=np.int64)
    return Grid(text, starts, firsts, np.array([line for line, _ in filled], np.int64))
