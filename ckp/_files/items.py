"""The item table: a header, and then a row for each item."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ckp._files import settings, summaries
from ckp._files.bulk import read_in_bulk
from ckp._files.cells import NumberReader, decimal_shown, flag, is_number
from ckp._files.grid import Grid, grids
from ckp._files.headers import NUMERIC, ROLES, assign_roles, check_units, role_of, select_roles
from ckp._files.output import unescaped
from ckp._files.recipe import SETTINGS, Recipe
from ckp._files.source import Row, Source


def parse(source: Source, needs: str, chosen: Mapping[str, str], sheet: str | None) -> Recipe:
    """`needs` is how much the table must hold: "profit", "mean" too, or their "spread" too."""
    if unknown := chosen.keys() - set(ROLES):
        raise ValueError(f"{min(unknown)!r} is not a column's role; those are {', '.join(ROLES)}")
    grid, above, header, below = _find_header(source, chosen, sheet)
    roles = assign_roles(source, header, chosen)
    _name_by_first_column(roles, below)
    roles = select_roles(source, header, roles, needs, chosen)
    check_units(source, header, roles, above)
    found = list(settings.above_header(source, above))

    # The first rows and the settings decide the decimal mark if they can, for either reader.
    numeric = {role: place for role, place in roles.items() if role in NUMERIC}
    first = [cells[place] for _, cells in below for place in numeric.values() if place < len(cells)]
    first += [setting.cell for setting in found]
    decimal = source.dialect.decimal or decimal_shown(first)
    plain = roles.keys() <= {"name", *numeric} and (decimal or "," not in "".join(first))
    columns = read_in_bulk(grid, header, numeric, roles.get("name"), decimal) if plain else None
    if columns is None:
        body = summaries.without_incomplete(source, grid.body(header), roles.get("name"), numeric)
        found += settings.in_columns(body, roles)
        rest = (cells[place] for place in numeric.values() for _, cells in body)
        decimal = decimal or decimal_shown(rest) or decimal_shown(s.cell for s in found)
    reader = NumberReader(source, grid.delimiter, decimal)
    if columns is None:
        columns = _read_cells(reader, header, body, roles)

    recipe: Recipe = {**settings.values(found, reader), **summaries.without_totals(source, columns)}
    if "name" in recipe:
        recipe["names"] = _names(recipe.pop("name"), escaped=grid.sheet is None)
    if "variance" in recipe:
        recipe["std"] = np.sqrt(recipe.pop("variance"))
    if needs == "spread" and "mean" in recipe:
        recipe.setdefault("std", np.zeros(len(recipe["mean"])))
    return recipe


def _find_header(
    source: Source, chosen: Mapping[str, str], sheet: str | None
) -> tuple[Grid, list[Row], Row, list[Row]]:
    """The row that names the most roles, under any delimiter, and the rows around it."""
    found: list[tuple[int, Grid, list[Row], Row, list[Row]]] = []
    for grid in grids(source, sheet):
        if grid.delimiter == " " and any(score > 2 for score, *_ in found):
            break  # a last resort, since a title's words could outscore the header
        head = grid.head()
        roles = [{role_of(cell, chosen) for cell in cells} - {None, *SETTINGS} for _, cells in head]
        scores = [len(named) + ("profit" in named) for named in roles]
        if any(scores):
            place = scores.index(max(scores))
            found.append((scores[place], grid, head[:place], head[place], head[place + 1 :]))
    if not found:
        raise source.error("no header found; a table needs columns such as name, profit, mean, std")
    sheets = [grid.sheet for score, grid, *_ in found if grid.sheet is not None and score > 2]
    if len(sheets) > 1:
        raise source.error(
            f"the sheets {', '.join(sheets)} all hold items; "
            "choose one (--sheet, or sheet= in Python)"
        )
    return max(found, key=lambda entry: entry[0])[1:]


def _name_by_first_column(roles: dict[str, int], rows: list[Row]) -> None:
    """Without a header that says so, a column of text to the left of all others holds the names."""
    for place in range(0 if "name" in roles else min(roles.values())):
        cells = [row[place].strip() for _, row in rows if place < len(row)]
        if cells and all(cell and not is_number(cell) for cell in cells):
            roles["name"] = place
            return


def _read_cells(
    reader: NumberReader, header: Row, body: list[Row], roles: dict[str, int]
) -> dict[str, Any]:
    rows = [row for row, _ in body]
    columns: dict[str, Any] = {}
    for role, place in roles.items():
        cells, title = [line[place] for _, line in body], repr(header[1][place].strip())
        if role in NUMERIC:
            columns[role] = reader.column(cells, rows, title, signed=role == "profit")
        elif role == "required":
            pairs = zip(cells, rows, strict=True)
            flags = [flag(cell, reader.source, row, title) for cell, row in pairs]
            columns[role] = np.array(flags, bool)
        elif role == "name":
            columns[role] = cells
    if "low" in columns and (wrong := np.flatnonzero(columns["high"] < columns["low"])).size:
        row, cells = body[wrong[0]]
        message = f"{cells[roles['high']]!r} is below the low end, {cells[roles['low']]!r}"
        raise reader.source.error(message, row, repr(header[1][roles["high"]]))
    return columns


def _names(cells: Sequence[str], *, escaped: bool) -> list[str] | list[str | int]:
    """An item whose name is blank goes by its index."""
    names = list(map(str.strip, cells))
    if escaped and "'" in "".join(names):
        names = list(map(unescaped, names))
    return names if all(names) else [name or index for index, name in enumerate(names)]


def rows_of(recipe: Recipe) -> list[Sequence[Any]]:
    """The table that `parse` reads back as this recipe."""
    if recipe.keys() & {"cov", "samples"}:
        raise ValueError("a table cannot hold a covariance or samples; write a .json file")
    keys = [key for key in recipe if key not in SETTINGS]
    return [
        *([key, recipe[key]] for key in SETTINGS if key in recipe),
        ["name" if key == "names" else key for key in keys],
        *zip(*(recipe[key] for key in keys), strict=True),
    ]
