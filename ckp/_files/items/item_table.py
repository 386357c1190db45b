"""The item table: a header, and then a row for each item."""

from itertools import pairwise

import numpy as np

from ckp._base.types import Numbers
from ckp._files.account import Level
from ckp._files.draft import Draft
from ckp._files.grids.cells import FLAGS, Uncomputed
from ckp._files.grids.source import Source
from ckp._files.grids.table import Block, Table
from ckp._files.grids.views import View
from ckp._files.items import item_rows, roles, rule_columns, settings, surroundings
from ckp._files.items.headers import NUMERIC, ROLES, STATISTICS, meaning, stated_unit
from ckp._files.items.layout import find_header
from ckp._files.items.spreads import agree
from ckp._files.items.units import first_clash
from ckp._files.options import option
from ckp._files.output import unescaped
from ckp._files.recipe import SETTINGS, Recipe


def parse(source: Source, views: list[View]) -> Draft:
    if unknown := source.options.columns.keys() - set(ROLES):
        raise ValueError(f"{min(unknown)!r} is not a column's role; those are {', '.join(ROLES)}")
    _, view, top = find_header(source, views)
    grid = view.grid
    found, ((line, titles),) = settings.scan(source, [grid.row(top)], surroundings.BESIDE)
    source.record("layout", view.layout + f", with the header in {source.place(line)}" * bool(line))
    table = Table(source, grid, top + 1, titles)
    budgets = rule_columns.reserve(table)
    places = roles.assign(table)

    found += surroundings.in_text(source, grid.rows(0, top))
    found += surroundings.in_text(source, table.comments, "among the items")
    found += surroundings.beside(table)
    found += surroundings.on_other_sheets(source, views, view)
    own = {name: places.pop(name) for name in SETTINGS if name in places}

    numeric = [role for role in NUMERIC if role in places]
    further = [*own.values(), *budgets, *(places[role] for role in places.keys() & {"copies"})]
    in_columns = (cell for place in further for cell in table.first_texts(place))
    table.find_decimal(
        [places[role] for role in numeric], [*(s.number for s in found), *in_columns]
    )
    block = table.block([places[role] for role in numeric])
    for name, place in own.items():  # before any row is left out, since one may hold the value
        found += settings.in_column(table, place, name)
    keep, among_items = item_rows.drop_incomplete(table, places, block)
    block = table.keep(keep, block)
    block = table.keep(item_rows.drop_summaries(table, places, block), block)
    if not len(table.rows) and (len(keep) or grid.hidden_rows):
        raise table.error("no row under this header is an item")
    if not len(table.rows):
        source.assume("nothing stands under this header, so there are no items", table.line)

    leftmost = min(places.values(), default=0)
    if "name" not in places and (first := roles.name_column(table, leftmost)) is not None:
        places["name"] = first
        table.used.add(first)
    used = (f"{role} from {table.title(places[role])}" for role in ROLES if role in places)
    source.record("columns", ", ".join(used))
    columns = {role: block[:, k] for k, role in enumerate(numeric)}
    draft = Draft(source, _recipe(table, places, columns), table, view.sheet, found + among_items)
    rule_columns.read(table, places, draft.recipe)
    _check_units(draft, table, places, columns)
    return draft


def _recipe(table: Table, places: dict[str, int], columns: dict[str, Block]) -> Recipe:
    recipe: Recipe = {
        role: table.numbers(column, signed=role == "profit") for role, column in columns.items()
    }
    if "profit" not in recipe:
        recipe["profit"] = np.ones(len(table.rows), int)
    ascending = [role for role in ("low", "likely", "high") if role in columns]
    for lower, upper in pairwise(ascending):
        end = "the low end" if lower == "low" else "the most likely value"
        table.refuse(columns[upper], recipe[upper] < recipe[lower], f"is below {end}")
    if "variance" in recipe:
        std = np.sqrt(recipe.pop("variance"))
        if "std" in recipe and not (len(std) and agree(recipe["std"], std).all()):
            raise table.error("there are columns for both std and variance, which differ; keep one")
        recipe.setdefault("std", std)
    if "likely" in recipe:
        _apply_pert(table, recipe, columns)
    options = table.source.options
    if "mean" in recipe and "std" not in recipe and options.cov is None and options.std is None:
        roles.check_certain(table, places["mean"])
        recipe["std"] = np.zeros(len(table.rows))
        table.source.assume(
            "no column gives a spread, so the weights are certain", level=Level.NOTE
        )
    if "required" in places:
        recipe["required"] = table.flags(places["required"])
    if "name" in places:
        recipe["names"] = names(table, table.texts(places["name"]))
    return recipe


def _apply_pert(table: Table, recipe: Recipe, columns: dict[str, Block]) -> None:
    low, likely, high = (recipe.pop(role).astype(float) for role in ("low", "likely", "high"))
    derived: dict[str, Numbers] = {"mean": (low + 4 * likely + high) / 6, "std": (high - low) / 6}
    for role in derived.keys() & recipe.keys():
        wrong = ~agree(recipe[role], derived[role])
        message = f"does not give the {role} that PERT derives from the three estimates; keep one"
        table.refuse(columns.get(role) or columns["variance"], wrong, message)
    recipe.update(derived)
    table.source.assume(
        "the three estimates give PERT weights, with mean (low + 4·likely + high) / 6 and std "
        "(high − low) / 6",
        level=Level.NOTE,
    )


def _check_units(
    draft: Draft, table: Table, places: dict[str, int], columns: dict[str, Block]
) -> None:
    """The columns that describe the weights must be in one unit, be it in headers or cells."""
    weights = [role for role in STATISTICS if role in columns and role != "variance"]
    titles = draft.weight_titles = [table.titles[places[role]] for role in weights]
    if clash := first_clash([(title, stated_unit(title)) for title in titles]):
        raise table.error(f"{clash[0]!r} and {clash[1]!r} must be in the same unit")
    in_cells = [bool(columns[role].percent.any()) for role in weights]
    for role, title, percent in zip(weights[1:], titles[1:], in_cells[1:], strict=True):
        in_title = stated_unit(title) == "%" != stated_unit(titles[0]) and not in_cells[0]
        typed_plain = in_cells[0] and table.grid.delimiter and columns[role].values.any()
        if in_title or (percent != in_cells[0] and (percent or typed_plain)):
            raise table.error(
                f"{titles[0]!r} and {title!r} must be in the same unit, but only one is in "
                f"percent; one relative spread can be given for all items {option('std', '20%')}"
            )
    draft.percent_in = table if any(in_cells) else None


def names(table: Table, cells: list[str]) -> list[str] | list[str | int]:
    """An item whose name is blank goes by its index."""
    text = table.source.text
    if not table.grid.delimiter:
        cells = ["" if isinstance(cell, Uncomputed) else str(cell) for cell in cells]
    elif not text.isascii() or "'" in text:
        cells = [unescaped(cell.strip()) if "'" in cell else cell.strip() for cell in cells]
    return cells if all(cells) else [name or index for index, name in enumerate(cells)]


def omit_spare_columns(table: Table) -> None:
    """Text is only noted. Numbers and flags may have been meant to count, so they get a warning."""
    for place in table.spare:
        cells = table.first_texts(place)
        flags = all(cell.casefold() in FLAGS for cell in cells)
        amounts = roles.holds_amounts(table, place) and not roles.counts_rows(table, place)
        role = found.role if (found := meaning(table.titles[place])) else None
        telling = flags or amounts or role == "required" or any(map(settings.mentions, cells))
        matters = telling and role != "name"
        use = rule_columns.option_for(table.titles[place])
        table.omit_column(
            place, use and f"{use} would use it", Level.WARNING if matters else Level.NOTE
        )
