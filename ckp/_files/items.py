"""The item table: a header, and then a row for each item."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ckp._files.bulk import read_in_bulk
from ckp._files.cells import NumberReader, flag
from ckp._files.grid import Grid, Row, grids
from ckp._files.headers import ROLES, assign_roles, is_summary, role_of
from ckp._files.output import unescaped
from ckp._files.recipe import SETTINGS, Recipe
from ckp._files.source import Source

_NUMERIC = ("profit", "mean", "std", "variance", "low", "high")

Setting = tuple[str, str, int]  # its name, its cell and its row


def parse(source: Source, needs: str, chosen: Mapping[str, str], sheet: str | None) -> Recipe:
    """`needs` is how much the table must hold: "profit", "mean" too, or their "spread" too."""
    if unknown := chosen.keys() - set(ROLES):
        raise ValueError(f"{min(unknown)!r} is not a column's role; those are {', '.join(ROLES)}")
    grid, above, header = _find_header(source, chosen, sheet)
    roles = _select_roles(source, header, assign_roles(source, header, chosen), needs)
    settings = list(_settings_above(above))
    numeric = {role: place for role, place in roles.items() if role in _NUMERIC}

    plain = roles.keys() <= {"name", *numeric}
    if plain and (bulk := read_in_bulk(grid, header, numeric, roles.get("name"))):
        columns, decimal_evidence = bulk
        reader = NumberReader(source, grid.delimiter, [decimal_evidence, [s[1] for s in settings]])
    else:
        columns, reader = _read_cells(grid, header, roles, settings)

    recipe: Recipe = {**_settings(settings, reader), **_without_total(columns)}
    if "name" in recipe:
        recipe["names"] = _names(recipe.pop("name"), escaped=grid.sheet is None)
    if "variance" in recipe:
        recipe["std"] = np.sqrt(recipe.pop("variance"))
    if needs == "spread" and "mean" in recipe:
        recipe.setdefault("std", np.zeros(len(recipe["mean"])))
    return recipe


def _find_header(
    source: Source, chosen: Mapping[str, str], sheet: str | None
) -> tuple[Grid, list[Row], Row]:
    """The row that names the most roles, under any delimiter, with the rows above it."""
    found: list[tuple[int, Grid, list[Row], Row]] = []
    for grid in grids(source, sheet):
        if grid.delimiter == " " and any(score > 2 for score, *_ in found):
            break  # a last resort, since a title's words could outscore the header
        head = grid.head()
        roles = [{role_of(cell, chosen) for cell in cells} - {None, *SETTINGS} for _, cells in head]
        scores = [len(named) + ("profit" in named) for named in roles]
        if any(scores):
            place = scores.index(max(scores))
            found.append((scores[place], grid, head[:place], head[place]))
    if not found:
        raise source.error("no header found; a table needs columns such as name, profit, mean, std")
    sheets = [grid.sheet for score, grid, *_ in found if grid.sheet is not None and score > 2]
    if len(sheets) > 1:
        raise source.error(
            f"the sheets {', '.join(sheets)} all hold items; "
            "choose one (--sheet, or sheet= in Python)"
        )
    return max(found, key=lambda entry: entry[0])[1:]


def _select_roles(source: Source, header: Row, roles: dict[str, int], needs: str) -> dict[str, int]:
    """Keeps the roles that will be used, and checks that none is missing."""
    row, cells = header
    spreads = [role for role in ("std", "variance") if role in roles]
    if needs != "spread":
        wanted = ["profit"] if needs == "profit" else ["profit", "mean"]
    elif len(spreads) == 2:
        raise source.error("there are columns for both std and variance; keep one", row)
    elif not spreads and roles.keys() & {"low", "high"} and "mean" not in roles:
        wanted = ["profit", "low", "high"]
    elif (
        "mean" in roles
        and cells[roles["mean"]].strip().casefold() == "weight"
        and (
            len(roles) == sum(bool(cell.strip()) for cell in cells)
            and not roles.keys() & {"low", "high"}
        )
    ):
        wanted = [
            "profit",
            "mean",
            *spreads,
        ]  # plain weights, and nothing else that could be a spread
    else:
        wanted = ["profit", "mean", *(spreads or ["std"])]
    for role in wanted:
        if role not in roles:
            raise source.error(
                f"no {role} column among {', '.join(repr(cell) for cell in cells[:20] if cell)}; "
                f"rename one, or choose (--column {role}=HEADER, or columns= in Python)",
                row,
            )
    return {role: place for role, place in roles.items() if role in wanted or role not in _NUMERIC}


def _settings_above(rows: list[Row]) -> Iterator[Setting]:
    """Title rows such as `capacity,500` or `# confidence: 95%`."""
    for row, cells in rows:
        filled = [cell.strip() for cell in cells if cell.strip()]
        if len(filled) == 1:
            filled = re.split(r"\s*[:=]\s*", filled[0], maxsplit=1)
        if len(filled) > 1 and (role := role_of(filled[0], {})) in SETTINGS:
            yield role, " ".join(filled[1:]), row


def _read_cells(
    grid: Grid, header: Row, roles: dict[str, int], settings: list[Setting]
) -> tuple[dict[str, Any], NumberReader]:
    """The columns by role. Adds to `settings` those that stand in a column."""
    body = grid.body(header)
    rows = [row for row, _ in body]
    cells = {role: [line[place] for _, line in body] for role, place in roles.items()}
    for role in cells.keys() & SETTINGS:
        first_rows = dict(zip(reversed(cells.pop(role)), reversed(rows), strict=True))
        settings += [(role, cell.strip(), row) for cell, row in first_rows.items() if cell.strip()]
    evidence = [*(cells[role] for role in _NUMERIC if role in cells), [s[1] for s in settings]]
    reader = NumberReader(grid.source, grid.delimiter or ",", evidence)

    columns: dict[str, Any] = dict(cells)
    for role, column in cells.items():
        title = repr(header[1][roles[role]].strip())
        if role in _NUMERIC:
            columns[role] = reader.column(column, rows, title, signed=role == "profit")
        elif role == "required":
            pairs = zip(column, rows, strict=True)
            columns[role] = np.array(
                [flag(cell, grid.source, row, title) for cell, row in pairs], bool
            )
    if "low" in columns and (wrong := np.flatnonzero(columns["high"] < columns["low"])).size:
        place = wrong[0]
        message = f"{cells['high'][place]!r} is below the low end, {cells['low'][place]!r}"
        raise grid.source.error(message, rows[place], repr(header[1][roles["high"]]))
    return columns, reader


def _settings(found: list[Setting], reader: NumberReader) -> Recipe:
    settings: Recipe = {}
    for name, cell, row in found:
        value: object = cell.casefold()
        if name == "confidence" and cell.endswith("%"):
            value = float(f"{reader.number(cell[:-1], row, name)}e-2")
        elif name != "distribution":
            value = reader.number(cell, row, name)
        if settings.setdefault(name, value) != value:
            raise reader.source.error(
                f"{cell!r} differs from the {name} given elsewhere", row, name
            )
    return settings


def _without_total(columns: dict[str, Any]) -> dict[str, Any]:
    """Leaves out a last row that is called a total or an average, and is one."""
    names, profit = columns.get("name", []), columns["profit"]
    if len(names) < 2 or not is_summary(names[-1]):
        return columns
    total = profit[:-1].sum(dtype=float)
    if np.isclose(profit[-1], [total, total / (len(profit) - 1)], rtol=1e-2, atol=0).any():
        return {role: column[:-1] for role, column in columns.items()}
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
