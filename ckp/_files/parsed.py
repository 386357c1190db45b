"""The value that passes between the reader's steps: a problem that is not yet built."""

from collections.abc import Mapping, Sequence
from dataclasses import field, replace
from typing import Any, Self

from ckp._base.immutable import immutable
from ckp._files.arguments import ProblemArguments
from ckp._files.classify.scale import Scale
from ckp._files.classify.settings import StatedSetting
from ckp._files.grids.candidates import CandidateGrid
from ckp._files.grids.source import Source
from ckp._files.grids.table import FileColumn, FileTable
from ckp._files.options import same_header


@immutable
class ParsedProblem:
    """What has been read so far. Samples, a covariance and the options each give a new one."""

    source: Source  # the main file
    arguments: ProblemArguments
    shape: str = ""  # in words, such as "6 items (columns), 288 observations"
    scale: Scale = field(default_factory=Scale)  # the unit of the weights
    settings: Sequence[StatedSetting] = ()  # as text, and not yet among the arguments
    table: FileTable | None = None  # of the items; later steps may use its unclaimed columns
    roles: Mapping[str, FileColumn] = field(default_factory=dict)  # in that table
    carried: frozenset[FileColumn] = frozenset()  # the columns that describe each item
    sheets: Sequence[CandidateGrid] = ()  # those of its workbook that no table has come from
    times: list[str] | None = None  # a label for each observation, to pair a budget's with them

    @property
    def headers(self) -> list[str]:
        """The headers of the item table, if there is one."""
        return [column.title for column in self.table.columns] if self.table else []

    def has_header(self, header: str) -> bool:
        return any(same_header(header, title) for title in self.headers)

    def table_for(self, flag: str) -> FileTable:
        """Returns the item table, or raises an error that says that the option needs one."""
        if self.table is None:
            raise self.source.error(f"{flag} names a column, but this file is not a table of items")
        return self.table

    def unread_sheets(self, candidates: Sequence[CandidateGrid]) -> Sequence[CandidateGrid]:
        """Narrows a second file's grids to the unread sheets, if it is the items' own workbook."""
        is_same_workbook = self.sheets and candidates[0].source.workbook == self.source.workbook
        return self.sheets if is_same_workbook else candidates

    def with_arguments(self, **arguments: Any) -> Self:
        return replace(self, arguments=self.arguments | arguments)
