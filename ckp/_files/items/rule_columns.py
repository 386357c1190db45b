"""Columns that give copies and rules. Each counts only if an option names it."""

import math
import re
from collections.abc import Hashable

import numpy as np

from ckp._base.types import Numbers
from ckp._files.grids.cells import is_gap
from ckp._files.grids.table import Table
from ckp._files.items.headers import meaning, word
from ckp._files.recipe import Recipe
from ckp._model.rules import Budget, Count, Needs, Rule

_UNLIMITED = {"inf", "infinite", "infinity", "unlimited", "∞"}
_OPTION_FOR_HEADERS = {
    "--column copies={}": "copies quantity qty count stock available pieces units replicas",
    "--column needs={}": "needs requires dependson depends dependency dependencies prerequisite",
    "--per-group {}=K": "group groups category class type team position",
    "--budget {}=LIMIT": "memory mem ram disk storage gpu gpus volume",
}
_OPTION = {one: option for option, text in _OPTION_FOR_HEADERS.items() for one in text.split()}


def option_for(title: str) -> str:
    """The option that would use a column with this header, if the header suggests one."""
    return _OPTION.get(word(title), "").format(title if title.isidentifier() else repr(title))


def reserve(table: Table) -> None:
    """Marks the columns of groups and budgets as used, before the others get their roles."""
    options = table.source.options
    for header, _ in *options.per_group, *options.budget:
        table.take(header)


def read(table: Table, places: dict[str, int], recipe: Recipe) -> None:
    """Adds the copies and the rules to a recipe that has its names."""
    options, rules = table.source.options, list[Rule]()
    if "copies" in places:
        recipe["copies"] = _copies(table, places["copies"])
    if "needs" in places:
        rules += _needs(table, places, recipe.get("names") or range(len(table.rows)))
    for header, most in options.per_group:
        place = table.take(header)
        labels = [cell.strip() or None for cell in table.texts(place)]
        rules.append(Count(at_most=most, per=labels))
        groups, free = len({*labels} - {None}), labels.count(None)
        text = f"at most {most} of each of the {groups:,} groups in {table.title(place)}"
        table.source.record("rule", text + f"; {free:,} blank, and in no group" * bool(free))
    for header, limit in options.budget:
        table.find_decimal([place := table.take(header)])
        column = table.block([place])[:, 0]
        table.refuse(column, column.percent, "is in percent, but a budget's limit is not")
        rules.append(Budget(table.numbers(column), limit))
        table.source.record("rule", f"the total of {table.title(place)} is at most {limit}")
    if rules:
        recipe["rules"] = rules


def _copies(table: Table, place: int) -> Numbers:
    column = table.block([place])[:, 0]
    copies = column.values.copy()
    unread = np.flatnonzero(np.isnan(copies))
    unlimited = [cell.strip().casefold() in _UNLIMITED for cell in table.cells_of(column[unread])]
    copies[unread[np.array(unlimited, bool)]] = math.inf
    wrong = column.percent | ~(copies >= 0) | (copies != np.floor(copies))
    table.refuse(column, wrong, "is not a whole number of copies, or 'unlimited'")
    return copies


def _needs(table: Table, places: dict[str, int], names: list[Hashable] | range) -> list[Needs]:
    """A cell lists items by name, or by another column of ids, between commas or semicolons."""
    titled = (p for p in table.spare if (m := meaning(table.titles[p])) and m.role == "name")
    keys = [places["name"], *titled] if "name" in places else []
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
            table.used.add(key)
            return [Needs(names[j], names[k]) for j, k in found]
        j, one = next((j, one) for j, one in pairs if items.get(one) is None)
        faults.append((j, f"{'more than one' if one in items else 'no'} item is named {one!r}"))
    j, message = max(faults, key=lambda fault: fault[0])  # of the column that came furthest
    raise table.error(message, table.rows[j], places["needs"])


def _listed(cell: str, items: dict[str, int | None]) -> list[str]:
    if cell in items or is_gap(cell):
        return [cell] * (bool(cell) and cell in items)
    parts = [part.strip() for part in re.split("[;|\n]", cell)]
    split = [[part] if part in items else part.split(",") for part in parts]
    return [one.strip() for part in split for one in part if one.strip()]
