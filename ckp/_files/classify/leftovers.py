"""Notes whatever has found no use, in any table, so that nothing is dropped in silence.

Each reader calls it once it has taken what it needs from its table.
"""

import re
from collections.abc import Callable, Iterable

from ckp._base.patterns import lazy_pattern
from ckp._files.classify.contents import counts_rows, has_amounts, has_flags
from ckp._files.classify.headers import role_of, words
from ckp._files.grids import units
from ckp._files.grids.cells import is_amount
from ckp._files.grids.source import Row, Source
from ckp._files.grids.table import FileColumn, FileTable
from ckp._files.grids.units import BARE, Unit
from ckp._files.notes import DETAIL, DOUBTFUL, ROUTINE
from ckp._files.options import option

_SETTING = lazy_pattern(r"(?i)\b(capacity|confidence|budget)\b(?! (plan|report|review))")
_LABELLED_NUMBER = lazy_pattern(r"[^\W\d]\)? *[:=] *[$€£¥]?[\d.,]++(?![-/:]\d)")


def note_leftovers(table: FileTable, reason: Callable[[str], str] = lambda _: "") -> None:
    """Notes the rows around a table and its unclaimed columns, with a `reason` for each header."""
    _note_hidden_rows(table)
    note_stray_rows(table.source, table.above + table.remarks)
    for column in table.unclaimed:
        if _gives_different_units(table, column):
            advice = "write each beside its number, as in '2.4 m', or remove the column"
            raise table.error(f"{column} gives the rows different units; {advice}")
        level = DOUBTFUL if _may_be_meant_to_count(column) else ROUTINE
        table.note_omitted(column, reason(column.title), level)


def _may_be_meant_to_count(column: FileColumn) -> bool:
    """Whether a column holds numbers, flags or a setting, and not just names or other text."""
    role = role_of(column.title)
    if role == "name":
        return False
    if role == "required" or has_flags(column):
        return True
    has_numbers = has_amounts(column) and not counts_rows(column)
    return has_numbers or any(map(_mentions_a_setting, column.head))


def _note_hidden_rows(table: FileTable) -> None:
    """Notes a worksheet's hidden rows, or refuses them if they have numbers and no option decides.

    A filter may be meant to choose the rows, or may have been left on by mistake.
    """
    source = table.source
    for line, cells in table.grid.hidden_rows:
        if source.options.hidden is None and any(map(is_amount, cells)):
            skip, keep = option("hidden", "skip"), option("hidden", "keep")
            advice = f"leave out all hidden rows {skip}, or read them {keep}"
            raise source.error(f"this row is hidden, but has numbers; {advice}", line)
        source.note_omitted_row((line, cells), "hidden")


def _gives_different_units(table: FileTable, column: FileColumn) -> bool:
    """Whether a column holds only the names of units, and those differ in size.

    Letters such as S, M and L are units only if they are of one kind, or the header says so.
    """
    if not column.head or any(_unit_named(cell) == BARE for cell in column.head):
        return False
    cells, _ = table.coded(column)
    named = [_unit_named(cell) for cell in cells if cell]
    ratios = {units.ratio(unit, named[0]) for unit in named if unit != BARE}
    is_headed = not {"unit", "units", "uom", "currency"}.isdisjoint(words(column.title))
    return len(ratios) > 1 and (is_headed or all(ratios))


def _unit_named(cell: str) -> Unit:
    unit = units.in_cell(cell)
    return unit if unit != BARE else units.named(cell)


def note_stray_rows(source: Source, rows: Iterable[Row]) -> None:
    """Notes that these rows, such as a title or a footnote, are no part of the table."""
    for line, cells in rows:
        if any(cells):
            level = level_of_stray_row(cells)
            source.note_omitted_row((line, cells), "not part of the table", level)


def level_of_stray_row(cells: list[str]) -> int:
    """Rates an unused row: doubtful if it looks like a setting, and a detail if it is a comment."""
    text = ": ".join(filter(None, cells))
    if _mentions_a_setting(text) or _LABELLED_NUMBER.search(text):
        return DOUBTFUL
    return DETAIL if text.startswith("#") else ROUTINE


def _mentions_a_setting(text: str) -> bool:
    return bool(_SETTING.search(text) and re.search(r"[\d:=]", text))
