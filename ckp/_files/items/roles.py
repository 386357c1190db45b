"""Which columns of an item table are used, and for what."""

import re
from collections import defaultdict

from ckp._files.account import Level
from ckp._files.grids.cells import CURRENCY, FLAGS, Uncomputed, is_number
from ckp._files.grids.table import Table
from ckp._files.items.headers import (
    NUMERIC,
    STATISTICS,
    Meaning,
    meaning,
    roles_of,
    subject_of,
    word,
    words,
)
from ckp._files.items.rule_columns import option_for
from ckp._files.options import option
from ckp._files.recipe import SETTINGS

_BOUNDS, _SPREADS = {"low", "high"}, {"std", "variance"}
_THREE_POINTS = {"likely", *_BOUNDS}
_WEIGHT_WORDS = {"weight", "weights", "wt"}
_AROUND_AN_AMOUNT = re.compile(
    rf"^(±|\+/?-|~|[A-Z]{{1,2}}(?={CURRENCY})|USD|EUR|GBP|CHF|JPY|CNY|INR|[AC][AU]D|Rs\.?|kr\.?) ?"
    rf"| ?[^\W\d]{{1,5}}\.?{CURRENCY}?$"
)
# A numeric column whose header is made of only these words is not the spread of the weights.
_NOT_A_SPREAD = re.compile(
    r"(id|index|idx|no|nr|num|number|row|rank|sku|code|unnamed|\d|item|items|year|quantity|qty|"
    r"count|copies|stock|pieces|units|available|volume|price|cost|size|priority|group|category|"
    r"class|type|selected|chosen|take|taken|solution|x|ratio|density|value|profit|per|"
    r"weight|of|(max|maximum|total)?(capacity|budget|limit))*"
)


def assign(table: Table) -> dict[str, int]:
    """The column of each role that the problem needs."""
    chosen = table.source.options.columns
    claims: dict[str, list[tuple[int, Meaning]]] = defaultdict(list)
    for place, title in enumerate(table.titles):
        for found in roles_of(title, chosen):
            claims[found.role].append((place, found))
    for role in chosen.keys() - claims.keys() - {"time", "sample"}:
        if (role, chosen[role]) != ("profit", ""):  # which says that there is no such column
            raise table.error(
                f"no column is headed {chosen[role]!r}, among {table.listed_titles()}"
            )

    rivals = {role: _strongest(table, role, found) for role, found in claims.items()}
    if len(rivals.get("mean", [])) == 1:  # `Height SD` is not the spread of `Weight`
        subject = subject_of(table.titles[rivals["mean"][0][0]]).rstrip("s")
        for role in rivals.keys() & set(STATISTICS) - {"mean"}:
            rivals[role] = [
                (place, found)
                for place, found in rivals[role]
                if found.standard or not subject or found.subject.rstrip("s") in (subject, "")
            ]
    present = {role: found[0][1].standard for role, found in rivals.items() if found}
    wanted = ["profit"] * ("profit" in present) + _weight_roles(table, present)
    wanted += [role for role in present if role not in (*NUMERIC, "time", "sample")]
    if not table.source.options.uses_profit:
        wanted = [role for role in wanted if role != "profit"]
        for place, _ in rivals.get("profit", []):
            table.omit_column(place, "packing needs no profit", Level.DETAIL)
    elif "profit" not in present:
        _check_no_profit(table, {p for role in wanted for p, _ in rivals.get(role, [])})
    if not wanted and (first := name_column(table, len(table.titles))) is not None:
        rivals["name"], present["name"] = [(first, Meaning("name"))], False
    roles = {role: _only(table, role, rivals.get(role, [])) for role in wanted or ["name"]}
    table.used.update(roles.values())
    _record(table, roles, present)
    return roles


def _strongest(
    table: Table, role: str, claims: list[tuple[int, Meaning]]
) -> list[tuple[int, Meaning]]:
    """A standard spelling beats a loose one, and then a visible column beats a hidden one.

    A column that a rule uses comes last among equals, and is never guessed to hold the weights.
    """
    if role in (*SETTINGS, *STATISTICS) and role not in table.source.options.columns:
        claims = [
            c for c in claims if c[0] not in table.used or (c[1].standard and role in NUMERIC)
        ]
    # `Likely` also heads columns of yes and no, so its spelling alone is not enough.
    sure = role != "likely" or role in table.source.options.columns
    claims = [c for c in claims if (sure and c[1].standard) or _suits(table, role, c[0])]
    hidden = table.grid.hidden_columns
    ranks = [(found.standard, p not in hidden, p not in table.used) for p, found in claims]
    return [claim for claim, rank in zip(claims, ranks, strict=True) if rank == max(ranks)]


def _suits(table: Table, role: str, place: int) -> bool:
    """Whether the cells bear out a loose spelling."""
    cells = table.first_texts(place)
    if role == "required":
        others = [cell for cell in cells if cell.casefold() not in FLAGS]
        return 2 * len(others) < len(cells) and not any(map(is_number, others))
    return holds_amounts(table, place)


def _weight_roles(table: Table, present: dict[str, bool]) -> list[str]:
    """The roles that describe the weights. `present` says whether each spelling is standard.

    Columns that the user chose decide. Otherwise a mean with a spread comes first, then three
    estimates, then bounds, except that standard spellings of bounds beat loose ones of a mean.
    """
    options = table.source.options
    if options.samples is not None:
        return []
    chosen, standard = options.columns.keys(), {role for role in present if present[role]}
    spreads = sorted(chosen & _SPREADS or standard & _SPREADS or present.keys() & _SPREADS)
    if options.std is not None:
        return ["mean"]
    if options.cov is not None:
        return ["mean", *spreads]
    if not chosen & _THREE_POINTS and "mean" in present and spreads:
        if standard >= _BOUNDS and not standard & {"mean", *_SPREADS} and "likely" not in present:
            return ["low", "high"]
        return ["mean", *spreads]
    if "likely" in chosen or present.keys() >= _THREE_POINTS:
        # A mean or a spread beside the estimates must agree with them.
        checked = [role for role in ("mean", *spreads) if role in standard]
        return ["low", "likely", "high", *checked]
    if chosen & _BOUNDS or (present.keys() & _BOUNDS and not standard & {"mean", *_SPREADS}):
        return ["low", "high"]
    return ["mean", *spreads]


def _only(table: Table, role: str, claims: list[tuple[int, Meaning]]) -> int:
    choose = f"rename one, or choose {option('column', f'{role}=HEADER')}"
    places = [place for place, _ in claims]
    if not places:
        raise table.error(f"no {role} column among {table.listed_titles()}; {choose}")
    if role == "name":  # either would do, but a name reads better than an id
        return next((p for p in reversed(places) if "name" in word(table.titles[p])), places[0])
    if len(places) > 1:
        first, second = map(table.title, places[:2])
        raise table.error(f"both {first} and {second} could be the {role}; {choose}")
    return places[0]


def _record(table: Table, roles: dict[str, int], standard: dict[str, bool]) -> None:
    loose = [f"{table.title(p)} for {role}" for role, p in roles.items() if not standard[role]]
    if loose:
        table.source.assume(f"took {', '.join(loose)}", level=Level.NOTE)
    for role, place in roles.items():
        if place in table.grid.hidden_columns:
            table.source.assume(f"the column {table.title(place)} is hidden, but gives the {role}")


def name_column(table: Table, end: int) -> int | None:
    """Without a header that says so, the first column of text before `end` holds the names."""
    for place in range(end):
        cells = table.grid.cells.texts(table.ids(place)[:100])
        if cells and all(cell and not is_number(cell) for cell in cells):
            return place
    return None


def holds_amounts(table: Table, place: int) -> bool:
    """Whether a column has numbers, or things like `±3`, `4 kg` and `USD 5`."""
    cells = table.first_texts(place)
    amounts = (_AROUND_AN_AMOUNT.sub("", cell) for cell in cells)
    return any(map(is_number, amounts)) or any(isinstance(cell, Uncomputed) for cell in cells)


def counts_rows(table: Table, place: int) -> bool:
    """Whether this is a first column that only numbers the rows, from 0 or 1."""
    cells = table.first_texts(place)
    numbered = cells in ([str(k + start) for k in range(len(cells))] for start in (0, 1))
    return numbered and place == 0 and (len(cells) > 2 or not table.titles[place])


def _check_no_profit(table: Table, claimed: set[int]) -> None:
    """Each item earns 1, unless a column of numbers could be the profit under an unknown header."""
    doubts = [
        place
        for place in table.spare
        if place not in claimed
        and holds_amounts(table, place)
        and not counts_rows(table, place)
        and not option_for(table.titles[place])
        and not ((found := meaning(table.titles[place])) and found.standard)
    ]
    if doubts and "profit" not in table.source.options.columns:
        raise table.error(
            f"no profit column among {table.listed_titles()}; choose one "
            f"{option('column', 'profit=HEADER')}, or an empty header if each item earns 1"
        )
    table.source.assume("no column gives a profit, so each item earns 1", level=Level.NOTE)


def check_certain(table: Table, mean: int) -> None:
    """Weights with no spread are certain if they are called weights, and nothing suggests one."""
    doubts = [
        place
        for place in table.spare
        if holds_amounts(table, place)
        and not counts_rows(table, place)
        and not option_for(table.titles[place])
        and not (word(table.titles[place]) and _NOT_A_SPREAD.fullmatch(word(table.titles[place])))
    ]
    said = words(table.titles[mean])
    if doubts or _WEIGHT_WORDS.isdisjoint(said) or {"mean", "avg", "average", "expected"} & {*said}:
        raise table.error(
            f"no std column among {table.listed_titles()}; choose one "
            f"{option('column', 'std=HEADER')}, or give every item a spread, which may be 0 "
            f"{option('std', '20%')}"
        )
