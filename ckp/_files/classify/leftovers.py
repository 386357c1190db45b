"""Names whatever has found no role, for every kind of table."""

import re
from collections.abc import Callable, Iterable, Iterator

from ckp._files.classify.contents import counts_rows, has_amounts
from ckp._files.classify.headers import role_of, words
from ckp._files.grids import units
from ckp._files.grids.cells import FLAGS, is_amount, is_gap
from ckp._files.grids.source import Row, Source
from ckp._files.grids.table import Column, Table
from ckp._files.grids.units import BARE
from ckp._files.options import option
from ckp._files.verdicts import DETAIL, NOTE, WARNING, Verdict

_SETTING = re.compile(r"(?i)\b(capacity|confidence|budget)\b(?! (plan|report|review))")
_LABELLED_NUMBER = re.compile(r"[^\W\d]\)? *[:=] *[$€£¥]?[\d.,]++(?![-/:]\d)")


def omit_rest(table: Table, reason: Callable[[str], str] = lambda _: "") -> Iterator[Verdict]:
    """The rows around a table, and its spare columns, with a `reason` for each header."""
    yield from _omit_hidden_rows(table)
    yield from omit_text(table.source, table.above + table.remarks)
    for column in table.spare:
        if _gives_different_units(table, column):
            advice = "write each beside its number, as in '2.4 m', or remove the column"
            raise table.error(f"{column} gives the rows different units; {advice}")
        # Text is only noted, but numbers and flags may have been meant to count.
        flags = all(cell.casefold() in FLAGS or is_gap(cell) for cell in column.head)
        amounts = has_amounts(column) and not counts_rows(column)
        role = role_of(column.title)
        telling = flags or amounts or role == "required" or any(map(_mentions, column.head))
        level = WARNING if telling and role != "name" else NOTE
        yield from table.omit(column, reason(column.title), level)


def _omit_hidden_rows(table: Table) -> Iterator[Verdict]:
    """A filter may be meant to choose the rows, or may have been left on by mistake."""
    source = table.source
    for line, cells in table.grid.hidden_rows:
        if source.options.hidden is None and any(map(is_amount, cells)):
            skip, keep = option("hidden", "skip"), option("hidden", "keep")
            advice = f"leave out all hidden rows {skip}, or read them {keep}"
            raise source.error(f"this row is hidden, but has numbers; {advice}", line)
        yield source.omit_row((line, cells), "hidden")


def _gives_different_units(table: Table, column: Column) -> bool:
    """Letters such as S, M and L are units only if they are of one kind, or the header says so."""
    if not column.head or any(
        units.named(cell) == units.in_cell(cell) == BARE for cell in column.head
    ):
        return False
    cells = filter(None, table.coded(column)[0])
    found = [
        units.in_cell(cell) if units.in_cell(cell) != BARE else units.named(cell) for cell in cells
    ]
    ratios = {units.ratio(unit, found[0]) for unit in found if unit != BARE}
    is_headed = not {"unit", "units", "uom", "currency"}.isdisjoint(words(column.title))
    return len(ratios) > 1 and (is_headed or all(ratios))


def omit_text(source: Source, rows: Iterable[Row]) -> Iterator[Verdict]:
    reason = "not part of the table"
    return (source.omit_row(row, reason, concern(row[1])) for row in rows if any(row[1]))


def concern(cells: list[str]) -> int:
    """Who should hear that a row is not used: everyone, if it looks like a setting."""
    text = ": ".join(filter(None, cells))
    if _mentions(text) or _LABELLED_NUMBER.search(text):
        return WARNING
    return DETAIL if text.startswith("#") else NOTE


def _mentions(text: str) -> bool:
    return bool(_SETTING.search(text) and re.search(r"[\d:=]", text))
