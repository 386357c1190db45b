"""Which columns of an item table are used, and what is said of the others."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from ckp._files.classify import headers
from ckp._files.classify.columns import Claims, claims_in, names_among, repeats, rivalry_error
from ckp._files.classify.contents import has_amounts
from ckp._files.classify.header_row import Vocabulary
from ckp._files.classify.headers import STATISTICS, HeaderMeaning, meaning, role_of, word, words
from ckp._files.grids.table import FileColumn, FileTable, listed_titles
from ckp._files.grids.units import BRACKETS
from ckp._files.items.names import is_numbering
from ckp._files.items.quantities import gives_copies, heads_pieces
from ckp._files.items.unclaimed import has_known_use
from ckp._files.notes import ROUTINE
from ckp._files.options import ReadOptions, option

_BOUNDS, _SPREADS = {"low", "high"}, {"std", "variance"}
_WEIGHTS, _LENGTHS = {"weight", "weights", "wt"}, {"length", "lengths", "len"}
_LOOSE_SPREADS = {"risk", "range", "mad", "iqr", "se", "sem", "buffer", "contingency", "streuung"}
# A numeric column whose header is made of only these words is not the spread of the weights.
_NOT_A_SPREAD = re.compile(
    r"(id|index|idx|no|nr|num|number|row|rank|sku|code|unnamed|\d|item|items|year|quantity|qty|"
    r"count|copies|stock|pieces|units|available|volume|price|cost|size|priority|group|category|"
    r"class|type|selected|chosen|take|taken|solution|x|ratio|density|value|profit|per|"
    r"weight|of|(max|maximum|total)?(capacity|budget|limit))++"
)


def assign_roles(table: FileTable, lacking: Sequence[str]) -> dict[str, FileColumn]:
    """The column of each role. One error lists all that is unclear, and what else is `lacking`."""
    source, options, claims = table.source, table.options, _claims(table)
    wanted = ["profit"] if "profit" in claims and not options.ignores_profit else []
    wanted += _weight_roles(options, claims)
    wanted += [role for role in claims if role not in headers.NUMERIC]
    if faults := list(_faults(table, claims, wanted)):
        raise table.error("; also, ".join([*faults, *lacking]))

    roles = {role: next(iter(claims[role])) for role in wanted if role in claims}
    # A name reads better than an id.
    roles.update(("name", one) for one in claims.get("name", {}) if "name" in word(one.title))
    if "name" in roles and not claims["name"][roles["name"]].chosen:
        roles["name"] = _most_telling(table, roles)
    if "profit" not in roles and not options.ignores_profit:
        source.note_default("profit", "no column gives a profit, so each item earns 1")
    claimed = {role: one for role, one in roles.items() if one in claims[role]}
    if loose := {role: one for role, one in claimed.items() if not claims[role][one].standard}:
        text = "took " + ", ".join(f"{one} for {role}" for role, one in loose.items())
        if all(headers.is_in_the_manual(one.title) for one in loose.values()):
            source.note_default("columns", text)
        else:
            source.note_guess("columns", text, ROUTINE)
    for role, column in roles.items():
        if column.hidden:
            source.note_guess(role, f"{column} is hidden, but gives the {role}")
    return roles


def _most_telling(table: FileTable, roles: dict[str, FileColumn]) -> FileColumn:
    """The column of names, unless it is a `Job` or the like that repeats over several parts."""
    names = roles["name"]
    if "name" in word(names.title) or not repeats(names):
        return names
    end = min((one.place for one in roles.values() if one is not names), default=0)
    others = [one for one in table.unclaimed[:end] if one.place < end and one is not names]
    return names_among([one for one in others if not repeats(one)], table) or names


def _claims(table: FileTable) -> dict[str, Claims]:
    options, chosen = table.options, table.options.columns
    claims = claims_in(table, vocabulary(options))
    for role in chosen.keys() - {*claims, *headers.SAMPLE_ROLES}:
        if chosen[role].strip():  # an empty header says that no column has the role
            raise table.error(
                f"no column is headed {chosen[role]!r} in {listed_titles(table.columns)}"
            )

    def suggest(role: str, suits: Callable[[FileColumn], bool]) -> None:
        free = table.without(column for found in claims.values() for column in found).unclaimed
        found = list(filter(suits, free))
        if found and role not in chosen:
            claims.setdefault(role, {}).update(
                dict.fromkeys(found, HeaderMeaning(role, False, "length"))
            )

    # A length stands in for a mean. In a list of parts with no spread, it rivals their weight.
    given = options.std is not None or options.cov or options.samples or claims.keys() & _SPREADS
    if "profit" in claims:  # here `Project length` may well mean something else
        wanted = "mean" not in claims and any(
            word(one.title) in _LENGTHS for one in table.unclaimed
        )
    else:
        wanted = "mean" not in claims or not given
    if wanted and not claims.keys() & _BOUNDS:
        suggest("mean", _holds_lengths)
    means = claims.get("mean", {})
    is_cut_list = any(_LENGTHS & {*words(column.title)} for column in means)
    is_average = any(headers.AVERAGES & {*words(column.title)} for column in means)
    has_statistics = bool(is_average or options.samples or claims.keys() & _SPREADS)
    suggest("copies", partial(gives_copies, has_statistics=has_statistics, is_cut_list=is_cut_list))
    for role in claims.keys() & _SPREADS:
        claims[role] = {
            column: found
            for column, found in claims[role].items()
            if found.chosen or not _is_of_a_budget(table, column, means)
        }
    if subjects := {one.subject for one in means.values()} - {""}:
        for role in claims.keys() & {*STATISTICS}:  # `Height SD` is not of `Weight`
            found = claims[role].items()
            claims[role] = {c: m for c, m in found if m.standard or m.subject in {*subjects, ""}}
    return {role: found for role, found in claims.items() if found}


def _holds_lengths(column: FileColumn) -> bool:
    if _LENGTHS.isdisjoint(words(column.title)) or headers.is_spread(column.title):
        return False
    return has_amounts(column) or not len(column.rows)


def _is_of_a_budget(table: FileTable, column: FileColumn, means: Claims) -> bool:
    """`memory sd` is no spread of the weights where `memory` is a budget and not their mean."""
    budgets = [
        one for one in table.options.budget_columns if not any(m.is_called(one) for m in means)
    ]
    if any(headers.is_spread_of(column.title, mean.title) for mean in means):
        return False
    return any(headers.is_spread_of(column.title, budget) for budget in budgets)


def vocabulary(options: ReadOptions) -> Vocabulary:
    weights = {"profit": 2, "copies": 2} | dict.fromkeys(headers.SETTINGS, 0)
    return Vocabulary(partial(_roles_of, options), weights, "name, profit, mean, std", _sign_of)


def _sign_of(title: str) -> str:
    """The words of a cut list mark its header, though the other columns decide their roles."""
    if heads_pieces(title) or word(title) == "count":
        return "copies"
    said = words(BRACKETS.sub("", title))
    return "mean" if len(said) <= 3 and not _LENGTHS.isdisjoint(said) else ""


def _roles_of(options: ReadOptions, title: str) -> list[HeaderMeaning]:
    """An option may give one column two roles."""
    chosen, key = options.columns, title.casefold() or None  # an empty header means no column
    named = [role for role, wanted in chosen.items() if wanted.strip().casefold() == key]
    if roles := [
        HeaderMeaning(role, chosen=True) for role in named if role not in headers.SAMPLE_ROLES
    ]:
        return roles
    found = None if heads_pieces(title) else meaning(title)  # `Max qty` is no bound on a weight
    taken = options.is_reserved(title) or headers.is_profit_spread(title, chosen)
    return [] if found is None or found.role in chosen or taken else [found]


def _weight_roles(options: ReadOptions, claims: dict[str, Claims]) -> list[str]:
    """Columns that the user chose decide. Then come a mean with a spread, PERT, and bounds."""
    if options.samples is not None:
        return []
    if options.std is not None:
        return ["mean"]
    chosen = options.columns.keys() & claims.keys()
    standard = {role for role in claims if all(one.standard for one in claims[role].values())}
    spread = sorted(chosen & _SPREADS or standard & _SPREADS or claims.keys() & _SPREADS)[:1]
    by_mean = ["mean", *spread]
    has_mean = spread and "mean" in claims and not chosen & {"likely", *_BOUNDS}
    if options.cov is not None or (has_mean and not standard >= _BOUNDS):
        return by_mean
    if "likely" in chosen or claims.keys() >= {"likely", *_BOUNDS}:
        return by_mean if has_mean else ["low", "likely", "high"]
    bounded = chosen & _BOUNDS or (claims.keys() & _BOUNDS and not standard & {"mean", *_SPREADS})
    return ["low", "high"] if bounded else by_mean


def _faults(table: FileTable, claims: dict[str, Claims], wanted: list[str]) -> Iterator[str]:
    options = table.options

    def choose(role: str) -> str:
        return f", or choose {option('column', f'{role}=HEADER')}"

    def absent(role: str) -> str:
        return f"no {role} column among {listed_titles(table.columns)}; rename one{choose(role)}"

    # The columns of numbers that could be the profit or the spread.
    rest = table.without(one for role in (*wanted, "profit") for one in claims.get(role, {}))
    doubts = [column for column in rest.unclaimed if _is_unexplained(table, column)]
    unknown = not all(
        role_of(one.title, standard=True) or headers.is_spread(one.title) for one in doubts
    )
    settled = options.ignores_profit or options.layout == "rows"
    if unknown and not settled and "profit" not in (*claims, *options.columns):
        yield f"{absent('profit')}, or an empty header if each item earns 1"
    for role in wanted:
        if role not in claims:
            yield f"{absent(role)}, or give this file as --samples too if it holds observations"
        elif fault := rivalry_error(role, claims[role]):
            yield fault + choose(role)
    if "mean" not in wanted or "std" in options.columns or options.std is not None:
        return
    means = claims.get("mean", {})
    profits = {column.place: column for column in claims.get("profit", {})}
    for role in _SPREADS.intersection(wanted):
        for column, found in claims[role].items():
            by_profit = column.place - 1 in profits and not (found.subject or found.chosen)
            if by_profit and means and not any(one.standard for one in means.values()):
                ways = option("column", f"{role}={column.title}"), option("std", "0")
                doubt = f"{column} could be the spread of {profits[column.place - 1]}"
                yield f"{doubt}; take it for the weights' {ways[0]}, or give theirs {ways[1]}"
    # With no spread, lengths are certain. So are weights, unless a column could be their spread.
    said = {one for column in means for one in words(column.title)}
    rivals = not all(_NOT_A_SPREAD.fullmatch(word(column.title)) for column in doubts)
    if _SPREADS.intersection(wanted) or options.cov is not None:
        return
    spreads = [column for column in doubts if _looks_like_a_spread(column)]
    certain = not said & headers.AVERAGES and (said & _LENGTHS or (said & _WEIGHTS and not rivals))
    if spreads or not certain:
        fault = f"{absent('std')}, or give all one, such as 0 {option('std', '20%')}"
        if options.packing and doubts and not spreads and "copies" not in claims:
            fault += f", or say which column gives the copies {option('column', 'copies=HEADER')}"
        yield fault


def _looks_like_a_spread(column: FileColumn) -> bool:
    """By a header such as `Tolerance` or `max`, or by cells such as ±2."""
    has_sign = any(cell.startswith(("±", "+/-", "+-")) for cell in column.head)
    has_word = word(column.title) in _LOOSE_SPREADS or headers.is_percentile(column.title)
    return (
        has_sign or has_word or headers.is_spread(column.title) or role_of(column.title) in _BOUNDS
    )


def _is_unexplained(table: FileTable, column: FileColumn) -> bool:
    """Whether a column has numbers that do not count the rows, tell the time, or suit a rule."""
    known = is_numbering(table, column) or has_known_use(table, column)
    is_time = bool(column.head) and re.search(r"\d[:/]", column.head[0]) is not None
    if headers.is_spread(column.title):  # which may be written as 0:15 or 1/8
        is_time = False
    return not known and has_amounts(column) and not is_time
