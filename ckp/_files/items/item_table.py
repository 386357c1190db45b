"""The item table: a header, and then a row for each item."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ckp._files.classify import columns, settings
from ckp._files.classify.headers import NUMERIC, ROLES, stated_unit
from ckp._files.classify.layout import find_header
from ckp._files.classify.rows import body_of
from ckp._files.grids.cells import UNCOMPUTED
from ckp._files.grids.scale import Scale, measured
from ckp._files.grids.source import Source
from ckp._files.grids.table import Block, Table, table_at
from ckp._files.grids.units import BARE, PERCENT, SHARE
from ckp._files.grids.views import View
from ckp._files.items import rule_columns
from ckp._files.options import SETTINGS, option
from ckp._files.output import unescaped
from ckp._files.recipe import NO_CAPACITY, Draft, Recipe, counted
from ckp._files.verdicts import NOTE, Judged, listed

_LABEL_COLUMNS = 5  # in which a row may be called a total


def parse(source: Source, views: Sequence[View], names_in: str = "") -> Judged[Draft]:
    """`names_in` is the header of the names, if a table's shape has shown that."""
    view, top = find_header(source, views)
    source, options, grid = view.source, source.options, view.grid
    sheets = [other for other in views if other.sheet != view.sheet]
    line, cells = grid.row(top)
    found, ((_, rest),) = settings.scan(source, [(line, cells)], settings.BESIDE)
    titles = [cell if cell in rest else "" for cell in cells] if found else cells
    where = f", with the header in {source.row_word} {line}" if line else ""
    yield source.says("layout", view.layout + where)
    table = table_at(source, grid, top + 1, titles)
    ruled = list(map(table.place_of, options.rule_headers))
    ruled += [place for place, title in enumerate(titles) if options.is_taken(title)]
    found += yield from settings.take(source, table.above)

    said = " ".join(cell for _, cells in view.head for cell in cells[:100])
    maybe = options.overrides("capacity") or sheets or re.search("(?i)capacity|budget|max", said)
    lacking = [NO_CAPACITY] * (options.needs_capacity and not maybe)
    places = yield from columns.assign(table.without(ruled), lacking)
    if names_in and "name" not in places:
        places |= {"name": table.place_of(names_in)}
    table = table.without([*ruled, *places.values()])
    beside, taken = yield from settings.beside(table)
    table, found = table.without(taken), found + beside
    own = {name: places.pop(name) for name in SETTINGS if name in places}

    numeric = [role for role in NUMERIC if role in places]
    further = [*own.values(), *ruled, *(places[role] for role in places.keys() & {"copies"})]
    numbers = [one.text for one in found] + [c for p in further for c in table.first_texts(p)]
    whole = table.with_decimal(at := [places[role] for role in numeric], numbers)
    groups = ruled[: len(options.per_group)]
    labels = [places[role] for role in places.keys() & {"name"}] + sorted({*table.spare, *groups})
    table, block, among = yield from body_of(
        whole, at, labels[:_LABEL_COLUMNS], len({*numeric} - {"std"})
    )
    found += among
    for name, place in own.items():
        found += yield from settings.in_column(whole, place, name, table)
    if not len(table.rows) and (len(whole.rows) or grid.hidden_rows):
        raise table.error("no row under this header is an item")
    if not len(table.rows):
        yield source.guess("items", "no items stand under this header", row=line)

    first = columns.name_column(table, min(places.values(), default=len(titles)))
    if "name" not in places and first is not None:
        places, table = places | {"name": first}, table.without([first])
    used = (f"{role} from {table.title(places[role])}" for role in ROLES if role in places)
    yield source.says("columns", ", ".join(used))
    blocks, scale = yield from _in_one_unit(table, block, places, numeric)
    recipe = yield from _recipe(table, places, blocks)
    rules, keys = yield from rule_columns.read(table, places, recipe.get("names"))
    shown = set(map(places.get, ("name", "mean", "std", "profit")))
    carried = frozenset([*places.values(), *ruled, *table.spare]) - shown - grid.hidden_columns
    shape = f"{counted(len(table.rows), 'item')} ({source.row_word}s)"
    table, profit = table.without(keys), places.get("profit")
    return Draft(source, recipe | rules, shape, scale, found, table, carried, sheets, profit)


def _in_one_unit(
    table: Table, block: Block, places: dict[str, int], numeric: list[str]
) -> Judged[tuple[dict[str, Block], Scale]]:
    """The column of each numeric role, with those that describe the weights in one unit."""
    blocks = {role: block[:, k] for k, role in enumerate(numeric)}
    weights = [role for role in numeric if role not in ("profit", "variance")]
    titles, scale = [table.titles[places[role]] for role in weights], Scale()
    stated = list(map(stated_unit, titles))
    if weights:
        first = numeric.index(weights[0])
        part = block[:, first : first + len(weights)]
        shares = [u == PERCENT or part[:, k].written_in(SHARE).any() for k, u in enumerate(stated)]
        if any(shares) and not shares[0]:
            fault = f"{listed(titles)} must be in the same unit, but only one is in percent"
            raise table.error(f"{fault}; give all one share {option('std', '20%')}")
        part, scale = yield from measured(table, part, stated)
        blocks |= {role: part[:, k] for k, role in enumerate(weights)}
    if "profit" in places and places["profit"] == places.get("mean"):
        blocks["profit"] = blocks["mean"]
    elif "profit" in places:
        table.check_plain(blocks["profit"])
    if "variance" in places:
        table.check_plain(blocks["variance"])
        own = stated_unit(re.sub(r"\^?[2²](?=[)\]])", "", table.titles[places["variance"]]))
        if scale.doubt or BARE != own != scale.unit != BARE:
            raise table.error("the variance is not in the square of the unit of the means")
    return blocks, scale


def _recipe(table: Table, places: dict[str, int], blocks: dict[str, Block]) -> Judged[Recipe]:
    source, options = table.source, table.source.options
    recipe: Recipe = {"profit": np.ones(len(table.rows), int)} if "profit" not in blocks else {}
    recipe |= {role: table.numbers(one, signed=role == "profit") for role, one in blocks.items()}
    ascending = [role for role in ("low", "likely", "high") if role in blocks]
    for lower, upper in pairwise(ascending):
        table.refuse(blocks[upper], recipe[upper] < recipe[lower], f"is below the {lower} estimate")
    if "variance" in recipe:
        recipe["std"] = np.sqrt(recipe.pop("variance"))
    if "likely" in recipe:
        low, likely, high = (recipe.pop(role).astype(float) for role in ascending)
        recipe |= {"mean": (low + 4 * likely + high) / 6, "std": (high - low) / 6}
        text = "PERT weights, with mean (low + 4·likely + high) / 6 and std (high − low) / 6"
        yield source.guess("std", f"the three estimates give {text}", NOTE)
    if "mean" in recipe and "std" not in recipe and options.cov is None and options.std is None:
        recipe["std"] = np.zeros(len(table.rows))
        yield source.guess("std", "no column gives a spread, so the weights are certain", NOTE)
    if "required" in places:
        recipe["required"] = table.flags(places["required"])
    if "name" in places:
        recipe["names"] = names(table, table.texts(places["name"]))
    return recipe


def names(table: Table, cells: list[str]) -> list[str] | list[str | int]:
    """An item whose name is blank goes by its index."""
    data = table.source.data
    if not table.grid.delimiter:
        cells = ["" if cell.endswith(UNCOMPUTED) else cell for cell in cells]
    elif not data.isascii() or b"'" in data:
        cells = [unescaped(cell.strip()) if "'" in cell else cell.strip() for cell in cells]
    return cells if all(cells) else [name or index for index, name in enumerate(cells)]
