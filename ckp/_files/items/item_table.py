"""The item table: a header, and then a row for each item."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ckp._base.types import Mask, Numbers
from ckp._files.classify import columns, settings
from ckp._files.classify.headers import NUMERIC, ROLES, STATISTICS, stated_unit
from ckp._files.classify.layout import find_header
from ckp._files.classify.rows import Columns, body_of
from ckp._files.grids.cells import Uncomputed
from ckp._files.grids.scale import Scale, measured
from ckp._files.grids.source import Source
from ckp._files.grids.table import Block, Table, table_at
from ckp._files.grids.units import BARE, PERCENT
from ckp._files.grids.views import View
from ckp._files.items import rule_columns
from ckp._files.options import SETTINGS, option
from ckp._files.output import unescaped
from ckp._files.recipe import NO_CAPACITY, Draft, Recipe, counted
from ckp._files.verdicts import NOTE, Judged


def parse(source: Source, views: Sequence[View], names_in: str = "") -> Judged[Draft]:
    """`names_in` is the header of the names, if a table's shape has shown that."""
    view, top = find_header(source, views)
    source, options, grid = view.source, source.options, view.grid
    sheets = [other for other in views if other.sheet != view.sheet]
    found, ((line, titles),) = settings.scan(source, [grid.row(top)], settings.BESIDE)
    where = f", with the header in {source.row_word} {line}" if line else ""
    yield source.says("layout", view.layout + where)
    table = table_at(source, grid, top + 1, titles)
    ruled = list(map(table.place_of, options.rule_headers))
    found += yield from settings.take(source, grid.rows(0, top))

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
    numbers = [one.number for one in found] + [c for p in further for c in table.first_texts(p)]
    whole = table.with_decimal([places[role] for role in numeric], numbers)
    table, block, among = yield from body_of(whole, _columns(whole, places, numeric))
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
    return Draft(source, recipe | rules, shape, scale, found, table.without(keys), carried, sheets)


def _columns(table: Table, places: dict[str, int], numeric: list[str]) -> Columns:
    groups = [table.place_of(header) for header, _ in table.source.options.per_group]
    names = [places["name"]] if "name" in places else []
    adding = [k for k, role in enumerate(numeric) if role in ("profit", "mean", "high")]
    labels = names + sorted({*table.spare, *groups} - {*names})
    further = [place for role, place in places.items() if role not in (*numeric, "name")]
    return Columns([places[role] for role in numeric], adding, labels, places.get("name"), further)


def _in_one_unit(
    table: Table, block: Block, places: dict[str, int], numeric: list[str]
) -> Judged[tuple[dict[str, Block], Scale]]:
    """The column of each numeric role, with those that describe the weights in one unit."""
    blocks = {role: block[:, k] for k, role in enumerate(numeric)}
    weights = [role for role in STATISTICS if role in blocks and role != "variance"]
    titles, scale = [table.titles[places[role]] for role in weights], Scale()
    stated = list(map(stated_unit, titles))
    shares = [blocks[role].written_in(PERCENT).any() for role in weights]
    for k in range(1, len(weights)):
        if not shares[0] and (shares[k] or stated[k] == PERCENT != stated[0]):
            fault = f"{titles[0]!r} and {titles[k]!r} must be in the same unit, but only one is in"
            raise table.error(f"{fault} percent; give all one share {option('std', '20%')}")
    if weights:
        at = [numeric.index(role) for role in weights]
        part = block[:, at[0] : at[-1] + 1] if at[-1] - at[0] < len(at) else block[:, at]  # no copy
        converted, scale = yield from measured(table, part, stated)
        blocks |= {role: converted[:, k] for k, role in enumerate(weights)}
    if "profit" in places and places["profit"] == places.get("mean"):
        blocks["profit"] = blocks["mean"]
    elif "profit" in places:
        table.check_plain(blocks["profit"])
    if "variance" in places:
        table.check_plain(blocks["variance"])
        title = table.titles[places["variance"]]
        own = stated_unit(re.sub(r"\^?[2²](?=[)\]])", "", title))
        if stated and BARE not in (own, stated[0]) and own != stated[0]:
            raise table.error(f"{title!r} is not in the square of the unit of {titles[0]!r}")
        if scale.doubt:
            raise table.error(f"a variance has no unit, but {scale.doubt}; give a std instead")
    return blocks, scale


def _recipe(table: Table, places: dict[str, int], blocks: dict[str, Block]) -> Judged[Recipe]:
    source, options = table.source, table.source.options
    recipe: Recipe = {"profit": np.ones(len(table.rows), int)} if "profit" not in blocks else {}
    recipe |= {role: table.numbers(one, signed=role == "profit") for role, one in blocks.items()}
    ascending = [role for role in ("low", "likely", "high") if role in blocks]
    for lower, upper in pairwise(ascending):
        end = "the low end" if lower == "low" else "the most likely value"
        table.refuse(blocks[upper], recipe[upper] < recipe[lower], f"is below {end}")
    if "variance" in recipe:
        std = np.sqrt(recipe.pop("variance"))
        if "std" in recipe and not (len(std) and agree(recipe["std"], std).all()):
            raise table.error("there are columns for both std and variance, which differ; keep one")
        recipe.setdefault("std", std)
    if "likely" in recipe:
        low, likely, high = (recipe.pop(role).astype(float) for role in ascending)
        pert: dict[str, Numbers] = {"mean": (low + 4 * likely + high) / 6, "std": (high - low) / 6}
        for role in pert.keys() & recipe.keys():
            fault = f"does not give the {role} that PERT derives from the estimates; keep one"
            stated = blocks.get(role) or blocks["variance"]
            table.refuse(stated, ~agree(recipe[role], pert[role]), fault)
        recipe |= pert
        text = "PERT weights, with mean (low + 4·likely + high) / 6 and std (high − low) / 6"
        yield source.guess("std", f"the three estimates give {text}", NOTE)
    if "mean" in recipe and "std" not in recipe and options.cov is None and options.std is None:
        recipe["std"] = np.zeros(len(table.rows))
        yield source.guess("std", "no column gives a spread, so the weights are certain", NOTE)
    if "required" in places:
        recipe["required"] = yield from table.flags(places["required"])
    if "name" in places:
        recipe["names"] = names(table, table.texts(places["name"]))
    return recipe


def names(table: Table, cells: list[str]) -> list[str] | list[str | int]:
    """An item whose name is blank goes by its index."""
    text = table.source.text
    if not table.grid.delimiter:
        cells = ["" if isinstance(cell, Uncomputed) else str(cell) for cell in cells]
    elif not text.isascii() or "'" in text:
        cells = [unescaped(cell.strip()) if "'" in cell else cell.strip() for cell in cells]
    return cells if all(cells) else [name or index for index, name in enumerate(cells)]


def agree(stated: Numbers, derived: Numbers) -> Mask:
    """Where a stated number is the derived one, within 1% or rounded to two digits or more."""
    same: Mask = np.isclose(stated, derived, 1e-2, 0)
    for places, least in (0, 10), (1, 0), (2, 0):
        same |= (stated == np.round(derived, places)) & (stated >= least) & (stated > 0)
    return same
