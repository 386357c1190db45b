"""A fleet's table: a header, and then a row for each kind of bin. docs/command.md describes it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ckp._files.classify.columns import claims_in, names_among, rivalry_error
from ckp._files.classify.header_row import Vocabulary, find_header, searchable
from ckp._files.classify.headers import HeaderMeaning, word, words
from ckp._files.classify.leftovers import note_leftovers, note_stray_rows
from ckp._files.classify.scale import Scale, in_scale
from ckp._files.classify.totals import SUMMARY
from ckp._files.grids.block import UNLIMITED, block_of
from ckp._files.grids.candidates import CandidateGrid
from ckp._files.grids.cells import is_amount, is_gap
from ckp._files.grids.table import FileColumn, FileTable, table_at
from ckp._files.grids.units import BRACKETS, CURRENCY, UNITS
from ckp._files.items.names import is_numbering
from ckp._files.items.unclaimed import rule_hint
from ckp._files.notes import ROUTINE

_SPELLINGS = {
    "capacity": "capacity capacities cap size length",
    "cost": "cost costs price prices",
    "count": "count qty quantity number available stock copies pieces pcs replicas inventory",
    "name": "name bin kind type label id host server machine node",
}
_TOTALS = {"total", "totals", "grandtotal", "subtotal", "sum"}
_OF_BINS = {*" ".join(_SPELLINGS.values()).split(), "of", "max", "bar", "instance", "unit"}


FleetRow: TypeAlias = dict[str, Any]  # a row's values by their roles, with infinity for no limit


class LimitedColumn(NamedTuple):
    """A column of the items that each kind of bin may limit."""

    header: str
    scale: Scale  # to which the limits are converted


def read_fleet(
    candidates: Sequence[CandidateGrid], limits: Mapping[str, LimitedColumn]
) -> list[FleetRow]:
    """`limits` has the capacity and each other role that limits a column of the items."""
    source = candidates[0].source
    roles_of = partial(_roles_of, {_subject(one.header): role for role, one in limits.items()})
    vocabulary = Vocabulary(roles_of, {"capacity": 2}, "name, capacity, cost, count")
    candidate, top = find_header(searchable(candidates), vocabulary)
    for other in candidate.other_sheets(candidates):
        source.note_omitted("sheet", str(other.sheet), "not the fleet", ROUTINE)
    table = table_at(candidate.source, candidate.grid, top + 1, candidate.grid.row(top)[1])
    roles = {}
    for role, claims in claims_in(table, vocabulary).items():
        if fault := rivalry_error(role, claims):
            raise table.error(fault)
        roles[role] = next(iter(claims))
    if "name" not in roles and (
        names := names_among(table.without(roles.values()).unclaimed, table)
    ):
        roles["name"] = names
    source.note_fact(
        "fleet", ", ".join(f"{role} from {one}" for role, one in roles.items()), ROUTINE
    )
    table, roles = _with_units(table.without(roles.values()), roles)
    table = _body(table, roles)
    _refuse_unknown_columns(table, roles)
    note_leftovers(table)
    names = roles.pop("name", None)
    block = block_of(table, [*roles.values()])

    found: dict[str, Any] = {}
    for k, role in enumerate(roles):
        part = block[k : k + 1]
        if role == "cost":
            found[role] = part.plain().numbers().tolist()
        elif role == "count":
            found[role] = part.counts("bins", {"", *UNLIMITED}).tolist()
        elif role == "capacity":
            found[role] = in_scale(part, limits[role].scale, is_limit=True)
        else:  # a blank could mean none of the resource, or any amount of it
            part.refuse(part.holding({""}), advice="; write 0, or 'unlimited'")
            endless = part.holding(UNLIMITED).ravel()
            scale = limits[role].scale
            most = iter(in_scale(part.keeping(~endless), scale, is_limit=True))
            found[role] = [np.inf if free else next(most) for free in endless]
    if names:
        found["name"], seen = table.labels(names), set()
        for k, name in enumerate(found["name"]):
            if name is None or name in seen:
                fault = f"{name!r} names an earlier row too" if name else "the name is missing"
                raise table.error(fault, k, names)
            seen.add(name)
    return [dict(zip(found, row, strict=True)) for row in zip(*found.values(), strict=True)]


def _refuse_unknown_columns(table: FileTable, roles: Mapping[str, FileColumn]) -> None:
    """Counts or prices under a header that is not known would be missing from the answer."""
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


def _is_resource(said: str) -> bool:
    """Whether a word is like `disk` or `cores`, which limit nothing until a budget names them."""
    has_unit = said in UNITS and UNITS[said].kind in ("bytes", "cores")
    return has_unit or said in ("cpu", "cpus") or bool(rule_hint(said))


def _with_units(
    table: FileTable, roles: dict[str, FileColumn]
) -> tuple[FileTable, dict[str, FileColumn]]:
    """Moves a first row of units, with a dash where there is none, into the headers."""
    if len(table.rows) < 2:
        return table, roles
    line, cells = table.row(0)
    texts = {role: cells[one.place].strip("()[]-") for role, one in roles.items() if role != "name"}
    is_named = "name" in roles and word(cells[roles["name"].place]) not in ("", "unit", "units")
    if is_named or any(re.search(r"\d", text) for text in texts.values()):
        return table, roles
    if not any(cells[roles[role].place] for role in texts):
        return table, roles
    table.source.note_fact("units", f"{table.source.row_word} {line}")
    headed = {
        role: replace(roles[role], title=f"{roles[role].title} ({unit})")
        for role, unit in texts.items()
        if unit
    }
    return replace(table, rows=table.rows[1:]), roles | headed


def _body(table: FileTable, roles: Mapping[str, FileColumn]) -> FileTable:
    """The sizes of bins often add up, so only a row that is called just Total is one."""
    keep, label = np.ones(len(table.rows), bool), roles.get("name", table.columns[0])
    for k, row in enumerate(map(table.row, range(len(keep)))):
        filled = [cell for column in roles.values() if (cell := row[1][column.place])]
        if filled in ([], ["```"]):  # The second closes a table that is copied from Markdown.
            note_stray_rows(table.source, [row])
        elif word(row[1][label.place]) in _TOTALS and table.options.totals != "none":
            table.source.note_omitted_row(row, SUMMARY)
        else:
            continue
        keep[k] = False
    if not keep.any():
        raise table.error("no bins stand under this header")
    return replace(table, rows=table.rows[keep])


def _roles_of(limits: Mapping[str, str], title: str) -> list[HeaderMeaning]:
    """`limits` has the role for each subject. A header that is just `cost` limits nothing."""
    if (subject := _subject(title)) and subject in limits and word(title) not in _SPELLINGS:
        return [HeaderMeaning(limits[subject])]
    said = {*words(BRACKETS.sub("", title))} - {*UNITS}
    # `Bin size` and `Number of hosts` are about the bins, but `Disk size` and `GPU count` are not.
    of_bins = all(one in _OF_BINS or one.removesuffix("s") in _OF_BINS for one in said)
    for role, text in _SPELLINGS.items():
        if said & {*text.split()}:
            suits = of_bins or role in ("cost", "name") or "capacity" in said
            return [HeaderMeaning(role, word(title) == role)] if suits else []
    return []


def _subject(title: str) -> str:
    """What is limited: the same for `memory`, `Memory (GB)`, `memory_gb` and `Max memory`."""
    said = words(BRACKETS.sub("", title))
    return "".join([w for w in said if w not in (*UNITS, "max", "limit", "capacity")] or said)
