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
from ckp._files.classify.headers import is_summary, summary_kind, word
from ckp._files.grids.table import Table
from ckp._files.options import option
from ckp._files.verdicts import Judged, listed

SUMMARY = "taken for a summary; --totals none overrules that"

_NEVER_AN_ITEM = re.compile(r"^average$|subtotal|grandtotal")
_REACH = 2000  # rows. In a longer table, only labels near an end or with a stem are looked at.
_NEAR, _STEMS = 100, ("tot", "sum", "gesamt", "aver", "avg", "mean")


def without_totals(table: Table, values: Reals, places: Sequence[int], seen: bool) -> Judged[Mask]:
    """Which items to keep, or which observations if `seen`.

    `values` has the numbers that add up, and `places` the columns of labels.
    """
    source, keep = table.source, np.ones(len(values), bool)
    if source.options.totals == "none":
        return keep
    labels = _labels(table, places, seen)
    counts, lines = Counter(labels.values()), table.grid.lines
    for k, label in labels.items():
        if seen:  # unlike an item, an observation is hardly called Max, unless many are
            most = 1 if summary_kind(label) == "other" else len(keep) / 2
            plain = is_summary(label) or summary_kind(label) == "sum"
            keep[k] = not plain or counts[label] > most
        else:
            keep[k] = not _is_borne_out(table, values, keep, labels, k)
    # A name such as Total hip replacement may add up by chance, but hardly after all the others.
    unclear = [k for k in labels if not (keep[k] or is_summary(labels[k] or "sum"))]
    if seen:
        unclear = [k for k, label in labels.items() if not summary_kind(label)]
    elif unclear[1:] or unclear == [len(keep) - 1]:
        unclear = []
    sums = [] if seen and places else _unlabelled(values, np.flatnonzero(keep))
    if not (sums or seen or keep.all()):  # in a long table, only some labels were looked at
        sums = [k for k in _unlabelled(values, np.arange(len(keep))) if keep[k]]
    # One column, or several in proportion, add up by chance too often to stop for it.
    if sums and (source.options.totals or np.linalg.matrix_rank(values.clip(-1e99, 1e99)) > 1):
        unclear += sums
    elif sums and not seen:
        doubt = f"this row looks like a total, but is kept {option('totals', 'sums')}"
        yield source.guess("item", doubt, row=int(lines[table.rows[sums[0]]]))
    for k in (*unclear, *(k for k in labels if not keep[k])):
        labels[k] = labels.get(k) or ", ".join(filter(None, table.grid.row(table.rows[k])[1]))
    if unclear and source.options.totals != "sums":
        doubt = f"{listed([labels[k] for k in unclear[:5]], len(unclear))} may be a total, or not"
        ways = f"keep all {option('totals', 'none')}, or leave out sums {option('totals', 'sums')}"
        raise table.error(f"{doubt}; {ways}", table.rows[unclear[0]])
    keep[unclear] = False
    for k, label in labels.items():
        if not keep[k]:
            yield source.omit_row((int(lines[table.rows[k]]), [label]), SUMMARY)
        elif not seen and (summary_kind(label) == "sum" or is_summary(label)):
            doubt = f"{label!r} does not sum up the other rows, so it is taken as an item"
            yield source.guess("item", doubt, row=int(lines[table.rows[k]]))
    return keep


def _labels(table: Table, places: Sequence[int], seen: bool) -> dict[int, str]:
    """The rows whose label speaks of a summary, is blank among names, or a word among times."""
    found: dict[int, str] = {}
    for place in reversed(places):
        ids, suspect = table.ids(place), np.ones(len(table.rows), bool)
        if len(ids) > _REACH:
            suspect = table.grid.containing(ids, _STEMS)
            suspect &= np.count_nonzero(suspect) <= _REACH  # what so many rows say tells nothing
            suspect[:_NEAR] = suspect[-_NEAR:] = True
        rows = np.flatnonzero(suspect)
        texts = dict(zip(rows.tolist(), table.grid.texts(ids[rows]), strict=True))
        odd = {k: text for k, text in texts.items() if not re.search(r"\d" if seen else ".", text)}
        found = odd | found if place == places[0] and 2 * len(odd) < len(texts) else found
        found |= {k: text for k, text in texts.items() if summary_kind(text)}
    return dict(sorted(found.items()))


@np.errstate(over="ignore", invalid="ignore")
def _is_borne_out(table: Table, values: Reals, keep: Mask, labels: dict[int, str], k: int) -> bool:
    """Whether the numbers, or the rows beside it, show that a labelled row is no item."""
    label, kind = labels[k], summary_kind(labels[k])
    if kind == "other":  # Max may be a person, but hardly next to a Min or a Total
        return is_summary(label) and any(is_summary(labels.get(j, "")) for j in (k - 1, k + 1))
    above, below = np.arange(max(k - _REACH, 0), k)[::-1], np.arange(k + 1, len(keep))[:_REACH]
    # A total that is out of date, or counts hidden rows, does not add up.
    others = values[np.setdiff1d(np.append(above, below), [*labels])]
    outsized = len(others) > 1 and (values[k] > others).all()
    stale = "total" in word(label) and is_summary(label) and (outsized or table.grid.hidden_rows)
    plain = word(label) in ("total", "totals") and (values[k] >= others.max(0, initial=0)).any()
    if stale or plain or _NEVER_AN_ITEM.search(word(label)):
        return True
    for run in (values[rows[keep[rows]]] for rows in (above, below)):
        sums = run.cumsum(axis=0) / (np.arange(len(run))[:, None] + 1 if kind == "mean" else 1)
        agrees = np.isclose(sums, values[k], 1e-2 if label else 1e-9, 0).all(axis=1)
        if values[k].any() and agrees[0 if is_summary(label) and len(values.T) > 1 else 1 :].any():
            return True
    return False


@np.errstate(over="ignore", invalid="ignore")
def _unlabelled(values: Reals, kept: Wholes) -> list[int]:
    """Those of these rows that each sum up a section, if such sections make up all of them."""
    # Totals lead their sections or follow them, and a grand total may stand at either end.
    ways = (kept, kept[:0]), (kept[:-1], kept[-1:]), (kept[1:], kept[:1])
    for (body, grand), step in product(ways, (-1, 1)) if len(kept) > 3 and values.size else ():
        rows, found = body[::step], list[int]()
        while size := _section(values, rows):
            found.append(rows[0])
            rows = rows[size:]
        if found and not len(rows) and np.allclose(values[grand], values[found].sum(axis=0)):
            return sorted([*found, *grand])
    return []


def _section(values: Reals, rows: Wholes) -> int:
    """How many rows, from the first, are a total and two or more that add up to it. Or else 0."""
    if len(rows) < 3 or not (total := values[rows[0]]).any():
        return 0
    end = _NEAR  # the last column holds weights, so its sum only grows
    while end < len(rows) and values[rows[1:end], -1].sum() <= total[-1]:
        end *= 4
    agrees = np.isclose(values[rows[1:end]].cumsum(axis=0), total, 1e-9, 0).all(axis=1)
    return int(max(3 + np.flatnonzero(agrees[1:]), default=0))
