"""Finds what the items of a table are called.

`roles.py`, `infer.py` and `load.py` call it, and so does the reader of fleets.
"""

import re
from dataclasses import replace

from ckp._files.classify.contents import counts_rows
from ckp._files.classify.header_words import ID_ENDINGS, NAMING_WORDS, NUMBERED_THINGS
from ckp._files.classify.headers import heads_ids, is_spread, role_of, word, words
from ckp._files.formulas import unescaped
from ckp._files.grids.cells import UNCOMPUTED, is_number
from ckp._files.grids.table import FileColumn, FileTable
from ckp._files.items.quantities import could_give_copies
from ckp._files.parsed import ParsedProblem


def item_names(table: FileTable, cells: list[str]) -> list[str] | list[str | int]:
    """Makes names of these cells. An item whose cell is blank goes by its index."""
    data = table.source.data
    if not table.grid.delimiter:
        cells = ["" if cell.endswith(UNCOMPUTED) else cell for cell in cells]
    elif not data.isascii() or b"'" in data:  # Otherwise the scanner has left nothing to strip.
        cells = [unescaped(cell.strip()) if "'" in cell else cell.strip() for cell in cells]
    return cells if all(cells) else [name or index for index, name in enumerate(cells)]


def heads_things(title: str) -> bool:
    """Whether the header is a word for an item, which gives names wherever its column stands."""
    return word(title) in NAMING_WORDS


def is_numbering(table: FileTable, column: FileColumn) -> bool:
    """Whether any numbers in the column plainly label the items, as under `Project` or `Part no`.

    A plural such as `Pods` may count them instead, and so may a lone `No` or `Number`.
    """
    title, title_words = column.title, words(column.title)
    if table.is_index(column) or counts_rows(column) or title == "#":
        return True
    if not title_words or could_give_copies(column):
        return False
    if title_words[-1] in ID_ENDINGS or title.endswith("#"):
        return word(title) not in ("no", "nr", "number") or column.place == 0
    if title_words[-1].endswith("s"):
        return False
    return heads_ids(title) or role_of(title) == "name" or word(title) in NUMBERED_THINGS


def with_full_names(parsed: ParsedProblem) -> ParsedProblem:
    """Names the items by their numbers if they have no other names, and pods by their namespace."""
    table = parsed.table
    if table is None or "name" in table.options.columns:
        return parsed
    if "names" in parsed.arguments:
        return _with_namespaces(parsed, table)
    for column in table.unclaimed:
        if _could_name(parsed, table, column) and (cells := _distinct_numbers(table, column)):
            table.source.note_fact("names", f"the numbers in {column}")
            roles = {**parsed.roles, "name": column}
            return replace(
                parsed.with_arguments(names=cells), table=table.without([column]), roles=roles
            )
    return parsed


def _could_name(parsed: ParsedProblem, table: FileTable, column: FileColumn) -> bool:
    """Whether a column of numbers could be the items' ids, and nothing that counts."""
    if not column.head or not all(map(is_number, column.head)):
        return False
    if counts_rows(column) and column.head[0] == "0":  # The items go by these numbers already.
        return False
    if is_numbering(table, column):
        return True
    # A first column in any language will do, unless its numbers could mean something else.
    could_count = could_give_copies(column) or (
        table.options.packing and "copies" not in parsed.roles
    )
    has_role = role_of(column.title) or is_spread(column.title)
    are_whole = all(map(str.isdecimal, column.head))
    return column.place == 0 and are_whole and not (could_count or has_role)


def _distinct_numbers(table: FileTable, column: FileColumn) -> list[str]:
    """Returns the cells if each item has one of its own, and otherwise nothing. 2.0 becomes 2."""
    # Fast path: numbers that rise, as most ids do, are distinct without hashing.
    numbers = table.grid.plain_numbers(table.ids(column), ".")
    rise = (numbers[1:] > numbers[:-1]).all()
    cells = table.texts(column) if rise else table.coded(column)[0]
    if len(cells) < len(table.rows) or not all(cells):
        return []
    if all(re.fullmatch(r"\d+\.0", cell) for cell in cells):
        return [cell.removesuffix(".0") for cell in cells]
    return cells


def _with_namespaces(parsed: ParsedProblem, table: FileTable) -> ParsedProblem:
    """Joins NAMESPACE, POD and NAME, since `kubectl top pods -A` repeats names across them."""
    by_title = {column.title: column for column in table.columns}
    if "NAME" not in by_title or by_title["NAME"] is not parsed.roles.get("name"):
        return parsed
    parts = [by_title[title] for title in ("NAMESPACE", "POD", "NAME") if title in by_title]
    if len(parts) == 1:
        return parsed
    joined = ["/".join(filter(None, row)) for row in zip(*map(table.texts, parts), strict=True)]
    return replace(
        parsed.with_arguments(names=item_names(table, joined)), table=table.without(parts)
    )
