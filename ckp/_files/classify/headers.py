"""What a header or a label means.

A *standard* spelling, such as `mean`, always gives its column the role. A *loose* one, such as
`Cost` or `cpu_avg`, does so only where no column has a standard spelling for that role.
"""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from ckp._files.grids.units import BRACKETS, UNITS

# Compared in lower case, without spaces, punctuation or a unit in brackets.
_STANDARD = {
    "name": "name names itemname jobname item items job task label id itemid jobid",
    "profit": "profit profits value values revenue reward benefit gain",
    "mean": "mean means mu μ average avg weight weights meanweight weightmean averageweight "
    "avgweight expected expectedweight",
    "std": "std stds sd stdev stddev stdeviation standarddeviation standarddev stddeviation "
    "sigma σ weightstd stdweight weightsd",
    "variance": "variance variances var sigma2 σ2 weightvariance",
    "low": "low min minimum lower lowerbound minweight",
    "likely": "likely mostlikely mostprobable",
    "high": "high max maximum upper upperbound maxweight",
    "required": "required mandatory must",
    "capacity": "capacity",
    "confidence": "confidence confidencelevel",
    "z": "z safetyfactor",
    "distribution": "distribution",
}
_LOOSE = {
    "profit": "npv netpresentvalue utility return returns income val",
    "mean": "cost costs size sizes duration effort wt",
    "low": "optimistic bestcase best lo",
    "likely": "mode ml realistic typical probable likeliest bestestimate bestguess basecase",
    "high": "pessimistic worstcase worst hi",
}
_LOOSE_IN_THE_MANUAL = {
    "npv",
    "cost",
    "length",
    "mode",
    "copies",
    "qty",
    "pieces",
    "replicas",
    "count",
}
SETTINGS = ("capacity", "confidence", "z", "distribution")
SAMPLE_ROLES = ("time", "sample")  # in a table with a row for each observation of an item
ROLES = (*_STANDARD, "copies", "needs", "profit_std", "kind", *SAMPLE_ROLES)
STATISTICS = ("mean", "std", "variance", "low", "likely", "high")
NUMERIC = ("profit", *STATISTICS)
AVERAGES = {"mean", "avg", "average", "expected"}

_STANDARD_ROLE = {word: role for role, text in _STANDARD.items() for word in text.split()}
_LOOSE_ROLE = {word: role for role, text in _LOOSE.items() for word in text.split()}
_ANY_ROLE = _STANDARD_ROLE | _LOOSE_ROLE
_QUANTITIES = {"weight", "weights", *_LOOSE["mean"].split()}  # a mean, unless more is said
_LOOSELY_REQUIRED = re.compile(
    r"(is)?(required|mandatory|compulsory|obligatory|essential|forced|reqd?)(item|project|job|task|flag)?"
    r"|(must|always|force)(be)?(have|do|included?|take|run|pick|fund|select(ed)?|pack|keep)"
)
_LEGEND = re.compile(r"(?i)\W*(y|yes|n|no|true|false|t|f|x|0|1|bool\w*|flag|optional)\b")
_ITEM_WORDS = re.compile(
    r"(name|id|item|job|task|label|vm|host|server|machine|instance|node|pod|container|service|"
    r"project|asset|product|series|variable|key|test|procedure)s?"
)
_GROUPS = {"cluster", "zone", "region", "site", "rack", "shard", "group", "team", "tier", "type"}
_TIME_WORDS = re.compile(
    r"(date)?time(stamp)?|ts|t|date|year|quarter|month|week|day|hour|minute|period|epoch|step|tick|"
    r"interval|slot|scenario|run|trial|draw|rep|replicate|iteration|obs|observation|sample|index"
)
_SUMMARIES = {
    "sum": "total totals subtotal subtotals grandtotal sum sums subtot tot ttl overall all "
    "combined σ summe gesamt gesamtsumme zwischensumme insgesamt totale totaal subtotaal somme "
    "suma soma summa razem ergebnis gesamtergebnis totalt ialt celkem yhteensä итого всего 合计 "
    "合計 总计 小计 小計 합계",
    "mean": "average averages avg mean means mittelwert durchschnitt moyenne promedio",
    "other": "min minimum max maximum peak median std sd stdev stddev standarddeviation var "
    "variance count p50 p90 p95 p99 percentile limit",
}
_SUMMARY_KIND = {word: kind for kind, text in _SUMMARIES.items() for word in text.split()}
_FILLERS = {"of", "in", "the", "per", "total", "net", "est", "estimate", "estimated", "item"}
_RELATIVE = {"relative", "rel", "ratio", "error", "err"}
_SPREAD_WORDS = {"std", "stds", "sd", "stdev", "stddev", "stdv", "dev", "deviation", "sigma", "σ"}
_SPREAD_WORDS |= {"var", "variance", "σ2", "sigma2", "uncertainty", "tolerance", "tol", "spread"}
_SPREAD_WORDS |= {
    "error",
    "err",
    "stderr",
    "cv",
    "variability",
    "variation",
    "volatility",
    "jitter",
}
_PLUS_MINUS = re.compile(r"±|\+ ?/? ?-|(?i:plus.?minus)")
_PERCENTILE = re.compile(r"p\d\d")
_MOST_WORDS = 5


class HeaderMeaning(NamedTuple):
    role: str
    standard: bool = True
    subject: str = ""  # what a statistic is of: "cpu" in `cpu_avg`
    chosen: bool = False  # by an option


def word(text: str) -> str:
    text = unicodedata.normalize("NFKC", BRACKETS.sub("", text)).casefold()
    return "".join(filter(str.isalnum, text))


def words(text: str) -> list[str]:
    """In lower case, split at punctuation and at the capitals of camelCase."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return re.findall(r"[^\W_]+", text.casefold())


@lru_cache(maxsize=1024)
def meaning(title: str) -> HeaderMeaning | None:
    whole, inner = word(title), _STANDARD_ROLE.get(word("".join(BRACKETS.findall(title))))
    role = _ANY_ROLE.get(whole)
    # In `Cost (SD)`, the brackets hold the role and not a unit.
    if inner in ("mean", "std", "variance", "likely") and (whole in _QUANTITIES or role is None):
        return HeaderMeaning(inner, inner == _STANDARD_ROLE.get(whole), whole.rstrip("s"))
    if role == "profit" and inner in ("std", "variance"):
        return None
    if role == "required" or _LOOSELY_REQUIRED.fullmatch(whole):
        # `Required (y/n)` says how to answer, but `Required (ICU bed)` asks something else.
        plain = all(map(_LEGEND.match, BRACKETS.findall(title)))
        return HeaderMeaning("required", role is not None) if plain else None
    if role is not None:
        return HeaderMeaning(
            role, whole in _STANDARD_ROLE, whole.rstrip("s") * (whole in _QUANTITIES)
        )
    return None if re.search(r"[,;|\t/:{]", title) else _compound(words(BRACKETS.sub("", title)))


def role_of(title: str, *, standard: bool = False) -> str:
    found = meaning(title)
    return found.role if found and found.standard >= standard else ""


def is_in_the_manual(title: str) -> bool:
    """Whether docs/files.md lists each word of the header, as it does those of `Cost SD`."""
    said = words(BRACKETS.sub("", title))
    return all(one in _STANDARD_ROLE or one in _LOOSE_IN_THE_MANUAL for one in said)


def _compound(parts: list[str]) -> HeaderMeaning | None:
    """A header of several words, such as `Expected revenue` or `std_dev_hours`."""
    if len(parts) > _MOST_WORDS or _RELATIVE.intersection(parts):
        return None
    for k in reversed(range(len(parts) - 1)):
        pair = "".join(parts[k : k + 2])
        if pair in _ANY_ROLE and not _QUANTITIES.intersection(parts[k : k + 2]):
            parts[k : k + 2] = [pair]
    named = [part for part in parts if part not in _QUANTITIES and _ANY_ROLE.get(part) in NUMERIC]
    if "min" in named and len(named) > 1:
        named.remove("min")  # minutes
    roles = {_ANY_ROLE[part] for part in named}
    rest = [part for part in parts if part not in {*named, *_FILLERS, *UNITS}]
    if "profit" in roles:
        return HeaderMeaning("profit", False) if roles <= {"profit", "mean"} else None
    if len(roles) == 1:
        return HeaderMeaning(roles.pop(), False, "".join(rest).rstrip("s"))
    if not roles and _QUANTITIES.intersection(rest):
        return HeaderMeaning("mean", False, "".join(rest).rstrip("s"))
    return None


def is_profit_spread(title: str, chosen: Mapping[str, str]) -> bool:
    """As `NPV (SD)` is, and `margin_sd` if the profit is chosen to be `margin`."""
    said, own = {*words(title)}, {*words(BRACKETS.sub("", chosen.get("profit", "")))} - _FILLERS
    roles, own = {*map(_ANY_ROLE.get, said)}, own - AVERAGES
    named = "profit" in roles or (own and own < said and chosen["profit"] != chosen.get("mean"))
    return bool(named and is_spread(title))


def is_spread(title: str) -> bool:
    """Whether the header has any word for a spread, as `Cost SD`, `Tolerance` and `±` do."""
    return not _SPREAD_WORDS.isdisjoint(words(title)) or _PLUS_MINUS.search(title) is not None


def subject_of_spread(title: str) -> set[str]:
    """The words that say what varies: "memory" in `Memory std. dev. (GB)`."""
    others = {*_SPREAD_WORDS, *_FILLERS, *AVERAGES, "standard", "st", "margin", "plus", "minus"}
    said = set(words(title)) - others
    return said - {*UNITS} or set(words(title)[:1]) & said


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
    ends = words(title)[:1] + words(title)[-1:]
    return any(map(_TIME_WORDS.fullmatch, ends)) or ends[1:] == ["at"]  # as in collected_at


def heads_items(title: str) -> bool:
    return any(map(_ITEM_WORDS.fullmatch, words(title))) and not heads_times(title)


def heads_ids(title: str) -> bool:
    """`vm` and `cluster id` head labels even if those are numbers, but `vm 7` is one machine."""
    *start, last = words(title) or [""]
    sole = _ITEM_WORDS.fullmatch(last) or last in _GROUPS
    return last in ("id", "no") if start else bool(sole)


def summary_kind(label: str) -> str | None:
    """Whether any word of a label speaks of a "sum", a "mean" or some "other" summary."""
    parts = [] if re.fullmatch(r"[\d.]+ ?min", label) else [word(label), *words(label)]  # a time
    kinds = {_SUMMARY_KIND.get(part) for part in parts}
    return next((kind for kind in _SUMMARIES if kind in kinds), None)


def is_percentile(label: str) -> bool:
    """Whether its only word for a summary is like P50, which is also a usual name of an item."""
    kinds = {part for part in (word(label), *words(label)) if part in _SUMMARY_KIND}
    return bool(kinds) and all(map(_PERCENTILE.fullmatch, kinds))


def is_summary(label: str, *, wholly: bool = False) -> bool:
    """By its words alone: `Max` or `Team A total`, but not `Total hip replacement`."""
    last = "" if wholly else "".join(words(label)[-1:])
    return word(label) in _SUMMARY_KIND or (last in _SUMMARY_KIND and bool(summary_kind(label)))
