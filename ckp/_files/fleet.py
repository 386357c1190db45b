"""Reads a fleet's table, which has a row for each kind of bin. See docs/reference/files.md.

As with items, one step infers the table's layout and a second loads it strictly. It is called by
`questions/packing.py`, which makes a `Bin` of each row.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ckp._files.classify.columns import claims_in, names_among, rivalry_error
from ckp._files.classify.header_row import Vocabulary, find_header, searchable
from ckp._files.classify.header_words import BIN_WORDS, FLEET_SPELLINGS, FLEET_TOTALS
from ckp._files.classify.headers import HeaderMeaning, word, words
from ckp._files.classify.leftovers import note_leftovers, note_stray_rows
from ckp._files.classify.scale import Scale, in_scale
from ckp._files.classify.totals import SUMMARY
from ckp._files.grids.block import UNLIMITED, NumberBlock, block_of
from ckp._files.grids.candidates import CandidateGrid
from ckp._files.grids.cells import is_amount, is_gap
from ckp._files.grids.table import FileColumn, FileTable, table_at
from ckp._files.grids.units import BRACKETS, CURRENCY, UNITS
from ckp._files.items.names import is_numbering
from ckp._files.items.unclaimed import rule_hint
from ckp._files.notes import ROUTINE

FleetRow: TypeAlias = dict[str, Any]  # a row's values by their roles, with infinity for no limit

_TEXT_ROLES = ("name", "label")


class LimitedColumn(NamedTuple):
    """A column of the items that each kind of bin may limit."""

    header: str
    scale: Scale  # to which the limits are converted


def read_fleet(
    candidates: Sequence[CandidateGrid], limits: Mapping[str, LimitedColumn], by: str | None
) -> list[FleetRow]:
    """Reads the fleet in these grids. `limits` has "capacity" and a role for each budget.

    A column with the header `by` gets the role "label", and says which items each kind is for.
    """
    table, roles = _infer(candidates, limits, by)
    return _load(table, roles, limits)


def _infer(
    candidates: Sequence[CandidateGrid], limits: Mapping[str, LimitedColumn], by: str | None
) -> tuple[FileTable, dict[str, FileColumn]]:
    """Finds the table, narrows it to the rows that are bins, and gives each role its column."""
    source = candidates[0].source
    role_of_subject = {_subject(limited.header): role for role, limited in limits.items()}
    roles_of = partial(_roles_of, role_of_subject)
    vocabulary = Vocabulary(roles_of, {"capacity": 2}, "name, capacity, cost, count")
    candidate, top = find_header(searchable(candidates), vocabulary)
    for other in candidate.other_sheets(candidates):
        source.note_omitted("sheet", str(other.sheet), "not the fleet", ROUTINE)
    table = table_at(candidate.source, candidate.grid, top + 1, candidate.grid.row(top)[1])
    roles = {}
    if by is not None and any(column.is_called(by) for column in table.columns):
        roles["label"] = table.column(by)
        table = table.without(roles.values())
    for role, claims in claims_in(table, vocabulary).items():
        if fault := rivalry_error(role, claims):
            raise table.error(fault)
        column = next(iter(claims))
        # The labels may serve as the names too, but not if several kinds are for one label.
        if column != roles.get("label") or len({*table.labels(column)}) == len(table.rows):
            roles[role] = column
    table = table.without(roles.values())
    if "name" not in roles and (names := names_among(table.unclaimed, table)):
        roles["name"] = names
        table = table.without([names])
    used = ", ".join(f"{role} from {column}" for role, column in roles.items())
    source.note_fact("fleet", used, ROUTINE)
    table, roles = _with_units(table, roles)
    table = _rows_of_bins(table, roles)
    _refuse_unknown_columns(table, roles)
    note_leftovers(table)
    return table, roles


def _load(
    table: FileTable, roles: Mapping[str, FileColumn], limits: Mapping[str, LimitedColumn]
) -> list[FleetRow]:
    """Reads each role's column, with the capacity and the limits in the units of the items."""
    number_roles = [role for role in roles if role not in _TEXT_ROLES]
    block = block_of(table, [roles[role] for role in number_roles])
    values: dict[str, Sequence[Any]] = {}
    for k, role in enumerate(number_roles):
        column = block[k : k + 1]
        if role == "cost":
            values[role] = column.plain().numbers().tolist()
        elif role == "count":
            values[role] = column.counts("bins", {"", *UNLIMITED}).tolist()
        elif role == "capacity":
            values[role] = in_scale(column, limits[role].scale, is_limit=True)
        else:
            values[role] = _budget_limits(column, limits[role].scale)
    if "label" in roles:
        values["label"] = table.labels(roles["label"])
    if "name" in roles:
        values["name"] = _distinct_names(table, roles["name"])
    return [dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True)]


def _budget_limits(column: NumberBlock, scale: Scale) -> list[float]:
    """Reads each bin's limit on a resource. A blank could mean none or any, so it is refused."""
    column.refuse(column.holding({""}), advice="; write 0, or 'unlimited'")
    unlimited = column.holding(UNLIMITED).ravel()
    finite_limits = iter(in_scale(column.keeping(~unlimited), scale, is_limit=True))
    return [np.inf if is_unlimited else next(finite_limits) for is_unlimited in unlimited]


def _distinct_names(table: FileTable, column: FileColumn) -> list[str | None]:
    """Reads the bins' names, and refuses one that is missing or repeated."""
    names = table.labels(column)
    seen = set()
    for k, name in enumerate(names):
        if name is None or name in seen:
            fault = f"{name!r} names an earlier row too" if name else "the name is missing"
            raise table.error(fault, k, column)
        seen.add(name)
    return names


def _refuse_unknown_columns(table: FileTable, roles: Mapping[str, FileColumn]) -> None:
    """Refuses an unclaimed column of prices or whole numbers, if no column is the cost or the
    count.

    It could be just that under an unknown header, and the answer would then ignore it.
    """
    for column in table.unclaimed:
        cells = [cell for cell in column.head if not is_gap(cell)]
        is_resource = any(map(_is_resource, words(column.title)))
        if not cells or is_resource or is_numbering(table, column):
            continue
        if all(is_amount(cell) and re.search(CURRENCY, cell) for cell in cells):
            role, otherwise = "cost", "remove it"
        elif all(map(str.isdecimal, cells)):
            role, otherwise = "count", "add a column so headed, which is blank for no limit"
        else:
            continue
        if role not in roles:
            raise table.error(
                f"{column} could be each bin's {role}; head it {role!r}, or {otherwise}"
            )


def _is_resource(header_word: str) -> bool:
    """Whether a word is like `disk` or `cores`, which limit nothing until a budget names them."""
    has_unit = header_word in UNITS and UNITS[header_word].kind in ("bytes", "cores")
    return has_unit or header_word in ("cpu", "cpus") or bool(rule_hint(header_word))


def _with_units(
    table: FileTable, roles: dict[str, FileColumn]
) -> tuple[FileTable, dict[str, FileColumn]]:
    """Moves a first row of units, with a dash where there is none, into the headers."""
    if len(table.rows) < 2:
        return table, roles
    line, cells = table.row(0)
    unit_cells = {
        role: cells[column.place].strip("()[]-")
        for role, column in roles.items()
        if role not in _TEXT_ROLES
    }
    is_named = "name" in roles and word(cells[roles["name"].place]) not in ("", "unit", "units")
    if is_named or any(re.search(r"\d", text) for text in unit_cells.values()):
        return table, roles
    if not any(cells[roles[role].place] for role in unit_cells):
        return table, roles
    table.source.note_fact("units", f"{table.source.row_word} {line}")
    headed = {
        role: replace(roles[role], title=f"{roles[role].title} ({unit})")
        for role, unit in unit_cells.items()
        if unit
    }
    return replace(table, rows=table.rows[1:]), roles | headed


def _rows_of_bins(table: FileTable, roles: Mapping[str, FileColumn]) -> FileTable:
    """Drops stray text and totals. Sizes of bins often add up, so only a label makes a total."""
    label = roles.get("name", table.columns[0])
    kept = []
    for k in range(len(table.rows)):
        line, cells = table.row(k)
        filled = [cells[column.place] for column in roles.values() if cells[column.place]]
        if filled in ([], ["```"]):  # The second closes a table that is copied from Markdown.
            note_stray_rows(table.source, [(line, cells)])
        elif word(cells[label.place]) in FLEET_TOTALS and table.options.totals != "none":
            table.source.note_omitted_row((line, cells), SUMMARY)
        else:
            kept.append(k)
    if not kept:
        raise table.error("no bins stand under this header")
    return replace(table, rows=table.rows[kept])


def _roles_of(limits: Mapping[str, str], title: str) -> list[HeaderMeaning]:
    """Lists the role that a header of the fleet gives, if any.

    `limits` has the role for each subject that the items use, such as "memory". A header that is
    just `cost` is the bin's own cost, even if the items have a budget of that name.
    """
    if (subject := _subject(title)) and subject in limits and word(title) not in FLEET_SPELLINGS:
        return [HeaderMeaning(limits[subject])]
    title_words = {*words(BRACKETS.sub("", title))} - {*UNITS}
    # `Bin size` and `Number of hosts` are about the bins, but `Disk size` and `GPU count` are not.
    of_bins = all(part in BIN_WORDS or part.removesuffix("s") in BIN_WORDS for part in title_words)
    for role, spellings in FLEET_SPELLINGS.items():
        if title_words & {*spellings.split()}:
            suits = of_bins or role in ("cost", "name") or "capacity" in title_words
            return [HeaderMeaning(role, word(title) == role)] if suits else []
    return []


def _subject(title: str) -> str:
    """Reduces a header to what it limits, which is the same for `memory_gb` and `Max memory`."""
    title_words = words(BRACKETS.sub("", title))
    return "".join(
        [w for w in title_words if w not in (*UNITS, "max", "limit", "capacity")] or title_words
    )
