"""Columns that give copies and rules. Each counts only if an option names it."""

import ast
import math
import re
from collections.abc import Hashable
from contextlib import suppress

import numpy as np

from ckp._base.types import Numbers
from ckp._files.account import Level
from ckp._files.grids.cells import Uncomputed, is_gap
from ckp._files.grids.table import Table
from ckp._files.items.headers import meaning, word
from ckp._files.items.spreads import is_percent, number_of
from ckp._files.recipe import Recipe
from ckp._model.rules import Budget, Count, Needs, Rule

_UNLIMITED = {"inf", "infinite", "infinity", "unlimited", "∞"}
_ID_HEADERS = {"no", "nr", "number", "code", "key", "ref", "wbs", "taskid", "projectid"}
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


def reserve(table: Table) -> list[int]:
    """Takes the columns of groups and budgets before the others get roles. Returns the budgets'."""
    options = table.source.options
    table.groups = [table.take(header) for header, _ in options.per_group]
    return [table.take(header) for header, _ in options.budget]


def read(table: Table, places: dict[str, int], recipe: Recipe) -> None:
    """Adds the copies and the rules to a recipe that has its names."""
    options, rules = table.source.options, list[Rule]()
    if "copies" in places:
        recipe["copies"] = _copies(table, places["copies"])
    if "needs" in places:
        rules += _needs(table, places, recipe.get("names") or range(len(table.rows)))
    for header, most in options.per_group:
        labels = _groups(table, place := table.take(header))
        rules.append(Count(at_most=most, per=labels))
        groups = f"{len({*labels} - {None}):,} groups in {table.title(place)}"
        table.source.record("rule", f"at most {most} of each of the {groups}")
    for header, limit in options.budget:
        table.find_decimal([place := table.take(header)])
        column = table.block([place])[:, 0]
        costs = table.numbers(column)
        unlike = (column.percent != is_percent(limit)) & (costs > 0)
        table.refuse(column, unlike, f"and the limit {limit} must both have a % sign, or neither")
        rules.append(Budget(costs, number_of("budget", limit)))
        table.source.record("rule", f"the total of {table.title(place)} is at most {limit}")
    if rules:
        recipe["rules"] = rules


def _groups(table: Table, place: int) -> list[str | None]:
    """Each item's label, or None. NA is a label, since it is so often North America."""
    cells, title = table.texts(place), table.title(place)
    for row, cell in zip(table.rows, cells, strict=True):
        if isinstance(cell, Uncomputed):
            raise table.error(table.notation.fault(cell), row, place)
    label_of = {c: None if is_gap(c.strip()) and c != "NA" else c.strip() for c in cells}
    labels, alike = [label_of[cell] for cell in cells], dict[str, str]()
    for label in filter(None, label_of.values()):
        key = " ".join(label.casefold().split()).removesuffix(".0")
        if (other := alike.setdefault(key, label)) != label:
            table.source.assume(f"{other!r} and {label!r} in {title} are taken as two groups")
    if free := labels.count(None):
        # A report often writes each label only in the first row of its group.
        once = len(alike) + free == len(labels)
        table.source.assume(
            f"{free:,} of the items have no label in {title}, and so are in no group"
            + "; write each group's label in all its rows" * once,
            level=Level.WARNING if once else Level.NOTE,
        )
    return labels


def _copies(table: Table, place: int) -> Numbers:
    table.find_decimal([place])
    column = table.block([place])[:, 0]
    copies = column.values.copy()
    unread = np.flatnonzero(np.isnan(copies))
    unlimited = [cell.strip().casefold() in _UNLIMITED for cell in table.cells_of(column[unread])]
    copies[unread[np.array(unlimited, bool)]] = math.inf
    wrong = column.percent | ~(copies >= 0) | (copies != np.floor(copies))
    table.refuse(column, np.isnan(copies), advice="; copies are a whole number, or 'unlimited'")
    table.refuse(column, wrong, "is not a whole number of copies, or 'unlimited'")
    return copies


def _needs(table: Table, places: dict[str, int], names: list[Hashable] | range) -> list[Needs]:
    """A cell lists items by name, or by another column of ids, between commas or semicolons."""
    keys = [places["name"]] if "name" in places else []
    keys += [place for place in table.spare if _heads_ids(table.titles[place])]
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


def _heads_ids(title: str) -> bool:
    found = meaning(title)
    return found.role == "name" if found else title == "#" or word(title) in _ID_HEADERS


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
