"""The item table: a header, and then a row for each item."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ckp._files.classify import settings
from ckp._files.classify.columns import names_among
from ckp._files.classify.headers import NUMERIC, ROLES, SETTINGS
from ckp._files.classify.layout import ENOUGH, best_row, find_header, shown
from ckp._files.classify.rows import body_of
from ckp._files.classify.scale import Scale, measured, stated_unit
from ckp._files.grids import units
from ckp._files.grids.block import Block, block_of
from ckp._files.grids.table import table_at, titles
from ckp._files.grids.views import View
from ckp._files.items.names import heads_things, names
from ckp._files.items.own_table import own_table
from ckp._files.items.roles import assign, vocabulary
from ckp._files.items.spread_columns import with_profit_spread
from ckp._files.options import option
from ckp._files.recipe import NO_CAPACITY, Draft, Recipe, counted
from ckp._files.verdicts import Judged

_LABEL_COLUMNS = 5  # in which a row may be called a total


def holds_items(view: View, least: int = ENOUGH) -> bool:
    return best_row(view, vocabulary(view.source.options)).score >= least


def parse(views: Sequence[View], names_in: str = "") -> Judged[Draft]:
    """`names_in` is the header of the names, if a table's shape has shown that."""
    options = views[0].source.options
    found: list[settings.Statement] = []
    if own := own_table(views):
        view, table = own
    else:
        view, top = find_header(shown(views, options.sheet), vocabulary(options))
        row = view.grid.row(top)
        found, ((_, rest),) = settings.scan(view.source, [row], settings.BESIDE)
        header = [cell if cell in rest or not found else "" for cell in row[1]]
        table = table_at(view.source, view.grid, top + 1, header)
    source, sheets, line = view.source, view.other_sheets(views), table.line
    where = f", with the header in {source.row_word} {line}" if line else ""
    yield source.says("layout", view.layout + where)
    found += yield from settings.take(source, table.above)

    ruled = list(map(table.column, options.rule_headers))
    ruled += [column for column in table.spare if options.is_taken(column.title)]
    table = table.without(ruled)
    said = " ".join(cell for _, cells in view.head for cell in cells[:100])
    maybe = options.overrides("capacity") or sheets or re.search("(?i)capacity|budget|max", said)
    roles = yield from assign(table, [NO_CAPACITY] if options.needs_capacity and not maybe else [])
    if names_in:
        roles.setdefault("name", table.column(names_in))
    beside, table = yield from settings.beside(table.without(roles.values()))
    found += beside

    numeric = [role for role in NUMERIC if role in roles]
    others = [*ruled, *(roles[role] for role in (*SETTINGS, "profit_std") if role in roles)]
    labels = [*filter(None, [roles.get("name")]), *ruled[: len(options.per_group)], *table.spare]
    columns = [roles[role] for role in (*numeric, "copies") if role in roles]
    block = block_of(table, columns, others, [one.text for one in found])
    if not own or np.isnan(block.values).any():
        # A total adds up every column but the std, after which only the copies can stand.
        adding = numeric.index("std") if numeric[-1:] == ["std"] else len(columns)
        block = yield from body_of(block, labels[:_LABEL_COLUMNS], adding)
    found += yield from settings.take(source, block.table.remarks, settings.AMONG)
    if not len(block.table.rows):
        if len(table.rows) or view.grid.hidden_rows:
            raise table.error("no row under this header is an item")
        yield source.guess("items", "no items stand under this header", row=line)
    table = replace(block.table, above=[], remarks=[])
    for name in (name for name in SETTINGS if name in roles):
        found += yield from settings.in_column(table, roles.pop(name), name)
    end = min(
        (one.place for role, one in roles.items() if role != "copies"), default=len(table.columns)
    )
    unnamed = "name" not in (*roles, *options.columns)
    later = [one for one in table.spare if one.place > end and heads_things(one.title)]
    if unnamed and (first := names_among(table.columns[:end], table) or names_among(later, table)):
        roles["name"], table = first, table.without([first])
    yield source.says("columns", ", ".join(f"{r} from {roles[r]}" for r in ROLES if r in roles))

    recipe, scale = yield from _recipe(block, numeric)
    if "copies" in roles:
        advice = f"; if it is not the copies, say so {option('column', 'copies=')}"
        recipe["copies"] = block[len(numeric) :].counts("copies", advice=advice)
    if "required" in roles:
        advice = f", or require no item {option('column', 'required=')}"
        recipe["required"] = table.flags(roles["required"], advice)
    if "name" in roles:
        recipe["names"] = names(table, table.texts(roles["name"]))
    shape = f"{counted(len(table.rows), 'item')} ({source.row_word}s)"
    carried = frozenset([*roles.values(), *ruled, *table.spare])
    draft = Draft(source, recipe, shape, scale, found, table, roles, carried, sheets)
    return (yield from with_profit_spread(draft, table))


def _recipe(block: Block, roles: list[str]) -> Judged[tuple[Recipe, Scale]]:
    """The profits and weights, from a block whose columns have these roles, in NUMERIC's order."""
    table, source, scale = block.table, block.table.source, Scale()
    blocks = {role: block[k : k + 1] for k, role in enumerate(roles)}
    if weights := [role for role in roles if role not in ("profit", "variance")]:
        part = block[roles.index(weights[0]) :][: len(weights)]
        percent = [stated_unit(column) == units.PERCENT for column in part.columns]
        shares = np.logical_or(part.written_in(units.SHARE).any(axis=0), percent)
        if shares.any() and not shares[0]:
            fault = f"{titles(part.columns)} must be in the same unit, but only one is in percent"
            raise table.error(f"{fault}; give all one share {option('std', '20%')}")
        part, scale = yield from measured(part)
        blocks |= {role: part[k : k + 1] for k, role in enumerate(weights)}
    if roles[:2] == ["profit", "mean"] and block.columns[0].place == block.columns[1].place:
        blocks["profit"] = blocks["mean"]
    elif "profit" in roles:
        blocks["profit"].plain()
    recipe: Recipe = {role: one.numbers(signed=role == "profit") for role, one in blocks.items()}

    if "variance" in roles:
        (column,) = blocks["variance"].plain().columns
        unit = units.in_title(re.sub(r"\^?[2²](?=[)\]])", "", column.title))
        if scale.doubt or units.BARE != unit != scale.unit != units.BARE:
            raise table.error("the variance is not in the square of the unit of the means")
        recipe["std"] = np.sqrt(recipe.pop("variance"))
    ascending = [role for role in ("low", "likely", "high") if role in roles]
    for lower, upper in pairwise(ascending):
        wrong = recipe[upper] < recipe[lower]
        blocks[upper].refuse(wrong[:, None], f"is below the {lower} estimate")
    if "likely" in roles:
        low, likely, high = (recipe.pop(role).astype(float) for role in ascending)
        recipe |= {"mean": (low + 4 * likely + high) / 6, "std": (high - low) / 6}
        text = "PERT weights, with mean (low + 4·likely + high) / 6 and std (high − low) / 6"
        yield source.by_default("std", f"the three estimates give {text}")
    if roles[-1:] == ["mean"] and source.options.cov is None and source.options.std is None:
        recipe["std"] = np.zeros(len(table.rows))
        yield source.by_default("std", "no column gives a spread, so the weights are certain")
    if "profit" not in roles:
        recipe["profit"] = np.ones(len(table.rows), int)
    return recipe, scale
