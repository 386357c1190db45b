"""A fleet's table: a header, and then a row for each kind of bin. docs/command.md describes it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ckp._files.classify import columns, layout, settings
from ckp._files.classify.headers import word, words
from ckp._files.grids.cells import UNCOMPUTED, Quantity, is_gap, is_number
from ckp._files.grids.scale import Scale
from ckp._files.grids.source import Source
from ckp._files.grids.table import Table, table_at
from ckp._files.grids.units import BARE, BRACKETS, SHARE, UNITS
from ckp._files.grids.views import views_of
from ckp._files.items.rule_columns import amounts
from ckp._files.options import option
from ckp._files.output import unescaped
from ckp._files.verdicts import NOTE, WARNING, Judged

_SPELLINGS = {  # of which a role's own name is preferred
    "capacity": "capacity capacities cap size length",
    "cost": "cost costs price prices",
    "count": "count qty quantity number available stock copies",
    "name": "name bin kind type label id host server machine node",
}
_OF_BINS = {*" ".join(_SPELLINGS.values()).split(), "of", "max", "bar", "instance", "unit"}
_UNLIMITED = {"inf", "infinite", "infinity", "unlimited", "no limit", "∞"}
_TOTALS = {"total", "totals", "grandtotal", "subtotal", "sum"}


class Fleet(NamedTuple):
    """The columns that the table has, in the units of the items. None is no limit."""

    size: int
    names: list[str] | None
    capacities: list[float] | None
    costs: list[float] | None
    counts: list[int | None] | None
    limits: dict[str, list[float | None]]  # under the header of each budget


def read_fleet(source: Source, weights: Scale, budgets: Mapping[str, Scale]) -> Judged[Fleet]:
    """`budgets` has the scale of each column of the items that a bin may limit."""
    yield from source.decoding
    table = yield from _table(source, [*budgets])
    limited = {h: p for h in budgets if (p := _budget_place(table, h)) is not None}
    places = _roles(table.without(limited.values()))
    table = table.without([*limited.values(), *places.values()])
    if "name" not in places and (first := _first_of_text(table)) is not None:
        places["name"], table = first, table.without([first])
    table = yield from _body(table, [*places.values(), *limited.values()], places.get("name"))
    table = table.with_decimal([p for r, p in (places | limited).items() if r != "name"])
    for place in table.spare:
        level = WARNING if columns.holds_amounts(table, place) else NOTE
        yield from table.omit_column(place, "", level)
    used = [f"{role} from {table.title(p)}" for role, p in (*places.items(), *limited.items())]
    yield source.says("fleet", ", ".join(used), NOTE)

    capacities, limits = None, dict[str, list[float | None]]()
    if "capacity" in places:
        capacities = yield from in_scale(table, places["capacity"], weights)
    for header, place in limited.items():
        limits[header] = yield from _limits(table, place, budgets[header])
    return Fleet(
        len(table.rows),
        _names(table, places["name"]) if "name" in places else None,
        capacities,
        _costs(table, places["cost"]) if "cost" in places else None,
        (yield from _counts(table, places["count"])) if "count" in places else None,
        limits,
    )


def in_scale(table: Table, place: int, scale: Scale) -> Judged[list[float]]:
    """A column of amounts, in the unit of the numbers that it is compared with."""
    values, own = yield from amounts(table, place)
    unit, title = own.unit, table.title(place)
    if scale.unit == BARE != unit and not own.doubt:
        text = f"what {title} is compared with names no unit, so it is taken to be in {unit.name}"
        yield table.source.guess("units", text, NOTE)
        unit = BARE
    if scale.unit == BARE and unit == SHARE:
        raise table.error("it has a % sign, but what it is compared with has none", place=place)
    with table.source.blaming(table.line):
        return [
            scale.convert(Quantity(one, unit), f"the column {title}") for one in values.tolist()
        ]


def bin_labels(table: Table, place: int) -> list[str | None]:
    """None for a gap. pandas writes the label 2 as 2.0 in a column that has gaps."""
    cells = [unescaped(cell.strip()) for cell in table.texts(place)]
    for row, cell in zip(table.rows, cells, strict=True):
        if cell.endswith(UNCOMPUTED):
            raise table.error(table.notation.fault(cell), row, place)
    return [None if is_gap(c) and c != "NA" else re.sub(r"^(\d+)\.0$", r"\1", c) for c in cells]


def _table(source: Source, budgets: Sequence[str]) -> Judged[Table]:
    """Its header is the row that names the most roles, on any sheet and under any delimiter."""
    views, subjects = layout.shown(source, views_of(source), None), {*map(_subject, budgets)}

    def score(cells: list[str]) -> tuple[bool, int]:
        found = {_role(source, cell) or _subject(cell) for cell in cells if cell}
        found &= {*_SPELLINGS, *subjects} if not any(map(is_number, cells)) else set()
        return "capacity" in found, len(found)

    # Spaces also split a title into words, so they count only if they set the numbers apart.
    likely = [view for view in views if view.delimiter != " " or view is layout.clearest(views)]
    rows = [(score(cells), view, k) for view in likely for k, (_, cells) in enumerate(view.head)]
    best, view, top = max(rows, key=lambda row: row[0])
    if not best[1]:
        raise source.error("no header found; name the columns, like name, capacity, cost, count")
    if rivals := [one.sheet for rank, one, _ in rows if rank == best and one.sheet != view.sheet]:
        raise source.error(f"both the sheets {view.sheet} and {rivals[0]} could hold the fleet")
    for other in (one for one in views if one.sheet != view.sheet):
        yield source.omit("sheet", str(other.sheet), "not the fleet", NOTE)
    table = table_at(source, view.grid, top + 1, view.grid.row(top)[1])
    yield from settings.omit_text(source, [*table.above, *table.comments])
    yield from (source.omit_row(row, "hidden") for row in table.grid.hidden_rows)
    return table


def _role(source: Source, title: str) -> str | None:
    """The header that `--column mean=` gives the weights also serves for the capacity."""
    if _subject(title) == (_subject(source.options.columns.get("mean", "")) or None):
        return "capacity"
    said = {*words(BRACKETS.sub("", title))} - {*UNITS}
    role = next((role for role, text in _SPELLINGS.items() if said & {*text.split()}), None)
    # `Bin size` and `Number of hosts` are about the bins, but `Disk size` and `GPU count` are not.
    of_bins = all(one in _OF_BINS or one.removesuffix("s") in _OF_BINS for one in said)
    return role if of_bins or role in ("cost", "name") or "capacity" in said else None


def _subject(title: str) -> str:
    """What is limited: the same for `memory`, `Memory (GB)`, `memory_gb` and `Max memory`."""
    said = words(BRACKETS.sub("", title))
    return "".join([w for w in said if w not in (*UNITS, "max", "limit", "capacity")] or said)


def _budget_place(table: Table, header: str) -> int | None:
    """A column that is called just `cost` or `count` keeps that role."""
    free = [place for place in table.spare if word(table.titles[place]) not in _SPELLINGS]
    return _sole(table, [p for p in free if _subject(table.titles[p]) == _subject(header)], header)


def _roles(table: Table) -> dict[str, int]:
    found = {}
    for role in _SPELLINGS:
        claims = [p for p in table.spare if _role(table.source, table.titles[p]) == role]
        claims = [p for p in claims if word(table.titles[p]) == role] or claims
        if role != "name":  # a `size` may be small or large
            claims = [p for p in claims if _may_count(table, p) or word(table.titles[p]) == role]
        if (place := _sole(table, claims[:1] if role == "name" else claims, role)) is not None:
            found[role] = place
    return found


def _may_count(table: Table, place: int) -> bool:
    unlimited = _UNLIMITED.intersection(map(str.casefold, table.first_texts(place)))
    return bool(unlimited) or columns.holds_amounts(table, place)


def _sole(table: Table, places: list[int], role: str) -> int | None:
    if len(places) > 1:
        first, second, *_ = map(table.title, places)
        raise table.error(f"both {first} and {second} could be the {role}; rename one")
    return places[0] if places else None


def _first_of_text(table: Table) -> int | None:
    texts = (p for p in table.spare if table.first_texts(p) and not _may_count(table, p))
    return next(texts, None)


def _body(table: Table, used: list[int], name: int | None) -> Judged[Table]:
    """Without blank rows, and without any that is called a total."""
    keep = np.ones(len(table.rows), bool)
    for k, row in enumerate(map(table.grid.row, table.rows)):
        cells = row[1] + [""] * len(table.titles)
        if not any(cells[place] for place in used):
            keep[k] = False
            yield from settings.omit_text(table.source, [row])
        elif word(cells[name or 0]) in _TOTALS and table.source.options.totals != "none":
            keep[k] = False
            yield table.source.omit_row(row, f"a total, unless you say {option('totals', 'none')}")
    if not keep.any():
        raise table.error("no bins stand under this header")
    return replace(table, rows=table.rows[keep])


def _names(table: Table, place: int) -> list[str]:
    names: dict[str, None] = {}
    for row, name in zip(table.rows, bin_labels(table, place), strict=True):
        if name is None or name in names:
            fault = "the name is missing" if name is None else f"{name!r} names an earlier row too"
            raise table.error(fault, row, place)
        names[name] = None
    return [*names]


def _costs(table: Table, place: int) -> list[float]:
    table.check_plain(block := table.block([place]))
    costs: list[float] = table.numbers(block[:, 0]).tolist()
    return costs


def _counts(table: Table, place: int) -> Judged[list[int | None]]:
    blank = table.blank(place)
    if blank.any():
        yield table.source.guess("count", f"a blank in {table.title(place)} is no limit", NOTE)
    endless, column = blank | _unlimited(table, place), table.block([place])[:, 0]
    wrong = (column.units > 0) | ~(column.values >= 0) | (column.values != np.floor(column.values))
    table.refuse(column, wrong & ~endless, "is not a whole number of bins, or 'unlimited'")
    return [None if free else int(one) for one, free in zip(column.values, endless, strict=True)]


def _limits(table: Table, place: int, scale: Scale) -> Judged[list[float | None]]:
    """A blank could mean none of the resource, or any amount of it."""
    for row in table.rows[table.blank(place)][:1]:
        raise table.error("the limit is missing; write 0, or 'unlimited'", row, place)
    endless = _unlimited(table, place)
    values = iter((yield from in_scale(replace(table, rows=table.rows[~endless]), place, scale)))
    return [None if free else next(values) for free in endless]


def _unlimited(table: Table, place: int) -> np.ndarray:
    return np.array([cell.strip().casefold() in _UNLIMITED for cell in table.texts(place)], bool)
