"""The second step of reading an item table: turns the cells that a `Layout` names into arguments.

It chooses no row and no column. A cell that does not suit its role is an error that names the cell.
"""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ckp._files.arguments import ProblemArguments
from ckp._files.classify.scale import Scale, in_common_unit, stated_unit
from ckp._files.grids import units
from ckp._files.grids.block import NumberBlock
from ckp._files.grids.candidates import CandidateGrid
from ckp._files.grids.table import FileColumn, FileTable, listed_titles
from ckp._files.items.layout import Layout
from ckp._files.items.names import item_names
from ckp._files.items.spread_columns import scale_of_profits, spread_in
from ckp._files.options import option
from ckp._files.parsed import ParsedProblem


def load(candidate: CandidateGrid, layout: Layout) -> ParsedProblem:
    """Reads the items' numbers, flags and names from the grid, where the layout says they are."""
    table = _table_of(candidate, layout)
    roles = {role: table.columns[place] for role, place in layout.roles.items()}
    number_columns = [replace(roles[r], title=title) for r, title in layout.number_titles.items()]
    block = NumberBlock(table, number_columns, layout.values, layout.unit_codes)
    number_roles = [role for role in layout.number_titles if role != "copies"]

    arguments, scale = _profits_and_weights(block, number_roles)
    if "copies" in roles:
        advice = f"; if it is not the copies, say so {option('column', 'copies=')}"
        arguments["copies"] = block[len(number_roles) :].counts("copies", advice=advice)
    if "required" in roles:
        advice = f", or require no item {option('column', 'required=')}"
        arguments["required"] = table.flags(roles["required"], advice)
    if "name" in roles:
        arguments["names"] = item_names(table, table.texts(roles["name"]))
    if "profit_std" in roles:
        profit_scale = scale_of_profits(table, roles)
        arguments["profit_std"] = spread_in(table, roles["profit_std"], profit_scale)
    places = [*layout.roles.values(), *layout.reserved, *layout.unclaimed]
    carried = frozenset(table.columns[place] for place in places)
    return ParsedProblem(
        candidate.source, arguments, layout.shape, scale, layout.settings, table, roles, carried
    )


def _table_of(candidate: CandidateGrid, layout: Layout) -> FileTable:
    grid = candidate.grid
    columns = [
        FileColumn(grid, layout.body_rows, k, title) for k, title in enumerate(layout.titles)
    ]
    return FileTable(
        candidate.source,
        grid,
        layout.header_line,
        above=[],
        remarks=[],
        rows=layout.item_rows,
        columns=columns,
        unclaimed=[columns[place] for place in layout.unclaimed],
        notation=layout.notation,
    )


def _profits_and_weights(block: NumberBlock, roles: list[str]) -> tuple[ProblemArguments, Scale]:
    """Reads a block whose columns have these roles, in NUMERIC's order, and the weights' unit."""
    table, options = block.table, block.table.options
    blocks = {role: block[k : k + 1] for k, role in enumerate(roles)}
    scale = Scale()
    weight_roles = [role for role in roles if role not in ("profit", "variance")]
    if weight_roles:
        start = roles.index(weight_roles[0])
        weights = block[start : start + len(weight_roles)]
        _refuse_spread_in_percent(weights)
        weights, scale = in_common_unit(weights)
        blocks |= {role: weights[k : k + 1] for k, role in enumerate(weight_roles)}
    if roles[:2] == ["profit", "mean"] and block.columns[0].place == block.columns[1].place:
        blocks["profit"] = blocks["mean"]  # One column is both, so the profits share its unit.
    elif "profit" in roles:
        blocks["profit"].plain()
    arguments = {role: column.numbers(signed=role == "profit") for role, column in blocks.items()}

    if "variance" in roles:
        _check_unit_of_variance(blocks["variance"], scale)
        arguments["std"] = np.sqrt(arguments.pop("variance"))
    estimates = [role for role in ("low", "likely", "high") if role in roles]
    for lower, upper in pairwise(estimates):
        is_below = arguments[upper] < arguments[lower]
        blocks[upper].refuse(is_below[:, None], f"is below the {lower} estimate")
    if "likely" in roles:
        low, likely, high = (arguments.pop(role).astype(float) for role in estimates)
        arguments["mean"] = (low + 4 * likely + high) / 6
        arguments["std"] = (high - low) / 6
        text = "PERT weights, with mean (low + 4·likely + high) / 6 and std (high − low) / 6"
        table.source.note_default("std", f"the three estimates give {text}")
    if roles[-1:] == ["mean"] and options.cov is None and options.std is None:
        arguments["std"] = np.zeros(len(table.rows))
        table.source.note_default("std", "no column gives a spread, so the weights are certain")
    if "profit" not in roles:
        arguments["profit"] = np.ones(len(table.rows), int)
    return arguments, scale


def _refuse_spread_in_percent(weights: NumberBlock) -> None:
    """Refuses a percentage beside a first column that is none. It may be a share of each mean."""
    by_header = [stated_unit(column) == units.PERCENT for column in weights.columns]
    in_percent = np.logical_or(weights.written_in(units.SHARE).any(axis=0), by_header)
    if in_percent.any() and not in_percent[0]:
        headers = listed_titles(weights.columns)
        fault = f"{headers} must be in the same unit, but only one is in percent"
        raise weights.table.error(f"{fault}; give all one share {option('std', '20%')}")


def _check_unit_of_variance(variances: NumberBlock, scale: Scale) -> None:
    """Refuses variances whose header, such as `var (kg²)`, names another unit than the means'."""
    (column,) = variances.plain().columns
    unit = units.in_title(re.sub(r"\^?[2²](?=[)\]])", "", column.title))
    differs = unit != scale.unit and units.BARE not in (unit, scale.unit)
    if scale.doubt or differs:
        raise variances.table.error("the variance is not in the square of the unit of the means")
