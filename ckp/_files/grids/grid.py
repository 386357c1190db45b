"""A file's cells in rows, whatever the format. Whole columns are read without a loop in Python."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice, pairwise
from typing import Protocol

import numpy as np

from ckp import _core
from ckp._base.types import Mask, Reals, Wholes
from ckp._files.grids.cells import Stored
from ckp._files.grids.source import Row

_NO_MARK = "\x01"  # as the decimal mark, it lets only numbers without one pass
_CELLS_AT_A_TIME, _LETTERS_AT_A_TIME = 2**15, 2**16


def pieces(count: int, width: int = 1) -> Iterator[slice]:
    """Cuts `count` rows of `width` cells into runs that are small enough to stay in the cache."""
    step = _CELLS_AT_A_TIME // max(width, 1) + 1
    return (slice(start, start + step) for start in range(0, count, step))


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

    def _joined(self, ids: Wholes) -> tuple[bytearray, Wholes]:
        """The cells, each with a zero byte after it, and their lengths with that byte."""
        starts, lengths = self.starts.take(ids), self.starts[1:].take(ids)
        lengths -= starts
        joined = bytearray(int(lengths.sum()))
        _core.join_cells(self.text, starts, np.frombuffer(joined, np.uint8))
        return joined, lengths

    def texts(self, ids: Wholes) -> list[str]:
        cells: list[str] = []
        for piece in pieces(len(ids)):
            cells += self._joined(ids[piece])[0].decode(errors="surrogatepass").split("\0")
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
        lines = self.lines[start:stop].tolist()
        edges = self.firsts[start : start + len(lines) + 1].tolist()
        cells = iter(self.cells.texts(np.arange(edges[0], edges[-1])))
        return [
            (k, list(islice(cells, b - a)))
            for k, (a, b) in zip(lines, pairwise(edges), strict=True)
        ]


def split(text: str, delimiter: str) -> Grid:
    """The grid of a text. A run of spaces counts as one delimiter."""
    mark = delimiter
    if not mark.isascii():  # the core takes a single byte
        text, mark = text.replace(mark, "\x1f"), "\x1f"
    # Encoding piece by piece counts the marks while they are in the cache.
    table = np.empty(len(text) * (1 if text.isascii() else 4), np.uint8)
    size = marks = breaks = 0
    for start in range(0, len(text), _LETTERS_AT_A_TIME):
        piece = text[start : start + _LETTERS_AT_A_TIME].encode(errors="surrogatepass")
        table[size : size + len(piece)] = letters = np.frombuffer(piece, np.uint8)
        size += len(piece)
        marks += int(np.count_nonzero(letters == ord(mark)))
        breaks += int(np.count_nonzero(letters == ord("\n")))
    packed = np.empty(size + 2, np.uint8)
    starts, firsts, lines = (np.empty(breaks + more, np.int64) for more in (marks + 3, 2, 1))
    count, unclosed = _core.split_table(table[:size], ord(mark), packed, starts, firsts, lines)
    return Grid(
        _PackedCells(packed, starts), firsts[: count + 1], lines[:count], delimiter, unclosed
    )


def from_rows(rows: Iterable[Row]) -> Grid:
    filled = [(line, cells) for line, cells in rows if any(cells)]
    firsts = np.cumsum([1, *(len(cells) for _, cells in filled)], dtype=np.int64)
    cells = _ListedCells(["", *chain.from_iterable(cells for _, cells in filled)])
    return Grid(cells, firsts, np.array([line for line, _ in filled], np.int64))
