"""A file's cells in rows, whatever the format. Whole columns are read without a loop in Python."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import Protocol

import numpy as np

from ckp import _core
from ckp._base.types import Mask, Reals, Wholes
from ckp._files.grids.cells import Stored
from ckp._files.grids.source import Row

_NO_MARK = "\x01"  # as the decimal mark, it lets only numbers without one pass


class Cells(Protocol):
    """Numbered cells, without white space around them. Cell 0 is blank."""

    def texts(self, ids: Wholes) -> list[str]: ...

    def blank(self, ids: Wholes) -> Mask: ...

    def plain_numbers(self, ids: Wholes, decimal: str | None) -> Reals:
        """NaN for each cell that needs a closer look."""

    def starting(self, ids: Wholes, start: str) -> Mask:
        """Which cells start with this text. If it ends in a zero character, they must equal it."""

    def containing(self, ids: Wholes, parts: Iterable[str]) -> Mask:
        """Which cells hold one of these pieces of ASCII text, in any letter case."""


@dataclass(frozen=True)
class _PackedCells:
    """The cells of a text file, as ckp_split_table leaves them."""

    text: np.ndarray
    starts: Wholes

    def _joined(self, ids: Wholes) -> tuple[bytes, Wholes]:
        """The cells, each with a zero byte after it, and their lengths with that byte."""
        starts, lengths = self.starts.take(ids), self.starts[1:].take(ids)
        lengths -= starts
        joined = np.empty(lengths.sum(), np.uint8)
        _core.join_cells(self.text, starts, joined)
        return joined.tobytes(), lengths

    def texts(self, ids: Wholes) -> list[str]:
        cells = self._joined(ids)[0].decode(errors="surrogatepass").split("\0")
        cells.pop()
        return cells

    def blank(self, ids: Wholes) -> Mask:
        blank: Mask = self.text.take(self.starts.take(ids)) == 0
        return blank

    def plain_numbers(self, ids: Wholes, decimal: str | None) -> Reals:
        values = np.empty(len(ids))
        _core.parse_cells(self.text, self.starts.take(ids), ord(decimal or _NO_MARK), values)
        return values

    def starting(self, ids: Wholes, start: str) -> Mask:
        at, found = self.starts.take(ids), np.ones(len(ids), bool)
        for offset, letter in enumerate(start.encode(errors="surrogatepass")):
            found &= self.text[offset:].take(at, mode="clip") == letter
            if not found.any():
                break
        return found

    def containing(self, ids: Wholes, parts: Iterable[str]) -> Mask:
        joined, lengths = self._joined(ids)
        joined, offsets = joined.lower(), []
        for part in map(str.encode, parts):
            at = -1 if all(letter in joined for letter in part) else len(joined)
            while (at := joined.find(part, at + 1)) >= 0:
                offsets.append(at)
        found = np.zeros(len(ids), bool)
        if offsets:
            found[np.searchsorted(lengths.cumsum(), offsets, side="right")] = True
        return found


@dataclass(frozen=True)
class _ListedCells:
    """The cells of a workbook or of JSON, which keep their kind: `Stored` and the like."""

    cells: list[str]

    def texts(self, ids: Wholes) -> list[str]:
        return [self.cells[k] for k in ids.tolist()]

    def blank(self, ids: Wholes) -> Mask:
        return np.array([not cell for cell in self.texts(ids)], bool)

    def plain_numbers(self, ids: Wholes, decimal: str | None) -> Reals:
        cells = self.texts(ids)
        return np.array([c if type(c) is Stored and c[-1] != "%" else "nan" for c in cells], float)

    def starting(self, ids: Wholes, start: str) -> Mask:
        return np.array([f"{cell}\0".startswith(start) for cell in self.texts(ids)], bool)

    def containing(self, ids: Wholes, parts: Iterable[str]) -> Mask:
        cells = map(str.lower, self.texts(ids))
        return np.array([any(part in cell for part in parts) for cell in cells], bool)


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty. Rows and columns are counted from 0 here."""

    cells: Cells
    firsts: Wholes  # each row's first cell, and then the number of cells
    lines: Wholes  # each row's number, as an editor shows it
    delimiter: str = ""  # none, unless the file is text
    unclosed: int = 0  # the line of a row in which a quote is never closed
    hidden_rows: Sequence[Row] = ()  # they are not among the rows
    hidden_columns: frozenset[int] = field(default_factory=frozenset)

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def widths(self) -> Wholes:
        return np.diff(self.firsts)

    def _least_width(self, rows: Wholes) -> int:
        """A quick lower bound on the width of these rows."""
        return int(self.widths[rows.min() : rows.max() + 1].min()) if rows.size > 1000 else 0

    def ids(self, rows: Wholes, columns: Wholes | int) -> Wholes:
        """The cells at these rows and columns, which broadcast. Past a row's end they are blank."""
        ids = self.firsts.take(rows) + columns
        if np.max(columns, initial=0) >= self._least_width(rows):
            ids[ids >= self.firsts[1:].take(rows)] = 0
        return ids

    def row(self, index: int) -> Row:
        ids = np.arange(self.firsts[index], self.firsts[index + 1])
        return int(self.lines[index]), self.cells.texts(ids)

    def rows(self, start: int = 0, stop: int | None = None) -> list[Row]:
        return [self.row(index) for index in range(len(self))[start:stop]]


def split(text: str, delimiter: str) -> Grid:
    """The grid of a text. A run of spaces counts as one delimiter."""
    mark = delimiter
    if not mark.isascii():  # the core takes a single byte
        text, mark = text.replace(mark, "\x1f"), "\x1f"
    table = np.frombuffer(text.encode(errors="surrogatepass"), np.uint8)
    pieces = np.array_split(table, len(table) // 2**18 + 1)  # small enough to stay in the cache
    marks, breaks = (sum(np.count_nonzero(p == ord(c)) for p in pieces) for c in (mark, "\n"))
    packed = np.empty(len(table) + 2, np.uint8)
    starts, firsts, lines = (np.empty(breaks + more, np.int64) for more in (marks + 3, 2, 1))
    count, unclosed = _core.split_table(table, ord(mark), packed, starts, firsts, lines)
    return Grid(
        _PackedCells(packed, starts), firsts[: count + 1], lines[:count], delimiter, unclosed
    )


def from_rows(rows: Iterable[Row]) -> Grid:
    filled = [(line, cells) for line, cells in rows if any(cells)]
    firsts = np.cumsum([1, *(len(cells) for _, cells in filled)], dtype=np.int64)
    cells = _ListedCells(["", *chain.from_iterable(cells for _, cells in filled)])
    return Grid(cells, firsts, np.array([line for line, _ in filled], np.int64))
