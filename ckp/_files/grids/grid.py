"""A file's cells in rows, whatever the format. Whole columns are read without a loop in Python."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import field
from functools import cached_property
from itertools import chain, islice, pairwise

import numpy as np

from ckp._base.immutable import immutable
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


@immutable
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
        """The number of cells in each row."""
        return np.diff(self.firsts)

    def ids(self, rows: Wholes, columns: Wholes | int) -> Wholes:
        """Returns the ids at these rows and columns, which broadcast, or 0 past a row's end."""
        ids = self.firsts.take(rows) + columns
        # Fast path: in a long run of rows that are all wide enough, no id can pass its row's end.
        narrowest = self.widths[rows.min() : rows.max() + 1].min() if rows.size > 1000 else 0
        if np.max(columns, initial=0) >= narrowest:
            ids[ids >= self.firsts[1:].take(rows)] = 0
        return ids

    def row(self, index: int) -> Row:
        return self.rows(index, index + 1)[0]

    def rows(self, start: int, stop: int) -> list[Row]:
        """Decodes the rows from `start` up to `stop`, each with its line's number."""
        edges = self.firsts[start : stop + 1].tolist()
        cells = iter(self.texts(np.arange(edges[0], edges[-1])))
        rows = (list(islice(cells, end - first)) for first, end in pairwise(edges))
        return list(zip(self.lines[start:stop].tolist(), rows, strict=True))

    def _joined(self, ids: Wholes) -> tuple[bytearray, Wholes]:
        """Joins the cells, each ended by a zero byte, and gives their lengths with that byte."""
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
        """Returns the byte at `offset` in each cell."""
        return self.text[offset:].take(self.starts.take(ids), mode="clip")

    def blank(self, ids: Wholes) -> Mask:
        return ~self.letters(ids).astype(bool)

    def plain_numbers(self, ids: Wholes, decimal: str | None) -> Reals:
        """Parses bare numbers such as 12.5, in C. Any other cell, such as `5 kg`, gives NaN."""
        values = np.empty(len(ids))
        core.parse_cells(self.text, self.starts.take(ids), ord(decimal or _NO_MARK), values)
        return values

    def coded(self, ids: Wholes) -> tuple[list[str], Wholes]:
        """Returns the distinct texts as they first appear, and each cell's index among them."""
        codes, firsts = core.code_cells(self.text, self.starts.take(ids))
        return self.texts(ids[firsts]), codes

    def containing(self, ids: Wholes, parts: Iterable[str]) -> Mask:
        """Marks the cells that hold one of these pieces of lower-case ASCII, in any letter case."""
        marked = np.zeros(len(ids), bool)
        wanted = list(map(str.encode, parts))
        for piece in pieces(len(ids)):
            joined, lengths = self._joined(ids[piece])
            joined = joined.lower()
            offsets = []
            for part in wanted:
                if not all(letter in joined for letter in part):
                    continue  # Fast path: a single byte is much quicker to look for.
                at = joined.find(part)
                while at >= 0:
                    offsets.append(at)
                    at = joined.find(part, at + 1)
            if offsets:
                marked[piece][np.searchsorted(lengths.cumsum(), offsets, side="right")] = True
        return marked


def split(source: Source, data: bytes, delimiter: str) -> Grid:
    """Splits a text in UTF-8 into a grid. A run of spaces counts as one delimiter."""
    mark = delimiter
    if not mark.isascii():  # the core takes a single byte
        data, mark = data.replace(mark.encode(errors="surrogatepass"), b"\x1f"), "\x1f"
    table = np.frombuffer(data, np.uint8)
    marks = breaks = 0  # They bound the numbers of cells and of rows.
    for piece in pieces(len(table)):
        marks += int(np.count_nonzero(table[piece] == ord(mark)))
        breaks += int(np.count_nonzero(table[piece] == ord("\n")))
    if breaks > MAX_ROWS + data.endswith(b"\n"):  # the header is not counted
        raise source.error(TOO_MANY_ROWS)
    packed = np.empty(len(table) + 2, np.uint8)
    starts = np.empty(breaks + marks + 3, np.int64)
    firsts = np.empty(breaks + 2, np.int64)
    lines = np.empty(breaks + 1, np.int64)
    count, unclosed = core.split_table(table, ord(mark), packed, starts, firsts, lines)
    return Grid(packed, starts, firsts[: count + 1], lines[:count], delimiter, unclosed)


def from_rows(rows: Iterable[Row]) -> Grid:
    """Packs the rows of a workbook or of JSON into a grid, without the empty ones."""
    filled = [(line, cells) for line, cells in rows if any(cells)]
    cells = ["", *chain.from_iterable(cells for _, cells in filled)]
    joined = "".join(cell.replace("\0", r"\x00") + "\0" for cell in cells)
    text = np.frombuffer(bytearray(joined.encode(errors="surrogatepass")), np.uint8)
    starts = np.append(0, np.flatnonzero(text == 0) + 1)
    firsts = np.cumsum([1, *(len(cells) for _, cells in filled)], dtype=np.int64)
    return Grid(text, starts, firsts, np.array([line for line, _ in filled], np.int64))
