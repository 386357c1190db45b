"""Columns that give copies and rules."""

import ast
import math
import re
from collections.abc import Hashable, Sequence
from contextlib import suppress

import numpy as np

from ckp._base.types import Numbers
from ckp._files.classify.headers import stated_unit, word
from ckp._files.grids.cells import UNCOMPUTED, is_gap
from ckp._files.grids.scale import Scale, measured, quantity_of
from ckp._files.grids.table import Table
from ckp._files.grids.units import BARE, SHARE
from ckp._files.recipe import Recipe
from ckp._files.verdicts import NOTE, WARNING, Judged
from ckp._model.rules import Budget, Count, Needs, Rule

_UNLIMITED = {"inf", "infinite", "infinity", "unlimited", "∞"}
_ID_HEADER = re.compile(r"(id|name)$|^(#|no|nr|number|code|key|ref|wbs|item|job|task|label)s?$")


def read(
    table: Table, places: dict[str, int], names: Sequence[Hashable] | None
) -> Judged[tuple[Recipe, list[int]]]:
    """The copies and the rules, and any further column by which the needs call the items."""
    source, rules, keys = table.source, list[Rule](), list[int]()
    recipe: Recipe = {"copies": _copies(table, places["copies"])} if "copies" in places else {}
    if "needs" in places:
        needs, key = _needs(table, places, names or range(len(table.rows)))
        rules, keys = [*needs], [key]
    for header, most in source.options.per_group:
        labels = yield from _groups(table, place := table.place_of(header))
        rules.append(Count(at_most=most, per=labels))
        groups = f"{len({*labels} - {None}):,} groups in {table.title(place)}"
        yield source.obeys("rule", f"at most {most} of each of the {groups}")
    for header, limit in source.options.budget:
        rules.append((yield from _budget(table, place := table.place_of(header), limit)))
        yield source.obeys("rule", f"the total of {table.title(place)} is at most {limit}")
    return recipe | ({"rules": rules} if rules else {}), keys


def amounts(table: Table, place: int) -> Judged[tuple[Numbers, Scale]]:
    """A column of numbers that are not negative, in one unit."""
    table, unit = table.with_decimal([place]), stated_unit(table.titles[place])
    block, scale = yield from measured(table, table.block([place]), [unit])
    return table.numbers(block[:, 0]), scale


def _budget(table: Table, place: int, limit: float | str) -> Judged[Budget]:
    (costs, scale), given = (yield from amounts(table, place)), quantity_of("budget", limit)
    if given.unit == SHARE and scale.unit == BARE:
        raise table.error(f"it and the limit {limit} must both have a % sign", place=place)
    with table.source.blaming(table.line, table.title(place)):
        return Budget(costs, scale.convert(given, f"the limit {limit}"))


def _groups(table: Table, place: int) -> Judged[list[str | None]]:
    """Each item's label, or None. NA is a label, since it is so often North America."""
    cells, title = table.texts(place), table.title(place)
    for row, cell in zip(table.rows, cells, strict=True):
        if cell.endswith(UNCOMPUTED):
            raise table.error(table.notation.fault(cell), row, place)
    label_of = {c: None if is_gap(c.strip()) and c != "NA" else c.strip() for c in cells}
    labels, alike = [label_of[cell] for cell in cells], dict[str, str]()
    for label in filter(None, label_of.values()):
        key = " ".join(label.casefold().split()).removesuffix(".0")
        if (other := alike.setdefault(key, label)) != label:
            yield table.source.guess("rule", f"{other!r} and {label!r} in {title} are two groups")
    if free := labels.count(None):
        # A report often writes each label only in the first row of its group.
        once = len(alike) + free == len(labels)
        text = f"{free:,} of the items have no label in {title}, and so are in no group"
        text += "; write each group's label in all its rows" * once
        yield table.source.guess("rule", text, WARNING if once else NOTE)
    return labels


def _copies(table: Table, place: int) -> Numbers:
    table = table.with_decimal([place])
    column = table.block([place])[:, 0]
    copies = column.values.copy()
    unread = np.flatnonzero(np.isnan(copies))
    unlimited = [cell.strip().casefold() in _UNLIMITED for cell in table.cells_of(column[unread])]
    copies[unread[np.array(unlimited, bool)]] = math.inf
    wrong = (column.units > 0) | ~(copies >= 0) | (copies != np.floor(copies))
    table.refuse(column, np.isnan(copies), advice="; copies are a whole number, or 'unlimited'")
    table.refuse(column, wrong, "is not a whole number of copies, or 'unlimited'")
    return copies


def _needs(
    table: Table, places: dict[str, int], names: Sequence[Hashable]
) -> tuple[list[Needs], int]:
    """A cell lists items by name, or by another column of ids, between commas or semicolons."""
    keys = [places["name"]] if "name" in places else []
    keys += [p for p in table.spare if _ID_HEADER.search(word(table.titles[p]) or table.titles[p])]
    if not keys:
        raise table.error(f"{table.title(places['needs'])} names items, but no column has names")
    cells, faults = [cell.strip() for cell in table.texts(places["needs"])], []
    for key in keys:
        items: dict[str, int | None] = {}
        for j, label in enumerate(map(str.strip, table.texts(key))):
            items[label] = None if label in items else j
        pairs = [(j, one) for j, cell in enumerate(cells) for one in _listed(cell, items)]
        found = [(j, k) for j, one in pairs if (k := items.get(one)) is not None]
        if len(found) == len(pairs):
            return [Needs(names[j], names[k]) for j, k in found], key
        j, one = next((j, one) for j, one in pairs if items.get(one) is None)
        faults.append((j, f"{'more than one' if one in items else 'no'} item is named {one!r}"))
    j, message = max(faults, key=lambda fault: fault[0])  # of the column that came furthest
    raise table.error(message, table.rows[j], places["needs"])


def _listed(cell: str, items: dict[str, int | None]) -> list[str]:
    """pandas writes a list as Python does, and the id 2 as 2.0 in a column that has blanks."""
    if cell in items or is_gap(cell):
        return [cell] * (bool(cell) and cell in items)
    parts = [part.strip() for part in re.split("[;|\n]", cell)]
    if cell.startswith("["):
        with suppress(ValueError, SyntaxError, TypeError, RecursionError):
            parts = list(map(str, ast.literal_eval(cell)))
    split = (
        one.strip() for part in parts for one in ([part] if part in items else part.split(","))
    )
    return [one if one in items else one.removesuffix(".0") for one in split if one]
