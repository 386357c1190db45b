"""Accounts for the columns of an item table that have found no role.

One that could change the answer is an error, which names the option that uses it and the option
that leaves it out. The others are noted as left out. `roles.py`, `assembly.py` and `fleet.py` call
this.
"""

import re
from functools import partial

import numpy as np

from ckp._base.patterns import lazy_pattern
from ckp._files.classify import headers
from ckp._files.classify.contents import has_amounts, has_flags
from ckp._files.classify.header_words import FORCING_HEADER, HEADERS_FOR_OPTION, NEEDS_HEADER
from ckp._files.classify.headers import role_of, word, words
from ckp._files.classify.leftovers import note_leftovers
from ckp._files.grids.block import block_of
from ckp._files.grids.cells import is_gap
from ckp._files.grids.table import FileColumn, FileTable
from ckp._files.items.names import is_numbering
from ckp._files.items.quantities import could_give_copies
from ckp._files.notes import DETAIL
from ckp._files.options import option
from ckp._files.parsed import ParsedProblem

_WHOLE = lazy_pattern(r"(?i)[x×]? ?\d+([.,]0+|([., ]\d{3})+)? ?([x×]|pcs?\.?)?")
_OPTION = {header: use for use, text in HEADERS_FOR_OPTION.items() for header in text.split()}


def account_for_unclaimed(parsed: ParsedProblem) -> None:
    """Refuses the unclaimed columns that could change the answer, and notes the others."""
    table = parsed.table
    assert table is not None
    if table.options.ignores_profit:
        profits = [column for column in table.unclaimed if role_of(column.title) == "profit"]
        for column in profits:
            table.note_omitted(column, "packing needs no profit", DETAIL)
        table = table.without(profits)
    filled = [column for column in table.unclaimed if not all(map(is_gap, column.head))]
    if doubts := [doubt for column in filled if (doubt := _doubt(parsed, table, column))]:
        raise table.error("; also, ".join(doubts[:3]))
    note_leftovers(table, rule_hint)


def rule_hint(title: str) -> str:
    """Says which option would use a column such as `memory` or `team`, or returns ""."""
    if use := _OPTION.get(word(title)):
        return use.format(title if title.isidentifier() else repr(title)) + " would use it"
    return ""


def has_known_use(table: FileTable, column: FileColumn) -> bool:
    """Whether the header suggests a role that is neither the profit nor the weights' spread."""
    title, options = column.title, table.options
    if headers.is_profit_spread(title, options.columns):
        return True
    if any(headers.is_spread_of(title, budget) for budget in options.budget_columns):
        return True
    return bool(rule_hint(title) or NEEDS_HEADER.fullmatch(word(title))) or could_give_copies(
        column
    )


def _doubt(parsed: ParsedProblem, table: FileTable, column: FileColumn) -> str:
    """Says why the column cannot just be left out, or returns "" if it can."""
    options, title = table.options, column.title
    ask = partial(_ask_for_role, table, column)
    for budget in options.certain_budgets:
        if _could_be_spread_of(table, column, budget):
            use, leave = f"{budget}={title}", f"{budget}=0"
            return (
                f"{column} could be the spread of the budget {budget!r}; use it "
                f"(--budget-std {use!r}), or say that it has none (--budget-std {leave!r})"
            )
    if headers.is_profit_spread(title, options.columns):
        if options.ignores_profit or options.profit_std is not None or not has_amounts(column):
            return ""
        return ask("profit_std", "the spread of the profits")
    if _could_be_the_spread(parsed, table, column):
        choose = option("column", "std=HEADER")
        return f"{column} could be the spread of the weights; choose it or another {choose}"
    if NEEDS_HEADER.fullmatch(word(title)):
        return ask("needs", "the items that each item needs")
    if _names_other_items(parsed, table, column):
        return ask("needs", "the items that each item needs, as it names other items")
    if could_give_copies(column):
        return ask("copies", "the copies of each item")
    if _could_be_required(column):
        return ask("required", "the items that are required")
    if (
        has_flags(column)
        and FORCING_HEADER.fullmatch(word(title))
        and "required" not in options.columns
    ):
        return (
            f"{column} may force items in or out; head a column 'required' for those that must be "
            f"in and remove those that must be out, or force none {option('column', 'required=')}"
        )
    if options.packing and _could_be_unknown_quantity(parsed, table, column):
        return ask("copies", "the copies of each item")
    return ""


def _ask_for_role(table: FileTable, column: FileColumn, role: str, what: str) -> str:
    """Words the doubt that the column could give `what`, or returns "" if an option decides."""
    if role in table.options.columns:  # The user has said which column has the role, or none.
        return ""
    leave = f"say that no column does {option('column', f'{role}=')}"
    if not column.title:
        return f"column {column} could give {what}; head it {role!r}, or {leave}"
    use = option("column", f"{role}={column.title}")
    return f"{column} could give {what}; use it {use}, or {leave}"


def _could_be_spread_of(table: FileTable, column: FileColumn, budget: str) -> bool:
    """Whether the column is like `memory sd` for the budget `memory`, or a plain `sd` just after
    it.
    """
    if not has_amounts(column):
        return False
    follows = column.place == table.column(budget).place + 1
    is_plain = headers.is_spread(column.title) and not headers.subject_of_spread(column.title)
    return headers.is_spread_of(column.title, budget) or (follows and is_plain)


def _could_be_the_spread(parsed: ParsedProblem, table: FileTable, column: FileColumn) -> bool:
    """Whether the column rivals the one that gives the spread, and no option has chosen."""
    options, title = table.options, column.title
    if not headers.is_spread(title) or not has_amounts(column):
        return False
    is_given = options.std is not None or options.samples is not None or options.cov is not None
    if is_given or options.columns.keys() & {"std", "variance", "low", "high"}:
        return False
    if role_of(title) == "variance" and parsed.arguments.get("std") is not None:
        variances = block_of(table, [column]).values.ravel()
        if np.allclose(variances, np.square(parsed.arguments["std"], dtype=float), rtol=0.05):
            return False
    mean = parsed.roles.get("mean")
    of_the_mean = mean is not None and headers.is_spread_of(title, mean.title)
    return of_the_mean or not headers.subject_of_spread(title)


def _could_be_required(column: FileColumn) -> bool:
    """Whether the header is a spelling of `required`, or has such a word over yes and no."""
    if role_of(column.title) == "required":
        return True
    return has_flags(column) and any(role_of(part) == "required" for part in words(column.title))


def _names_other_items(parsed: ParsedProblem, table: FileTable, column: FileColumn) -> bool:
    """Whether the column ties items to each other, whatever its header is."""
    names = parsed.arguments.get("names")
    if not names or has_amounts(column) or has_flags(column):
        return False
    cells = [cell for cell in column.head if not is_gap(cell)]
    named = (part.strip() for cell in cells for part in re.split("[;,]", cell))
    if not all(name in names for name in named):
        return False
    pairs = zip(table.texts(column), names, strict=False)
    return any(cell != name and not is_gap(cell) for cell, name in pairs)


def _could_be_unknown_quantity(parsed: ParsedProblem, table: FileTable, column: FileColumn) -> bool:
    """Whether a column of whole numbers stands beside certain weights that have no copies.

    Such a table is so often a cut list, in whatever language, that the column may be the quantity.
    """
    arguments = parsed.arguments
    if "copies" in arguments or arguments.get("std") is None or np.any(arguments["std"]):
        return False
    if is_numbering(table, column) or not has_amounts(column):
        return False
    cells = [cell for cell in table.coded(column)[0] if not is_gap(cell)]
    return cells != ["1"] and bool(cells) and all(map(_WHOLE.fullmatch, cells))
