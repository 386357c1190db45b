"""Finds the columns of an item table that could play each role. `roles.py` then chooses.

A column's *claim* to a role comes from its header, or from an option that names it.
"""

from collections.abc import Callable
from functools import partial

from ckp._files.classify import headers
from ckp._files.classify.columns import Claims, claims_in
from ckp._files.classify.contents import has_amounts
from ckp._files.classify.header_row import Vocabulary
from ckp._files.classify.header_words import AVERAGE_WORDS, LENGTH_WORDS
from ckp._files.classify.headers import (
    SAMPLE_ROLES,
    STATISTICS,
    HeaderMeaning,
    is_profit_spread,
    is_spread,
    is_spread_of,
    meaning,
    word,
    words,
)
from ckp._files.grids.table import FileColumn, FileTable, listed_titles
from ckp._files.grids.units import BRACKETS
from ckp._files.items.quantities import gives_copies, heads_pieces
from ckp._files.options import ReadOptions

BOUND_ROLES = {"low", "high"}
SPREAD_ROLES = {"std", "variance"}


def vocabulary(options: ReadOptions) -> Vocabulary:
    """Returns the words of an item table, by which its header is found."""
    points = {"profit": 2, "copies": 2} | dict.fromkeys(headers.SETTINGS, 0)
    return Vocabulary(partial(_roles_of, options), points, "name, profit, mean, std", _sign_of)


def _sign_of(title: str) -> str:
    """Returns "copies" or "mean" for a header of a cut list, such as `qty` or `Length`, or else "".

    Such a word marks its row as the header, though the other columns decide whether it gets the
    role.
    """
    if heads_pieces(title) or word(title) == "count":
        return "copies"
    title_words = words(BRACKETS.sub("", title))
    return "mean" if len(title_words) <= 3 and not LENGTH_WORDS.isdisjoint(title_words) else ""


def _roles_of(options: ReadOptions, title: str) -> list[HeaderMeaning]:
    """Lists the roles of a header: those that options give it, or else the one that it spells."""
    chosen = options.columns
    roles = [
        HeaderMeaning(role, chosen=True)
        for role, header in chosen.items()
        if title and header.strip().casefold() == title.casefold() and role not in SAMPLE_ROLES
    ]
    if roles:
        return roles
    if heads_pieces(title):  # `Max qty` is no bound on a weight.
        return []
    if options.is_reserved(title) or is_profit_spread(title, chosen):
        return []
    claim = meaning(title)
    return [claim] if claim and claim.role not in chosen else []


def item_claims(table: FileTable) -> dict[str, Claims]:
    """Finds the strongest claims to each role that has any, with those of lengths and copies."""
    options, chosen = table.options, table.options.columns
    claims = claims_in(table, vocabulary(options))
    for role in chosen.keys() - {*claims, *SAMPLE_ROLES}:
        if chosen[role].strip():  # An empty header says that no column has the role.
            among = listed_titles(table.columns)
            raise table.error(f"no column is headed {chosen[role]!r} in {among}")
    if _length_could_be_mean(table, claims):
        _add_loose_claims(table, claims, "mean", _holds_lengths)

    means = claims.get("mean", {})
    mean_words = {part for column in means for part in words(column.title)}
    is_cut_list = bool(mean_words & LENGTH_WORDS)
    has_spread = bool(claims.keys() & SPREAD_ROLES)
    has_statistics = has_spread or bool(mean_words & AVERAGE_WORDS or options.samples)
    holds_copies = partial(gives_copies, has_statistics=has_statistics, is_cut_list=is_cut_list)
    _add_loose_claims(table, claims, "copies", holds_copies)

    for role in claims.keys() & STATISTICS:
        claims[role] = {
            column: claim
            for column, claim in claims[role].items()
            if not _is_of_another_subject(claim, means)
            and not _is_spread_of_a_budget(options, column, claim, means)
        }
    return {role: columns for role, columns in claims.items() if columns}


def _length_could_be_mean(table: FileTable, claims: dict[str, Claims]) -> bool:
    """Whether a column of lengths should claim the mean, as it does in a cut list."""
    options = table.options
    if claims.keys() & BOUND_ROLES:
        return False
    if "profit" in claims:  # Here `Project length` may well mean something else.
        has_plain_length = any(word(column.title) in LENGTH_WORDS for column in table.unclaimed)
        return has_plain_length and "mean" not in claims
    if "mean" not in claims:
        return True
    # In a list of parts with no spread, either their length or their weight could be meant.
    has_spread_option = options.std is not None or options.cov or options.samples
    return not (has_spread_option or claims.keys() & SPREAD_ROLES)


def _add_loose_claims(
    table: FileTable, claims: dict[str, Claims], role: str, suits: Callable[[FileColumn], bool]
) -> None:
    """Lets each suitable column with no claim yet claim the role, unless an option gives it."""
    free = table.without(column for columns in claims.values() for column in columns).unclaimed
    suitable = list(filter(suits, free))
    if suitable and role not in table.options.columns:
        claim = HeaderMeaning(role, standard=False, subject="length")
        claims.setdefault(role, {}).update(dict.fromkeys(suitable, claim))


def _holds_lengths(column: FileColumn) -> bool:
    if LENGTH_WORDS.isdisjoint(words(column.title)) or is_spread(column.title):
        return False
    return has_amounts(column) or not len(column.rows)


def _is_of_another_subject(claim: HeaderMeaning, means: Claims) -> bool:
    """Whether a statistic is of something else than the means, as `Height SD` is of `Weight`."""
    if claim.standard or not claim.subject:
        return False
    subjects = {mean.subject for mean in means.values() if mean.subject}
    return bool(subjects) and claim.subject not in subjects


def _is_spread_of_a_budget(
    options: ReadOptions, column: FileColumn, claim: HeaderMeaning, means: Claims
) -> bool:
    """Whether the column is like `memory sd`, where `memory` is a budget and not the mean."""
    if claim.role not in SPREAD_ROLES or claim.chosen:
        return False
    if any(is_spread_of(column.title, mean.title) for mean in means):
        return False
    return any(
        is_spread_of(column.title, budget) and not any(mean.is_called(budget) for mean in means)
        for budget in options.budget_columns
    )
