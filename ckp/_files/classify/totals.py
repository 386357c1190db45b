"""Rows that sum up their neighbours, and must not be taken for items or observations.

A label alone is weak evidence, since a film can be called Total Recall. Arithmetic alone is none,
since small numbers add up by chance. A total has both. Where that leaves two plausible readings,
the user chooses with the option `totals`.
"""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ckp._base.types import Mask, Reals, Wholes
from ckp._files.classify.headers import word, words
from ckp._files.grids.cells import is_like_a_time
from ckp._files.grids.grid import Grid
from ckp._files.grids.table import Table
from ckp._files.options import option
from ckp._files.verdicts import Judged, listed

SUMMARY = "taken for a summary; --totals none overrules that"

_SPELLINGS = {
    "sum": "total totals subtotal subtotals grandtotal sum sums subtot tot ttl overall all "
    "combined σ summe gesamt gesamtsumme zwischensumme insgesamt totale totaal subtotaal somme "
    "suma soma summa razem ergebnis teilergebnis gesamtergebnis eindtotaal totalt ialt celkem "
    "spolu ukupno yhteensä összesen toplam jumlah σύνολο итого итог всего разом 合计 合計 总计 "
    "總計 総計 小计 小計 集計 汇总 합계 총합계 소계",
    "mean": "average averages avg mean means mittelwert durchschnitt moyenne promedio gemiddelde "
    "среднее 平均 평균",
    "other": "min minimum max maximum peak median std sd stdev stddev standarddeviation var "
    "variance count p50 p90 p95 p99 percentile",
}
_KIND = {spelling: kind for kind, text in _SPELLINGS.items() for spelling in text.split()}
# In a long table, the labels that are looked at are those near its ends, and those with a stem.
_LONG, _ROWS_AT_EACH_END = 5000, 100
_STEMS = ("tot", "sum", "gesamt", "aver", "avg", "mean")

_LONGEST_SECTION = 1000  # of those whose sum has no telling label
_ROWS_SUMMED = 10**6  # for all labelled rows together
_ROUNDED, _EXACT = 1e-2, 1e-9


class Called(NamedTuple):
    kind: str  # "sum", "mean", "other", or "blank" for a row with no label among labelled ones
    wholly: bool = False  # the label says nothing else
    at_end: bool = False  # as in `Team A total`, and unlike `Total hip replacement`
    text: str = ""


def called(label: str) -> Called | None:
    """What kind of summary a label speaks of."""
    if kind := _KIND.get(word(label)):
        return Called(kind, True, True, label)
    kinds = [_KIND.get(part.rstrip("0123456789")) or _KIND.get(part) for part in words(label)]
    found = (Called(kind, False, kind == kinds[-1], label) for kind in _SPELLINGS if kind in kinds)
    return next(found, None)


def without_totals(
    table: Table, values: Reals, ids: Sequence[Wholes], *, observed: bool, by_columns: bool = False
) -> Judged[Mask]:
    """Which of a table's rows to keep, or which of some of its columns.

    `values` has a row for each, of the numbers that add up. Each of `ids` has a label for each.
    """
    source, grid, keep = table.source, table.grid, np.ones(len(values), bool)
    if source.options.totals == "none" or not len(values):
        return keep
    lines = np.zeros(len(values), int) if by_columns else grid.lines.take(table.rows)
    noun = source.column_word if by_columns else source.row_word

    def label(k: int) -> str:
        text = next(filter(None, grid.texts(np.array([one[k] for one in ids], np.int64))), "")
        return text or ("" if by_columns else ", ".join(filter(None, grid.row(table.rows[k])[1])))

    with np.errstate(over="ignore", invalid="ignore"):
        labels = _labelled(grid, ids, observed)
        totals = _borne_out(values, lines, labels, bool(grid.hidden_rows), observed)
        keep[totals] = False
        sums, unclear = _unannounced(values, keep), list[int]()
    # Columns in proportion add up together by chance, and a total's label breaks the pattern.
    if sums and np.linalg.matrix_rank(np.nan_to_num(values[:100]).clip(-1e99, 1e99)) > 1:
        pattern = {_shape(label(k)) for k in np.flatnonzero(keep)[:100] if k not in sums}
        unclear = [k for k in sums if _shape(label(k)) not in pattern or (observed and not ids)]
    # A single name such as Total hip replacement, amid the items, may add up by chance too.
    if len(totals) == 1 and not observed and 0 < totals[0] < len(keep) - 1:
        unclear += [k for k in totals if labels[k].text and not labels[k].at_end]
    if unclear and source.options.totals != "sums":
        doubt = f"{listed([*map(label, unclear[:5])], len(unclear))} may be a total, or not"
        ways = f"keep all {option('totals', 'none')}, or leave out sums {option('totals', 'sums')}"
        raise source.error(f"{doubt}; {ways}", int(lines[unclear[0]]))
    keep[unclear] = False
    yield from (source.omit(noun, label(k), SUMMARY, at=int(lines[k])) for k in totals + unclear)
    doubts = dict.fromkeys(sums, "this row looks like a total, but is not called one")
    for k in (k for k, one in labels.items() if one.kind == "sum" or one.wholly):
        doubts[k] = f"{labels[k].text!r} does not sum up the other rows"
    for k in (k for k in sorted(doubts) if keep[k] and not observed):
        yield source.guess("item", f"{doubts[k]}, so it is taken as an item", row=int(lines[k]))
    return keep


def _labelled(grid: Grid, columns: Sequence[Wholes], observed: bool) -> dict[int, Called]:
    """Those that may be summaries, by the first column of labels that says so."""
    found: dict[int, Called] = {}
    for ids in reversed(columns):
        blank, suspect = grid.blank(ids), np.ones(len(ids), bool)
        if len(ids) > _LONG:
            suspect = grid.containing(ids, _STEMS)
            suspect &= 2 * np.count_nonzero(suspect) <= len(ids)  # what most rows say tells nothing
            suspect[:_ROWS_AT_EACH_END] = suspect[-_ROWS_AT_EACH_END:] = True
        rows = np.flatnonzero(suspect & ~blank)
        texts = dict(zip(rows.tolist(), grid.texts(ids[rows]), strict=True))
        if ids is columns[0] and 2 * np.count_nonzero(blank) < len(ids):
            found = dict.fromkeys(np.flatnonzero(blank).tolist(), Called("blank")) | found
        found |= {row: label for row, text in texts.items() if (label := called(text))}
        is_timed = 2 * sum(map(is_like_a_time, texts.values())) > len(texts) > 3 if observed else 0
        if is_timed and ids is columns[0]:  # among times, any word is one, such as Limit
            untimed = (k for k, text in texts.items() if k in found or not re.search(r"\d", text))
            found |= {k: Called("sum", text=texts[k]) for k in untimed}
    return found


def _borne_out(
    values: Reals, lines: Wholes, labels: dict[int, Called], some_hidden: bool, observed: bool
) -> list[int]:
    """The labelled rows that are summaries."""
    counts, found = Counter(one.text for one in labels.values()), list[int]()
    skipped, reach = np.zeros(len(values), bool), _ROWS_SUMMED // max(len(labels), 1) + 100
    skipped[[k for k, one in labels.items() if one.at_end and one.kind != "other"]] = True
    largest = [column[~skipped].max(initial=0) for column in values.T if labels]
    for k, (kind, wholly, at_end, text) in sorted(labels.items(), key=lambda one: one[1].at_end):
        beside = {labels[j].kind for j in (k - 1, k + 1) if j in labels and labels[j].wholly}
        if observed and text:  # unlike an item, it is hardly called Max, unless many are
            telling = kind == "sum" or (at_end and (kind == "mean" or counts[text] == 1))
            is_total = telling and 2 * counts[text] <= len(values)
        elif kind == "other":  # Max may be a person, but hardly next to a Min or after a Total
            is_total = wholly and bool(beside - {"sum"} or (beside and all(values[k] == largest)))
            is_total |= wholly and k - 1 in labels and labels[k - 1].wholly
        else:  # a total that is out of date, or counts hidden rows, does not add up
            outsized = "total" in word(text) and (~skipped).sum() > 1 and all(values[k] > largest)
            never_item = "subtotal" in word(text) or "grandtotal" in word(text)
            kinds = ["sum", "mean"] if wholly or observed else [kind.replace("blank", "sum")]
            is_total = never_item or (at_end and bool(some_hidden or outsized))
            is_total = is_total or _adds_up(values, lines, skipped, k, kinds, reach, bool(text))
        skipped[k] |= is_total
        found += [k] * is_total
    return found


def _adds_up(
    values: Reals, lines: Wholes, skipped: Mask, row: int, kinds: list[str], reach: int, named: bool
) -> bool:
    """Whether a row is the sum or the mean of those next to it, up to a gap or a skipped row."""
    own = values[row]
    slack, least = (_ROUNDED if named else _EXACT) * np.abs(own), 1 if named and len(own) > 1 else 2
    top, end = max(row - reach, 0), min(row + reach, len(values))
    for run in np.arange(top, row)[::-1], np.arange(row + 1, end):
        counts = np.cumsum(~skipped[run])
        ends = np.append((np.abs(np.diff(lines[run])) > 1) | skipped[run[1:]], True)[: len(run)]
        sums = (values[run] * ~skipped[run, None]).cumsum(axis=0)[ends & (counts >= least)]
        counts = counts[ends & (counts >= least), None]
        agrees = (np.abs(sums - own) <= slack) & ("sum" in kinds)
        if "mean" in kinds:  # a total row may average some of its columns
            rounded = (np.rint(sums / counts) == own) & (len(kinds) > 1) & (len(own) > 1)
            agrees |= ((np.abs(sums / counts - own) <= slack) | rounded) & (counts > 1)
        if own.any() and agrees.all(axis=1).any():
            return True
    return False


def _unannounced(values: Reals, keep: Mask) -> list[int]:
    """The kept rows that are the exact sum of a section, or else of three or more, being all."""
    if not values.size or (n := np.count_nonzero(keep)) < 4:
        return []
    values = values[:n] if keep[:n].all() else values.compress(keep, 0)
    found = down if (down := _closing(values, 0))[1:] or max(down, default=0) > 2 else []
    for up in _closing(values[::-1], 0), _closing(values[::-1], 1):  # a total may stand under them
        found = found or ([int(n) - 1 - k for k in up] if up[1:] else [])
    rest = np.array([column.sum() for column in values.T]) - values[found].sum(axis=0)
    ends = [k for k in (n - 1, 0) if rest.any() and np.allclose(2 * values[k], rest, _EXACT, 0)]
    return np.flatnonzero(keep)[sorted({*found, *ends[:1]})].tolist() if found or ends else []


def _closing(values: Reals, start: int) -> list[int]:
    """From `start` on, each row that is the sum of all since the last such row."""
    found = [start - 1]
    while len(top := values[found[-1] + 1 :][:_LONGEST_SECTION]):
        closes = np.isclose(top.cumsum(axis=0), 2 * top, _EXACT, 0).all(axis=1) & top.any(axis=1)
        if not closes[2:].any():
            break
        found.append(found[-1] + 3 + int(closes[2:].argmax()))
    return found[1:]


def _shape(label: str) -> str:
    return re.sub(r"\d+|\b\w\b", "#", label.casefold())
