"""Gives each role in an item table its column, or raises one error that lists all that is unclear.

It chooses among the claims that `claims.py` finds, and is called by `infer`.
"""

import re
from collections.abc import Sequence

from ckp._files.classify.columns import Claims, names_among, repeats, rivalry_error
from ckp._files.classify.contents import has_amounts
from ckp._files.classify.header_words import (
    AVERAGE_WORDS,
    LENGTH_WORDS,
    LOOSE_SPREAD_WORDS,
    NOT_A_SPREAD,
    WEIGHT_WORDS,
)
from ckp._files.classify.headers import (
    NUMERIC,
    is_in_the_manual,
    is_percentile,
    is_spread,
    role_of,
    word,
    words,
)
from ckp._files.grids.source import Source
from ckp._files.grids.table import FileColumn, FileTable, listed_titles
from ckp._files.items.claims import BOUND_ROLES, SPREAD_ROLES, item_claims
from ckp._files.items.names import is_numbering
from ckp._files.items.unclaimed import has_known_use
from ckp._files.notes import ROUTINE
from ckp._files.options import ReadOptions, option


def assign_roles(table: FileTable, other_faults: Sequence[str]) -> dict[str, FileColumn]:
    """Returns the column of each role. Any error also lists the `other_faults` of the file."""
    source, options = table.source, table.options
    claims = item_claims(table)
    wanted = ["profit"] if "profit" in claims and not options.ignores_profit else []
    wanted += _weight_roles(options, claims)
    wanted += [role for role in claims if role not in NUMERIC]
    if faults := _faults(table, claims, wanted):
        raise table.error("; also, ".join([*faults, *other_faults]))

    roles = {role: next(iter(claims[role])) for role in wanted}
    if "name" in roles:
        roles["name"] = _best_names(table, roles, claims["name"])
    if "profit" not in roles and not options.ignores_profit:
        source.note_default("profit", "no column gives a profit, so each item earns 1")
    _note_loose_spellings(source, roles, claims)
    for role, column in roles.items():
        if column.hidden:
            source.note_guess(role, f"{column} is hidden, but gives the {role}")
    return roles


def _weight_roles(options: ReadOptions, claims: dict[str, Claims]) -> list[str]:
    """Decides which roles give the weights: a mean with any spread, PERT's three, or two bounds.

    A column that an option has chosen decides first, and then standard spellings beat loose ones.
    """
    if options.samples is not None:
        return []
    if options.std is not None:
        return ["mean"]
    claimed = set(claims)
    chosen = claimed.intersection(options.columns)
    standard = {role for role in claims if all(claim.standard for claim in claims[role].values())}
    spreads = (chosen & SPREAD_ROLES) or (standard & SPREAD_ROLES) or (claimed & SPREAD_ROLES)
    by_mean = ["mean", min(spreads)] if spreads else ["mean"]  # "std" comes before "variance".
    by_pert = ["low", "likely", "high"]
    by_bounds = ["low", "high"]

    if options.cov is not None:
        return by_mean
    can_use_mean = bool(spreads) and "mean" in claimed and chosen.isdisjoint(by_pert)
    can_use_pert = "likely" in chosen or claimed.issuperset(by_pert)
    if can_use_mean and not standard.issuperset(by_bounds):
        return by_mean
    if can_use_pert:
        return by_mean if can_use_mean else by_pert
    if chosen & BOUND_ROLES:
        return by_bounds
    if claimed & BOUND_ROLES and standard.isdisjoint(["mean", *SPREAD_ROLES]):
        return by_bounds
    return by_mean


def _best_names(table: FileTable, roles: dict[str, FileColumn], claims: Claims) -> FileColumn:
    """Chooses the names: `Name` beats `id`, and distinct labels beat a repeating `Job`."""
    called_name = [column for column in claims if "name" in word(column.title)]
    if called_name:
        return called_name[-1]
    names = roles["name"]
    if claims[names].chosen or not repeats(names):
        return names
    end = min((column.place for column in roles.values() if column is not names), default=0)
    before = [column for column in table.unclaimed if column.place < end and column is not names]
    return names_among([column for column in before if not repeats(column)], table) or names


def _note_loose_spellings(
    source: Source, roles: dict[str, FileColumn], claims: dict[str, Claims]
) -> None:
    """Notes the roles that rest on a loose spelling. It is a guess unless the manual lists it."""
    loose = {
        role: column
        for role, column in roles.items()
        if column in claims[role] and not claims[role][column].standard
    }
    if not loose:
        return
    text = "took " + ", ".join(f"{column} for {role}" for role, column in loose.items())
    if all(is_in_the_manual(column.title) for column in loose.values()):
        source.note_default("columns", text)
    else:
        source.note_guess("columns", text, ROUTINE)


def _faults(table: FileTable, claims: dict[str, Claims], wanted: list[str]) -> list[str]:
    """Lists each reason why the wanted roles cannot be assigned safely, with the way to mend it."""
    options = table.options
    used = [column for role in (*wanted, "profit") for column in claims.get(role, {})]
    unexplained = [c for c in table.without(used).unclaimed if _is_unexplained(table, c)]
    faults = []
    if "profit" not in claims and _may_hide_the_profit(options, unexplained):
        faults.append(f"{_absent(table, 'profit')}, or an empty header if each item earns 1")
    for role in wanted:
        if role not in claims:
            advice = "or give this file as --samples too if it holds observations"
            faults.append(f"{_absent(table, role)}, {advice}")
        elif rivalry := rivalry_error(role, claims[role]):
            faults.append(rivalry + _or_choose(role))

    if "mean" not in wanted or "std" in options.columns or options.std is not None:
        return faults
    spread_role = next((role for role in wanted if role in SPREAD_ROLES), None)
    if spread_role:
        faults += _spreads_that_may_be_the_profits(claims, spread_role)
    elif options.cov is None and (fault := _missing_spread(table, claims, unexplained)):
        faults.append(fault)
    return faults


def _absent(table: FileTable, role: str) -> str:
    """Words the fault that no column has the role."""
    return f"no {role} column among {listed_titles(table.columns)}; rename one{_or_choose(role)}"


def _or_choose(role: str) -> str:
    return f", or choose {option('column', f'{role}=HEADER')}"


def _is_unexplained(table: FileTable, column: FileColumn) -> bool:
    """Whether a column has numbers that do not count the rows, tell the time, or suit a rule."""
    if is_numbering(table, column) or has_known_use(table, column) or not has_amounts(column):
        return False
    if is_spread(column.title):  # A spread may be written like a time or a date, as 0:15 or 1/8.
        return True
    return re.search(r"\d[:/]", column.head[0]) is None


def _may_hide_the_profit(options: ReadOptions, unexplained: list[FileColumn]) -> bool:
    """Whether a profit matters, and one of these columns could be it under an unknown header."""
    if options.ignores_profit or options.layout == "rows" or "profit" in options.columns:
        return False
    return any(
        not role_of(column.title, standard=True) and not is_spread(column.title)
        for column in unexplained
    )


def _spreads_that_may_be_the_profits(claims: dict[str, Claims], role: str) -> list[str]:
    """Words a fault for each bare `SD` that follows the profit, as in `Cost, NPV, SD`.

    Beside a mean with a standard spelling, such a column is taken for the weights' without doubt.
    """
    means = claims.get("mean", {})
    if not means or any(claim.standard for claim in means.values()):
        return []
    profits = {column.place: column for column in claims.get("profit", {})}
    faults = []
    for column, claim in claims[role].items():
        profit = profits.get(column.place - 1)
        if profit and not claim.subject and not claim.chosen:
            take = option("column", f"{role}={column.title}")
            faults.append(
                f"{column} could be the spread of {profit}; take it for the weights' {take}, "
                f"or give theirs {option('std', '0')}"
            )
    return faults


def _missing_spread(
    table: FileTable, claims: dict[str, Claims], unexplained: list[FileColumn]
) -> str:
    """Words the fault that the weights have no spread, or returns "" if they need none."""
    has_lookalike = any(map(_looks_like_a_spread, unexplained))
    if not has_lookalike and _are_certain(claims.get("mean", {}), unexplained):
        return ""
    fault = f"{_absent(table, 'std')}, or give all one, such as 0 {option('std', '20%')}"
    if table.options.packing and unexplained and not has_lookalike and "copies" not in claims:
        fault += f", or say which column gives the copies {option('column', 'copies=HEADER')}"
    return fault


def _are_certain(means: Claims, unexplained: list[FileColumn]) -> bool:
    """Whether the header of the means shows that they need no spread.

    Lengths need none, and averages do. Weights need none unless another column could be theirs.
    """
    mean_words = {part for column in means for part in words(column.title)}
    if mean_words & AVERAGE_WORDS:
        return False
    if mean_words & LENGTH_WORDS:
        return True
    none_is_a_spread = all(NOT_A_SPREAD.fullmatch(word(column.title)) for column in unexplained)
    return bool(mean_words & WEIGHT_WORDS) and none_is_a_spread


def _looks_like_a_spread(column: FileColumn) -> bool:
    """Whether the column has a header such as `Tolerance`, `p95` or `max`, or cells such as ±2."""
    title = column.title
    if is_spread(title) or word(title) in LOOSE_SPREAD_WORDS:
        return True
    if is_percentile(title) or role_of(title) in BOUND_ROLES:
        return True
    return any(cell.startswith(("±", "+/-", "+-")) for cell in column.head)
