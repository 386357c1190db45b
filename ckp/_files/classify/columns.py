"""Which columns of an item table are used, and for what."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from ckp._files.classify import headers
from ckp._files.classify.headers import STATISTICS, Meaning, meaning, word, words
from ckp._files.classify.settings import mentions
from ckp._files.grids.cells import FLAGS, UNCOMPUTED, is_amount, is_like_a_time, is_number
from ckp._files.grids.table import Table
from ckp._files.grids.units import CURRENCY
from ckp._files.options import SETTINGS, Options, option
from ckp._files.verdicts import DETAIL, NOTE, WARNING, Judged, Verdict

Claims: TypeAlias = dict[int, Meaning]  # the columns that could have one role, by their places

_BOUNDS, _SPREADS = {"low", "high"}, {"std", "variance"}
_WEIGHTS, _LENGTHS = {"weight", "weights", "wt"}, {"length", "lengths", "len"}
_AVERAGES = {"mean", "avg", "average", "expected"}
_PIECES = {"qty", "quantity", "quantities", "pieces", "pcs", "copies"}
_AROUND_AN_AMOUNT = re.compile(
    rf"^(±|\+/?-|~|[A-Z]{{1,2}}(?={CURRENCY})|USD|EUR|GBP|CHF|JPY|CNY|INR|[AC][AU]D|Rs\.?|kr\.?) ?"
    rf"| ?[^\W\d]{{1,5}}\.?{CURRENCY}?$"
)
# A numeric column whose header is made of only these words is not the spread of the weights.
_NOT_A_SPREAD = re.compile(
    r"(id|index|idx|no|nr|num|number|row|rank|sku|code|unnamed|\d|item|items|year|quantity|qty|"
    r"count|copies|stock|pieces|units|available|volume|price|cost|size|priority|group|category|"
    r"class|type|selected|chosen|take|taken|solution|x|ratio|density|value|profit|per|"
    r"weight|of|(max|maximum|total)?(capacity|budget|limit))++"
)
_OPTION_FOR_HEADERS = {
    "--column copies={}": "count demand stock available units replicas " + " ".join(_PIECES),
    "--column needs={}": "needs requires dependson depends dependency dependencies prerequisite",
    "--per-group {}=K": "group groups category class type team position",
    "--budget {}=LIMIT": "memory mem ram disk storage gpu gpus volume",
}
_OPTION = {one: use for use, text in _OPTION_FOR_HEADERS.items() for one in text.split()}


def assign(table: Table, lacking: Sequence[str]) -> Judged[dict[str, int]]:
    """The column of each role. One error lists all that is unclear, and what else is `lacking`."""
    source, options, claims = table.source, table.source.options, _claims(table)
    wanted = ["profit"] * ("profit" in claims and not options.ignores_profit)
    wanted += _weight_roles(options, claims)
    wanted += [role for role in claims if role not in headers.NUMERIC]
    unclear = [_unclear(table, role, claims.get(role, {})) for role in wanted]
    places = {role: min(claims[role]) for role in wanted if role in claims}
    # Of several columns of names any would do, but a name reads better than an id.
    places.update(("name", p) for p in claims.get("name", {}) if "name" in word(table.titles[p]))
    profits = claims.get("profit", {}) if options.ignores_profit else {}
    rest = table.without([*profits, *(p for role in wanted for p in claims.get(role, {}))])
    doubts = [p for p in rest.spare if _is_unexplained(table, p)]
    faults = filter(None, [*_further_faults(table, claims, wanted, doubts), *unclear])
    if ordered := sorted(faults, key=lambda fault: fault.startswith("no std")):
        raise table.error("; also, ".join([*ordered, *lacking]))

    if "profit" not in places and not options.ignores_profit:
        yield source.guess("profit", "no column gives a profit, so each item earns 1", NOTE)
    loose = [f"{table.title(p)} for {r}" for r, p in places.items() if not claims[r][p].standard]
    if loose:
        yield source.guess("columns", f"took {', '.join(loose)}", NOTE)
    for role, place in places.items():
        if place in table.grid.hidden_columns:
            yield source.guess(role, f"{table.title(place)} is hidden, but gives the {role}")
    return places


def _claims(table: Table) -> dict[str, Claims]:
    """The strongest claims to each role that has any."""
    options = table.source.options
    chosen = {k: title for k, title in options.columns.items() if k not in headers.SAMPLE_ROLES}
    claims: dict[str, Claims] = defaultdict(dict)
    for place, title in enumerate(table.titles):
        free = not (options.is_taken(title) or headers.is_profit_spread(title, chosen))
        for found in headers.roles_of(title, chosen):
            if free or found.role in chosen:
                claims[found.role][place] = found
    for role in chosen.keys() - claims.keys():
        if chosen[role].strip():  # an empty header says that no column has the role
            raise table.error(f"no column is headed {chosen[role]!r} in {table.listed_titles()}")
    claims = {role: _strongest(table, role, found) for role, found in claims.items()}

    def suggest(role: str, spellings: set[str]) -> None:
        taken = {place for found in claims.values() for place in found}
        titled = (p for p in table.spare if spellings.intersection(words(table.titles[p])))
        if not claims.get(role) and role not in chosen:
            free = (place for place in titled if place not in taken and holds_amounts(table, place))
            claims[role] = dict.fromkeys(free, Meaning(role, False, "length"))

    if not any(map(claims.get, _BOUNDS)):
        suggest("mean", _LENGTHS)
    means = claims.get("mean", {})
    is_cut_list = any(_LENGTHS.intersection(words(table.titles[place])) for place in means)
    if options.packing or (is_cut_list and not claims.get("profit") and "mean" not in chosen):
        suggest("copies", _PIECES | ({"count", "number", "demand"} if is_cut_list else set()))
    if subjects := {one.subject.rstrip("s") for one in means.values()} - {""}:
        for role in claims.keys() & {*STATISTICS}:  # `Height SD` is not of `Weight`
            own = {
                p for p, one in claims[role].items() if one.subject.rstrip("s") in {*subjects, ""}
            }
            claims[role] = {p: one for p, one in claims[role].items() if one.standard or p in own}
    return {role: found for role, found in claims.items() if found}


def _strongest(table: Table, role: str, claims: Claims) -> Claims:
    """A standard spelling beats a loose one, and then a visible column beats a hidden one.

    A column that a rule uses comes last among equals, and is never guessed to hold the weights.
    """
    ranks = {}
    for place, found in claims.items():
        chosen, free = role in table.source.options.columns, place in table.spare
        guessed = role in SETTINGS or (role in STATISTICS and not found.standard)
        # `Likely` also heads columns of yes and no, so its spelling alone is not enough.
        sure = found.standard and role != "likely"
        if chosen or ((free or not guessed) and (sure or _suits(table, role, place))):
            ranks[place] = found.standard, place not in table.grid.hidden_columns, free
    best = max(ranks.values(), default=None)
    return {place: claims[place] for place, rank in ranks.items() if rank == best}


def _suits(table: Table, role: str, place: int) -> bool:
    """Whether the cells bear out a loose spelling."""
    cells = table.first_texts(place)
    if role == "required":
        others = [cell for cell in cells if cell.casefold() not in FLAGS]
        return 2 * len(others) < len(cells) and not any(map(is_number, others))
    return holds_amounts(table, place)


def _weight_roles(options: Options, claims: dict[str, Claims]) -> list[str]:
    """Columns that the user chose decide. Then come a mean with a spread, PERT, and bounds."""
    if options.samples is not None or options.std is not None:
        return ["mean"] * (options.samples is None)
    chosen = options.columns.keys() & claims.keys()
    standard = {role for role in claims if all(one.standard for one in claims[role].values())}
    spread = sorted(chosen & _SPREADS or standard & _SPREADS or claims.keys() & _SPREADS)[:1]
    by_mean = ["mean", *spread]
    has_mean = bool(spread) and "mean" in claims and not chosen & {"likely", *_BOUNDS}
    if options.cov is not None or (has_mean and not standard >= _BOUNDS):
        return by_mean
    if "likely" in chosen or claims.keys() >= {"likely", *_BOUNDS}:
        return by_mean if has_mean else ["low", "likely", "high"]
    bounded = chosen & _BOUNDS or (claims.keys() & _BOUNDS and not standard & {"mean", *_SPREADS})
    return ["low", "high"] if bounded else by_mean


def _unclear(table: Table, role: str, claims: Claims) -> str:
    choose = f"rename one, or choose {option('column', f'{role}=HEADER')}"
    if not claims:
        hint = ", or give this file as --samples too if it holds observations" * (role == "mean")
        return f"no {role} column among {table.listed_titles()}; {choose}{hint}"
    if len(claims) > 1 and role != "name":
        first, second, *_ = map(table.title, claims)
        return f"both {first} and {second} could be the {role}; {choose}"
    return ""


def _further_faults(
    table: Table, claims: dict[str, Claims], wanted: list[str], doubts: list[int]
) -> Iterator[str]:
    """`doubts` are the columns of numbers that could be the profit or the spread."""
    options, titles = table.source.options, table.titles
    unknown = [p for p in doubts if not ((found := meaning(titles[p])) and found.standard)]
    settled = options.ignores_profit or options.layout == "rows"
    if unknown and not settled and "profit" not in (*claims, *options.columns):
        yield _unclear(table, "profit", {}) + ", or an empty header if each item earns 1"
    if "mean" not in wanted or "std" in options.columns:
        return
    means = claims.get("mean", {})
    for role in _SPREADS.intersection(wanted) - options.columns.keys():
        for place, found in claims[role].items():
            by_profit = place - 1 in claims.get("profit", {}) and not found.subject
            if by_profit and means and not any(one.standard for one in means.values()):
                ways = option("column", f"{role}={titles[place]}"), option("std", "0")
                doubt = f"{table.title(place)} could be the spread of {table.title(place - 1)}"
                yield f"{doubt}; take it for the weights' {ways[0]}, or give theirs {ways[1]}"
    # With no spread, lengths are certain. So are weights, unless a column could be their spread.
    said = {one for place in means for one in words(titles[place])}
    rivals = [place for place in doubts if not _NOT_A_SPREAD.fullmatch(word(titles[place]))]
    certain = not said & _AVERAGES and (said & _LENGTHS or (said & _WEIGHTS and not rivals))
    given = _SPREADS.intersection(wanted) or options.std is not None or options.cov is not None
    if not (given or certain):
        yield _unclear(table, "std", {}) + f", or give all one, such as 0 {option('std', '20%')}"


def name_column(table: Table, end: int) -> int | None:
    """Without a header that says so, the first column of text before `end` holds the names."""
    for place in range(0 if "name" in table.source.options.columns else end):
        cells = table.grid.texts(table.grid.ids(table.rows[:100], place))
        taken = table.source.options.is_taken(table.titles[place])
        if cells and not taken and all(cell and not is_number(cell) for cell in cells):
            return place
    return None


def holds_amounts(table: Table, place: int) -> bool:
    """Whether a column has numbers, or things like `±3`, `4 kg` and `USD 5`."""
    cells = table.first_texts(place)
    amounts = (_AROUND_AN_AMOUNT.sub("", cell) for cell in cells)
    return any(map(is_amount, amounts)) or any(cell.endswith(UNCOMPUTED) for cell in cells)


def holds_ids(table: Table, place: int) -> bool:
    """Whether a column such as `vm` or `cluster` has labels, unless an option says none has."""
    if not headers.heads_ids(table.titles[place]) or table.source.options.columns.get("name") == "":
        return False
    return not any(re.fullmatch(r"\d+[.,]\d*[1-9]\d*", cell) for cell in table.first_texts(place))


def is_time_column(table: Table, place: int) -> bool:
    """By an option, by its header, or by cells such as 08:05 or 2026-03-01 that are no numbers."""
    title, cells = table.titles[place], table.first_texts(place)
    if (chosen := table.source.options.columns.get("time")) is not None:
        return bool(chosen) and place == table.place_of(chosen)
    times = [cell for cell in cells if is_like_a_time(cell) and not is_number(cell)]
    dated = 2 * len(times) > len(cells) and not (place and all(map(is_amount, times)))
    index = place == 0 and not title and table.header is not None and all(map(is_number, cells))
    return headers.heads_times(title) or dated or index


def counts_rows(table: Table, place: int) -> bool:
    """Whether this is a first column that only numbers the rows, from 0 or 1."""
    cells = table.first_texts(place)
    numbered = cells in ([str(k + start) for k in range(len(cells))] for start in (0, 1))
    return numbered and place == 0 and (len(cells) > 2 or not table.titles[place])


def _is_unexplained(table: Table, place: int) -> bool:
    """Whether a column has numbers that do not count the rows, tell the time, or suit a rule."""
    known = counts_rows(table, place) or _option_for(table, place)
    return not known and holds_amounts(table, place) and ":" not in table.first_texts(place)[0]


def _option_for(table: Table, place: int) -> str:
    of_profit = headers.is_profit_spread(title := table.titles[place], table.source.options.columns)
    return "--profit-std {}" if of_profit else _OPTION.get(word(title), "")


def omit_spare(table: Table) -> Iterator[Verdict]:
    """Text is only noted. Numbers and flags may have been meant to count, so they get a warning."""
    for place in table.spare:
        title, cells = table.titles[place], table.first_texts(place)
        role = found.role if (found := meaning(title)) else None
        if table.source.options.ignores_profit and role == "profit":
            yield from table.omit_column(place, "packing needs no profit", DETAIL)
            continue
        flags = all(cell.casefold() in FLAGS for cell in cells)
        amounts = holds_amounts(table, place) and not counts_rows(table, place)
        telling = flags or amounts or role == "required" or any(map(mentions, cells))
        use = _option_for(table, place).format(title if title.isidentifier() else repr(title))
        level = WARNING if telling and role != "name" else NOTE
        yield from table.omit_column(place, use and f"{use} would use it", level)
