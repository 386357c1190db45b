"""The first step of reading an item table: decides where everything stands, and makes a `Layout`.

It finds the header, gives the columns their roles, collects the settings, and tells the items from
totals and headings. It notes each guess, and raises an error where two readings are plausible.
"""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ckp._base.text import counted
from ckp._files.arguments import NO_CAPACITY
from ckp._files.classify import settings
from ckp._files.classify.columns import names_among
from ckp._files.classify.header_row import CLEAR_SCORE, best_row, find_header, searchable
from ckp._files.classify.headers import NUMERIC, ROLES, SETTINGS
from ckp._files.classify.rows import item_rows
from ckp._files.classify.settings import StatedSetting
from ckp._files.grids.block import block_of
from ckp._files.grids.candidates import CandidateGrid
from ckp._files.grids.table import FileColumn, FileTable, table_at
from ckp._files.items.claims import vocabulary
from ckp._files.items.layout import Layout
from ckp._files.items.names import heads_things
from ckp._files.items.roles import assign_roles
from ckp._files.items.written_table import written_table

_LABEL_COLUMNS = 5  # a row may be called a total in any of so many columns


def holds_items(candidate: CandidateGrid, least_score: int = CLEAR_SCORE) -> bool:
    """Whether some row of the grid looks like the header of an item table."""
    return best_row(candidate, vocabulary(candidate.source.options)).score >= least_score


def infer(candidates: Sequence[CandidateGrid], names_in: str = "") -> tuple[CandidateGrid, Layout]:
    """Chooses the grid that holds the items, and infers its layout under its source's options.

    `names_in` is the header of the names, if the shape of a table of samples has shown that.
    """
    written = written_table(candidates)
    candidate, table, stated = (*written, []) if written else _find_table(candidates)
    source, options = candidate.source, table.options
    where = f", with the header in {source.row_word} {table.line}" if table.line else ""
    source.note_fact("layout", candidate.layout + where)
    stated += settings.take(source, table.above)

    reserved = list(map(table.column, options.rule_headers))
    reserved += [column for column in table.unclaimed if options.is_reserved(column.title)]
    table = table.without(reserved)
    roles = assign_roles(table, [NO_CAPACITY] if _lacks_capacity(candidate, candidates) else [])
    if names_in:
        roles.setdefault("name", table.column(names_in))
    beside, table = settings.beside(table.without(roles.values()))
    stated += beside

    number_roles = [role for role in (*NUMERIC, "copies") if role in roles]
    read_later = reserved + [roles[role] for role in (*SETTINGS, "profit_std") if role in roles]
    number_columns = [roles[role] for role in number_roles]
    block = block_of(table, number_columns, read_later, [setting.text for setting in stated])
    if not written or np.isnan(block.values).any():
        labels = [roles["name"]] if "name" in roles else []
        labels += [*reserved[: len(options.label_headers)], *table.unclaimed]
        # Deviations do not add up in a total. Only the copies can stand after them.
        summed = number_roles.index("std") if "std" in roles else len(number_roles)
        block = item_rows(block, labels[:_LABEL_COLUMNS], summed)
    stated += settings.take(source, block.table.remarks, settings.AMONG)
    if not len(block.table.rows):
        if len(table.rows) or table.grid.hidden_rows:
            raise table.error("no row under this header is an item")
        source.note_guess("items", "no items stand under this header", row=table.line)

    body_rows = table.rows
    table = block.table
    for name in SETTINGS:
        if name in roles:
            stated += settings.in_column(table, roles.pop(name), name)
    if "name" not in (*roles, *options.columns) and (names := _names_by_content(table, roles)):
        roles["name"] = names
        table = table.without([names])
    used = [f"{role} from {roles[role]}" for role in ROLES if role in roles]
    source.note_fact("columns", ", ".join(used))
    return candidate, Layout(
        header_line=table.line,
        titles=[column.title for column in table.columns],
        body_rows=body_rows,
        item_rows=table.rows,
        roles={role: column.place for role, column in roles.items()},
        reserved=[column.place for column in reserved],
        unclaimed=[column.place for column in table.unclaimed],
        notation=table.notation,
        settings=stated,
        shape=f"{counted(len(table.rows), 'item')} ({source.row_word}s)",
        number_titles={r: c.title for r, c in zip(number_roles, block.columns, strict=True)},
        values=block.values,
        unit_codes=block.codes,
    )


def _find_table(
    candidates: Sequence[CandidateGrid],
) -> tuple[CandidateGrid, FileTable, list[StatedSetting]]:
    """Finds the header, and returns its grid, its table, and any settings in the header's row."""
    options = candidates[0].source.options
    candidate, top = find_header(searchable(candidates, options.sheet), vocabulary(options))
    line, header = candidate.grid.row(top)
    stated, [(_, other_cells)] = settings.scan(candidate.source, [(line, header)], settings.BESIDE)
    if stated:
        header = [cell if cell in other_cells else "" for cell in header]
    return candidate, table_at(candidate.source, candidate.grid, top + 1, header), stated


def _lacks_capacity(candidate: CandidateGrid, candidates: Sequence[CandidateGrid]) -> bool:
    """Whether a capacity is needed and plainly absent, so that an early error can say so too."""
    options = candidate.source.options
    if not options.needs_capacity or options.overrides("capacity"):
        return False
    text = " ".join(cell for _, cells in candidate.head for cell in cells[:100])
    return not (candidate.other_sheets(candidates) or re.search("(?i)capacity|budget|max", text))


def _names_by_content(table: FileTable, roles: Mapping[str, FileColumn]) -> FileColumn | None:
    """Finds a column of text before the numbers, or else a later one with a header like `Part`."""
    places = [column.place for role, column in roles.items() if role != "copies"]
    first = min(places, default=len(table.columns))
    later = [c for c in table.unclaimed if c.place > first and heads_things(c.title)]
    return names_among(table.columns[:first], table) or names_among(later, table)
