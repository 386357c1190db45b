"""Tells totals and averages from the rows that count.

A label alone is weak evidence of a total, since a film can be called Total Recall. Arithmetic alone
is none, since small numbers add up by chance. Where both readings are plausible, the user chooses.
"""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import product

import numpy as np

from ckp._base.types import Mask, Reals, Wholes
from ckp._files.classify.headers import is_percentile, is_summary, summary_kind, word
from ckp._files.grids.block import block_of
from ckp._files.grids.grid import HEAD_ROWS
from ckp._files.grids.table import Column, Table
from ckp._files.options import option
from ckp._files.verdicts import Judged, listed

SUMMARY = "taken for a summary; --totals none overrules that"
NO_TOTALS = "# Every row under the header is an item."

_NEVER_AN_ITEM = re.compile(r"^average$|subtotal|grandtotal")
_REACH = 2000  # rows. In a longer table, only labels near an end or with a stem are looked at.
_STEMS = "tot", "sum", "gesamt", "aver", "avg", "mean"


def without_totals(
    table: Table, values: Reals, columns: Sequence[Column], seen: bool
) -> Judged[Mask]:
    """Which items to keep, or which observations if `seen`. The `columns` have their labels."""
    source, keep, unclear = table.source, np.ones(len(values), bool), []
    labels = _labels(table, columns, seen)
    if not seen:
        labels = {k: label for k, label in labels.items() if not is_percentile(label)}
    unproven: list[int] = []  # These rows are called a summary, but their numbers are not one.
    counts, unlabelled = Counter(labels.values()), keep.copy()
    unlabelled[list(labels)] = False
    for k, label in labels.items():
        kind, plain = summary_kind(label), is_summary(label)
        if seen:  # unlike an item, an observation is hardly called Max, unless many are
            most = 1 if kind == "other" else len(keep) / 2
            keep[k] = counts[label] > most or not (plain or kind == "sum")
            unclear += [] if kind else [k]
        elif kind == "other":  # Max may be a person, but hardly next to a Min or a Total
            if plain and any(is_summary(labels.get(j, "")) for j in (k - 1, k + 1)):
                keep[k] = False
                if not _is_a_statistic(values[k], values[unlabelled]):
                    unproven.append(k)
        else:
            keep[k] = not _is_borne_out(values, keep, unlabelled, k, label)
            unclear += [k] if label and not (keep[k] or plain) else []
            if keep[k] and plain and len(keep) > 2:
                unproven.append(k)
    if not seen and (unclear[1:] or unclear == [len(keep) - 1]):
        unclear = []  # Total hip replacement may add up by chance, but hardly twice, or to all
    sums = [] if seen and columns else _unlabelled(values, np.flatnonzero(keep))
    # The observations of one item, or of several in proportion, often add up by chance.
    if sums and (
        not seen or source.options.totals or np.linalg.matrix_rank(values.clip(-1e99, 1e99)) > 1
    ):
        unclear += sums
    unclear = sorted({*unclear, *unproven})

    for k in {*labels, *unclear}:
        labels[k] = labels.get(k) or ", ".join(filter(None, table.row(k)[1]))
    if unclear and source.options.totals != "sums":
        doubt = f"{listed([labels[k] for k in unclear])} may be a total, or not"
        ways = f"keep all {option('totals', 'none')}, or leave out sums {option('totals', 'sums')}"
        raise table.error(f"{doubt}; {ways}", unclear[0])
    keep[unclear] = False
    for k, label in labels.items():
        if not keep[k]:
            yield source.omit_row((table.row(k)[0], [label]), SUMMARY)
        elif not seen and (summary_kind(label) == "sum" or is_summary(label)):
            doubt = f"{label!r} does not sum up the other rows, so it is taken as an item"
            yield source.guess("item", doubt, row=table.row(k)[0])
    return keep


@np.errstate(over="ignore", invalid="ignore")
def _is_a_statistic(row: Reals, items: Reals) -> bool:
    """Whether the row is the least, the most, the median, the spread or the count of the items."""
    if len(items) < 2:
        return False
    found = [items.min(axis=0), items.max(axis=0), np.median(items, axis=0), np.array(len(items))]
    for ddof in 0, 1:
        found += [items.std(axis=0, ddof=ddof), items.var(axis=0, ddof=ddof)]
    return any(np.allclose(row, statistic, rtol=1e-2, atol=0.05) for statistic in found)


def may_name_a_total(names: Sequence[object]) -> bool:
    """Whether `has_plain_total` would look at any of these names."""
    texts = ["" if name is None else str(name).strip().lower() for name in names]
    joined = "\n".join(texts)
    return not all(texts) or any(stem in joined for stem in _STEMS)


@np.errstate(over="ignore", invalid="ignore")
def has_plain_total(table: Table, names: Column, adding: Sequence[Column]) -> bool:
    """Whether a row has the label of a total or an average, or none, and its very numbers too."""
    ids, rows = table.ids(names), np.arange(len(table.rows))
    suspects = np.flatnonzero(table.grid.containing(ids, _STEMS) | table.grid.blank(ids))
    if not suspects.size:
        return False
    values = block_of(table, adding).values
    for k in suspects[-HEAD_ROWS:].tolist():
        is_mean = summary_kind(table.row(k)[1][names.place]) == "mean"
        if any(
            _reach(values, k, run, 1e-3, is_mean) > 1 for run in (rows[:k][::-1], rows[k + 1 :])
        ):
            return True
    return False


def _labels(table: Table, columns: Sequence[Column], seen: bool) -> dict[int, str]:
    """The rows whose label speaks of a summary, is blank among names, or a word among times."""
    found: dict[int, str] = {}
    for column in reversed(columns):
        ids, suspect = table.ids(column), np.ones(len(table.rows), bool)
        if len(ids) > _REACH:
            suspect = table.grid.containing(ids, _STEMS) | table.grid.blank(ids)
            suspect &= 2 * np.count_nonzero(suspect) < len(ids)  # what most rows say tells nothing
            suspect[:HEAD_ROWS] = suspect[-HEAD_ROWS:] = True
        rows = np.flatnonzero(suspect)
        texts = dict(zip(rows.tolist(), table.grid.texts(ids[rows]), strict=True))
        odd = {k: text for k, text in texts.items() if not re.search(r"\d" if seen else ".", text)}
        if column is columns[0] and 2 * len(odd) < len(texts):
            found = odd | found
        found |= {k: text for k, text in texts.items() if summary_kind(text)}
    return dict(sorted(found.items()))


@np.errstate(over="ignore", invalid="ignore")
def _is_borne_out(values: Reals, keep: Mask, unlabelled: Mask, k: int, label: str) -> bool:
    """Whether the row is the sum or the mean of a run of rows beside it, as its label says."""
    near = np.arange(max(k - _REACH, 0), min(k + _REACH, len(keep)))
    # A total that is out of date, or counts hidden rows, does not add up. But it stands out.
    larger = (values[k] > values[near[unlabelled[near]]]).all(axis=0)
    if larger.any() if word(label) in ("total", "totals") else _NEVER_AN_ITEM.search(word(label)):
        return True
    if larger.all() and word(label).endswith("total") and len(keep) > 2:
        return True
    least = 1 if is_summary(label) and len(values.T) > 1 else 2  # rows in a run
    tolerance, is_mean = 1e-2 if label else 1e-9, summary_kind(label) == "mean"
    runs = (run[keep[run]] for run in (near[near < k][::-1], near[near > k]))
    return any(_reach(values, k, run, tolerance, is_mean) >= least for run in runs)


@np.errstate(over="ignore", invalid="ignore")
def _unlabelled(values: Reals, kept: Wholes) -> list[int]:
    """The rows that each sum up a section beside them, if such sections are all there is."""
    # Totals lead their sections or follow them, and a grand total may come last.
    for end, step in product((len(kept), -1), (-1, 1)) if len(kept) > 3 else ():
        rows, grand, found = kept[:end][::step], kept[end:], []
        while len(rows) and (size := _reach(values, rows[0], rows[1:], 1e-9)) > 1:
            found.append(rows[0])
            rows = rows[size + 1 :]
        if found and not len(rows) and np.allclose(values[grand], values[found].sum(axis=0)):
            return sorted([*found, *grand])
    return []


def _reach(values: Reals, k: int, rows: Wholes, tolerance: float, mean: bool = False) -> int:
    """The most of these rows, from the first, whose sum or mean is the row `k`. Or else 0."""
    if not values[k].any():
        return 0
    end = _REACH  # farther on, the sum of the last column is taken to grow, as that of weights does
    while end < len(rows) and values[rows[:end], -1].sum() <= values[k, -1] * (1 + tolerance):
        end *= 4
    sums = values[rows[:end]].cumsum(axis=0)
    sums /= np.arange(1, len(sums) + 1)[:, None] if mean else 1
    agrees = np.isclose(sums, values[k], tolerance, 0).all(axis=1)
    return int(max(1 + np.flatnonzero(agrees), default=0))
