"""An opened file, through which every step of reading reports its errors and its notes."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeAlias

from ckp._base.immutable import immutable
from ckp._files.notes import DETAIL, DOUBTFUL, LEFT_OUT, ROUTINE, Note, located
from ckp._files.options import ReadOptions

Row: TypeAlias = tuple[int, list[str]]  # its number as an editor shows it, and its cells


@immutable
class Source:
    """One file's content, with the options for reading it and the list that takes the notes."""

    name: str
    options: ReadOptions
    notes: list[Note]  # shared by all the files that make up one problem
    data: bytes = b""  # its text in UTF-8, with every line ending in \n
    workbook: bytes | None = None  # instead of text
    is_parquet: bool = False  # then `data` is its table as CSV
    index_width: int = 0  # how many of its first columns Parquet marks as a pandas index
    row_word: str = "row"  # what this file calls the place of one item
    column_word: str = "column"
    lines_before: int = 0  # in the file, if `data` is only a part of it

    def error(self, message: str, row: int | None = None, column: str | None = None) -> ValueError:
        """Makes an error that starts with the file's name, and with any row and column."""
        in_row = f"{self.row_word} {row}" if row else ""
        in_column = f"{self.column_word} {column}" if column else ""
        return ValueError(located(message, self.name, in_row, in_column))

    @contextmanager
    def locating_errors(self, row: int | None = None, column: str | None = None) -> Iterator[None]:
        """Adds the file's name and this place to any ValueError that the block raises."""
        try:
            yield
        except (ValueError, RecursionError) as error:  # JSON may be nested without end.
            raise self.error(str(error), row, column) from None

    def note_option(self, topic: str, text: str) -> None:
        """Notes what an option has decided."""
        self.notes.append(Note(self.name, topic, text, "option", DETAIL))

    def note_fact(self, topic: str, text: str, level: int = DETAIL) -> None:
        """Notes what the file itself states."""
        self.notes.append(Note(self.name, topic, text, "file", level))

    def note_guess(
        self, topic: str, text: str, level: int = DOUBTFUL, row: int | None = None
    ) -> None:
        """Notes what the reader assumes where the file is silent or unclear."""
        rows = (row,) if row else ()
        self.notes.append(Note(self.name, topic, text, "guess", level, self.row_word, rows))

    def note_default(self, topic: str, text: str) -> None:
        """Notes an assumption that the manual promises, so that `ckp.read` does not warn of it."""
        self.notes.append(Note(self.name, topic, text, "guess", ROUTINE, is_documented=True))

    def note_omitted(
        self, part: str, label: str, reason: str, level: int = DOUBTFUL, number: int = 0
    ) -> None:
        """Notes that a `part`, such as a "sheet", is left out. `number` is its place, if any."""
        numbers = (number,) if number else ()
        self.notes.append(Note(self.name, LEFT_OUT, label, "guess", level, part, numbers, reason))

    def note_omitted_row(self, row: Row, reason: str, level: int = DOUBTFUL) -> None:
        """Notes that a row is left out. One with no number is an entry beside JSON's records."""
        line, cells = row
        label = ", ".join(filter(None, cells))
        self.note_omitted(self.row_word if line else "entry", label, reason, level, line)
