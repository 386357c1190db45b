"""Says what a header or a row's label means, by the words in `header_words.py`.

A *standard* spelling, such as `mean`, always gives its column the role. A *loose* one, such as
`Cost` or `cpu_avg`, does so only where no column has a standard spelling for that role.
"""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from ckp._files.classify.header_words import (
    AVERAGE_WORDS,
    FLAG_LEGEND,
    GROUP_WORDS,
    ITEM_WORDS,
    LOOSE_IN_THE_MANUAL,
    LOOSE_SPELLINGS,
    LOOSELY_REQUIRED,
    MEASURE_WORDS,
    PERCENTILE,
    PLUS_MINUS,
    RELATIVE_WORDS,
    ROLE_FILLERS,
    SPREAD_WORDS,
    STANDARD_SPELLINGS,
    SUMMARY_WORDS,
    TIME_WORDS,
)
from ckp._files.grids.units import BRACKETS, UNITS

SETTINGS = ("capacity", "confidence", "z", "distribution")  # each holds for the whole problem
SAMPLE_ROLES = ("time", "sample")  # in a table with a row for each observation of an item
ROLES = (*STANDARD_SPELLINGS, "copies", "needs", "profit_std", "kind", *SAMPLE_ROLES)
STATISTICS = ("mean", "std", "variance", "low", "likely", "high")  # of an item's weight
NUMERIC = ("profit", *STATISTICS)

_STANDARD_ROLE = {word: role for role, text in STANDARD_SPELLINGS.items() for word in text.split()}
_LOOSE_ROLE = {word: role for role, text in LOOSE_SPELLINGS.items() for word in text.split()}
_ANY_ROLE = _STANDARD_ROLE | _LOOSE_ROLE
_SUMMARY_KIND = {word: kind for kind, text in SUMMARY_WORDS.items() for word in text.split()}
_MOST_WORDS = 5  # in a header that gives a role


class HeaderMeaning(NamedTuple):
    """A role that a header could give its column."""

    role: str
    standard: bool = True  # whether the spelling is a standard one, and not a loose one
    subject: str = ""  # what a statistic is of: "cpu" in `cpu_avg`
    chosen: bool = False  # by an option


def word(text: str) -> str:
    """Reduces a text to its letters and digits in lower case, without anything in brackets."""
    text = unicodedata.normalize("NFKC", BRACKETS.sub("", text)).casefold()
    return "".join(filter(str.isalnum, text))


def words(text: str) -> list[str]:
    """Splits a text into lower-case words, at punctuation and at the capitals of camelCase."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return re.findall(r"[^\W_]+", text.casefold())


@lru_cache(maxsize=1024)
def meaning(title: str) -> HeaderMeaning | None:
    """Finds the role that a header gives its column in an item table, if it gives one."""
    whole = word(title)
    role = _ANY_ROLE.get(whole)
    bracketed = BRACKETS.findall(title)
    # In `Cost (SD)`, the brackets hold the role and not a unit.
    inner = _STANDARD_ROLE.get(word("".join(bracketed)))
    if inner in ("mean", "std", "variance", "likely") and (whole in MEASURE_WORDS or role is None):
        return HeaderMeaning(inner, inner == _STANDARD_ROLE.get(whole), whole.rstrip("s"))
    if role == "profit" and inner in ("std", "variance"):
        return None
    if role == "required" or LOOSELY_REQUIRED.fullmatch(whole):
        # `Required (y/n)` says how to answer, but `Required (ICU bed)` asks something else.
        is_plain = all(map(FLAG_LEGEND.match, bracketed))
        return HeaderMeaning("required", role is not None) if is_plain else None
    if role is not None:
        subject = whole.rstrip("s") if whole in MEASURE_WORDS else ""
        return HeaderMeaning(role, whole in _STANDARD_ROLE, subject)
    if re.search(r"[,;|\t/:{]", title):  # This is a ratio, a sentence or a row that was not split.
        return None
    return _compound(words(BRACKETS.sub("", title)))


def role_of(title: str, *, standard: bool = False) -> str:
    """Returns the role that a header gives, or "". With `standard`, a loose spelling gives none."""
    claim = meaning(title)
    return claim.role if claim and (claim.standard or not standard) else ""


def is_in_the_manual(title: str) -> bool:
    """Whether docs/reference/files.md lists each word of the header, as for `Cost SD`."""
    title_words = words(BRACKETS.sub("", title))
    return all(part in _STANDARD_ROLE or part in LOOSE_IN_THE_MANUAL for part in title_words)


def _compound(parts: list[str]) -> HeaderMeaning | None:
    """Finds the loose role of a header of several words, such as `Expected revenue`.

    The words must name just one statistic. Those that are left over are its subject.
    """
    if len(parts) > _MOST_WORDS or RELATIVE_WORDS.intersection(parts):
        return None
    for k in reversed(range(len(parts) - 1)):  # Join pairs such as "std", "dev" into one word.
        pair = "".join(parts[k : k + 2])
        if pair in _ANY_ROLE and not MEASURE_WORDS.intersection(parts[k : k + 2]):
            parts[k : k + 2] = [pair]
    role_words = [
        part for part in parts if part not in MEASURE_WORDS and _ANY_ROLE.get(part) in NUMERIC
    ]
    if "min" in role_words and len(role_words) > 1:
        role_words.remove("min")  # minutes
    roles = {_ANY_ROLE[part] for part in role_words}
    subject = [part for part in parts if part not in {*role_words, *ROLE_FILLERS, *UNITS}]
    if "profit" in roles:
        return HeaderMeaning("profit", False) if roles <= {"profit", "mean"} else None
    if len(roles) == 1:
        return HeaderMeaning(roles.pop(), False, "".join(subject).rstrip("s"))
    if not roles and MEASURE_WORDS.intersection(subject):
        return HeaderMeaning("mean", False, "".join(subject).rstrip("s"))
    return None


def is_profit_spread(title: str, chosen: Mapping[str, str]) -> bool:
    """Whether a header names the spread of the profits, as `NPV (SD)` does.

    `chosen` has the headers that options give to roles. If the profit is chosen to be `margin`,
    then `margin_sd` is its spread too, unless `margin` is also the mean.
    """
    if not is_spread(title):
        return False
    title_words = set(words(title))
    if any(_ANY_ROLE.get(part) == "profit" for part in title_words):
        return True
    profit = chosen.get("profit", "")
    profit_words = set(words(BRACKETS.sub("", profit))) - ROLE_FILLERS - AVERAGE_WORDS
    return bool(profit_words) and profit_words < title_words and profit != chosen.get("mean")


def is_spread(title: str) -> bool:
    """Whether the header has any word for a spread, as `Cost SD`, `Tolerance` and `±` do."""
    return not SPREAD_WORDS.isdisjoint(words(title)) or PLUS_MINUS.search(title) is not None


def subject_of_spread(title: str) -> set[str]:
    """Returns the words that say what varies: "memory" in `Memory std. dev. (GB)`."""
    title_words = words(title)
    subject = set(title_words) - SPREAD_WORDS - ROLE_FILLERS - AVERAGE_WORDS
    subject -= {"standard", "st", "margin", "plus", "minus"}
    # A unit is the subject only where it leads and there is no other, as in `Hours SD`.
    return (subject - UNITS.keys()) or subject.intersection(title_words[:1])


def is_spread_of(title: str, other: str) -> bool:
    """Whether the header names a spread of the column `other`, as `mem_sd` does of `Memory`."""
    if not is_spread(title):
        return False
    pairs = product(subject_of_spread(title), subject_of_spread(other))
    return any(
        a == b or (min(len(a), len(b)) >= 3 and (a.startswith(b) or b.startswith(a)))
        for a, b in pairs
    )


def heads_times(title: str) -> bool:
    """Whether the header starts or ends with a word for a time or a trial, as `Run 3` does."""
    ends = words(title)[:1] + words(title)[-1:]
    return any(map(TIME_WORDS.fullmatch, ends)) or ends[1:] == ["at"]  # as in collected_at


def heads_items(title: str) -> bool:
    """Whether the header has a word for an item, as `host name` has, and none for a time."""
    return any(map(ITEM_WORDS.fullmatch, words(title))) and not heads_times(title)


def heads_ids(title: str) -> bool:
    """Whether the cells under this header are labels, even if they are numbers.

    That holds for `vm` and `cluster id`, but not for `vm 7`, which is one machine.
    """
    *start, last = words(title) or [""]
    is_label_word = ITEM_WORDS.fullmatch(last) or last in GROUP_WORDS
    return last in ("id", "no") if start else bool(is_label_word)


def summary_kind(label: str) -> str | None:
    """Returns "sum", "mean" or "other" if any word of a label speaks of such a summary."""
    parts = [] if re.fullmatch(r"[\d.]+ ?min", label) else [word(label), *words(label)]  # a time
    kinds = {_SUMMARY_KIND.get(part) for part in parts}
    return next((kind for kind in SUMMARY_WORDS if kind in kinds), None)


def is_percentile(label: str) -> bool:
    """Whether its only word for a summary is like P50, which is also a usual name of an item."""
    kinds = {part for part in (word(label), *words(label)) if part in _SUMMARY_KIND}
    return bool(kinds) and all(map(PERCENTILE.fullmatch, kinds))


def is_summary(label: str, *, wholly: bool = False) -> bool:
    """Whether a label is or ends in a word for a summary: `Max` or `Team A total`.

    `Total hip replacement` is not one. With `wholly`, the word must be the whole label.
    """
    last = "" if wholly else "".join(words(label)[-1:])
    return word(label) in _SUMMARY_KIND or (last in _SUMMARY_KIND and bool(summary_kind(label)))
