"""Rows that sum up their neighbours, and must not be taken for items or observations.

A label alone is weak evidence, since a film can be called Total Recall. So is arithmetic alone,
since small numbers add up by chance. A row is left out when it has both, or much of either.
"""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ckp._base.types import Reals, Wholes
from ckp._files.grids.grid import Cells
from ckp._files.items.headers import word, words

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

_NEAREST = 40  # so many section boundaries on each side are tried as the far end of a sum
_LONGEST_SECTION = 1000  # of those whose sum has no telling label
_STALE_SHARE = 0.7  # of the true sum, which a total that is out of date must still exceed
_ROUNDED, _EXACT = 1e-2, 1e-9
_OTHER_STATISTICS: tuple[Callable[..., Any], ...] = (
    np.min,
    np.max,
    np.median,
    np.std,
    lambda values, axis: np.std(values, axis, ddof=1),
    lambda values, axis: np.var(values, axis, ddof=1),
    lambda values, axis: np.full(values.shape[1], len(values)),
)


class Called(NamedTuple):
    kind: str  # "sum", "mean", "other", or "blank" for a row with no label among labelled ones
    wholly: bool  # the label says nothing else


def called(label: str) -> Called | None:
    """What kind of summary a label speaks of, as `Total` and `Team A subtotal` do."""
    if kind := _KIND.get(word(label)):
        return Called(kind, True)
    kinds = {_KIND.get(part.rstrip("0123456789")) or _KIND.get(part) for part in words(label)}
    return next((Called(kind, False) for kind in _SPELLINGS if kind in kinds), None)


def labelled(cells: Cells, columns: Sequence[Wholes]) -> dict[int, Called]:
    """The rows that may be summaries, by the first of these columns of cells that says so."""
    found: dict[int, Called] = {}
    for ids in reversed(columns):
        blank = cells.blank(ids)
        suspect = np.ones(len(ids), bool)
        if len(ids) > _LONG:
            suspect = cells.containing(ids, _STEMS)
            suspect &= 2 * np.count_nonzero(suspect) <= len(ids)  # what most rows say tells nothing
            suspect[:_ROWS_AT_EACH_END] = suspect[-_ROWS_AT_EACH_END:] = True
        rows = np.flatnonzero(suspect & ~blank)
        labels = zip(rows.tolist(), map(called, cells.texts(ids[rows])), strict=True)
        if ids is columns[0] and 2 * np.count_nonzero(blank) < len(ids):
            found = dict.fromkeys(np.flatnonzero(blank).tolist(), Called("blank", False)) | found
        found |= {row: label for row, label in labels if label}
    return found


class _Sections:
    """Sums over the ordinary rows that lie between a row and the section boundaries near it."""

    def __init__(self, values: Reals, skipped: Sequence[int], starts: Wholes) -> None:
        self.values, self.ordinary = values, np.ones(len(values), bool)
        self.ordinary[list(skipped)] = False
        # Each skipped row is a section of its own, which adds nothing to the running sums.
        edges = [0, *skipped, *(row + 1 for row in skipped), len(values)]
        self.bounds = np.union1d(starts, edges).astype(np.int64)
        counted = self.ordinary[self.bounds[:-1]]
        sums = np.add.reduceat(values, self.bounds[:-1]) * counted[:, None]
        self.sums = np.vstack([np.zeros(values.shape[1]), sums.cumsum(axis=0)])
        self.counts = np.append(0, np.cumsum(np.diff(self.bounds) * counted))

    def explain(self, row: int, kinds: Sequence[str], tolerance: float, least: int) -> bool:
        """Whether the row is the sum or the mean of a section of at least `least` rows."""
        at, last = int(np.searchsorted(self.bounds, row)), len(self.bounds) - 1
        near = np.array([0, *range(max(at - _NEAREST, 0), min(at + _NEAREST, last)), last])
        lows, highs = np.append(np.minimum(near, at), 0), np.append(np.maximum(near, at), last)
        counts = self.counts[highs] - self.counts[lows]
        sums, counts = (
            (self.sums[highs] - self.sums[lows])[counts >= least],
            counts[counts >= least],
        )
        own = self.values[row]
        slack = tolerance * np.abs(own)
        agrees = np.zeros(sums.shape, bool)
        if "sum" in kinds:
            agrees |= np.abs(sums - own) <= slack
        if "mean" in kinds:
            means = sums / counts[:, None]
            close = np.abs(means - own) <= slack
            rounded = (np.rint(means) == own) & (len(kinds) > 1) & (sums.shape[1] > 1)
            agrees |= (close | rounded) & (counts > 1)[:, None]
        return bool(agrees.all(axis=1).any())

    def is_statistic(self, row: int) -> bool:
        rest, own = self.values[self.ordinary], self.values[row]
        return len(rest) > 1 and any(
            np.allclose(statistic(rest, axis=0), own, _ROUNDED, 0)
            for statistic in _OTHER_STATISTICS
        )


@np.errstate(over="ignore", invalid="ignore")
def confirmed(values: Reals, labels: dict[int, Called], starts: Wholes) -> set[int]:
    """Those of the labelled rows whose numbers bear their labels out.

    `values` has a row for each row and the columns that add up. `starts` are the rows that follow
    a gap or a heading, where a section may start.
    """
    found: set[int] = set()
    wholly = [row for row, label in labels.items() if label.wholly]
    sums = [row for row, label in labels.items() if label.kind == "sum"]
    # A row that only sounds like a summary is part of the true ones, so try again with it counted.
    for suspects in (list(labels), sums, wholly):
        if found == labels.keys():
            break
        sections = _Sections(values, sorted({*suspects, *found}), starts)
        found |= {row for row in {*suspects} - found if _bears_out(sections, row, labels)}
    # Subtotals may be gathered away from their rows. Together they then equal all other rows.
    gathered = [row for row in sums if row not in found]
    if len(gathered) > 1:
        rest = np.delete(values, [*found, *gathered], axis=0).sum(axis=0)
        if np.allclose(values[gathered].sum(axis=0), rest, _ROUNDED, 0):
            found.update(gathered)
    return found


def outsized(values: Reals, labels: dict[int, Called], known: set[int]) -> set[int]:
    """The further rows that are called a sum, and are too large in every column to be an item."""
    sums = [row for row, label in labels.items() if label.kind == "sum" and row not in known]
    if not sums or len(values) < len(labels) + 2:
        return set()
    ordinary = np.delete(values, [*known, *sums], axis=0)
    least = np.maximum(ordinary.max(axis=0), _STALE_SHARE * ordinary.sum(axis=0))
    return {row for row in sums if (values[row] > least).all()}


def _bears_out(sections: _Sections, row: int, labels: dict[int, Called]) -> bool:
    kind, wholly = labels[row]
    if kind == "blank":
        return bool(sections.values[row].any()) and sections.explain(row, ["sum"], _EXACT, 2)
    several_columns = sections.values.shape[1] > 1
    if kind == "other":  # Max may be a person, but hardly next to a true Min or Total
        beside = [k for k in (row - 1, row + 1) if k in labels and labels[k].wholly]
        backed = any(labels[k].kind != "other" or sections.is_statistic(k) for k in beside)
        return wholly and several_columns and backed and sections.is_statistic(row)
    kinds = ["sum", "mean"] if wholly else [kind]  # a total row may average some of its columns
    return sections.explain(row, kinds, _ROUNDED, 1 if several_columns else 2)


@np.errstate(over="ignore", invalid="ignore")
def unannounced(values: Reals) -> tuple[list[int], list[int]]:
    """The rows that are exact sums though no label says so: the clear ones, and the doubtful.

    Clear are a row that sums all those above it or below it, if they are three or more, and rows
    that divide the whole table into sections, each with its sum at the same end, and their total.
    """
    n, top = len(values), values[:_LONGEST_SECTION]
    running = np.isclose(top.cumsum(axis=0), 2 * top, _EXACT, 0).all(axis=1) & top.any(axis=1)
    clear = {row for row in np.flatnonzero(running).tolist() if row > 2}
    if n > 3:
        half = np.array([column.sum() for column in values.T]) / 2
        ends = [row for row in (n - 1, 0) if np.allclose(values[row], half, _EXACT, 0)]
        clear.update(ends[:1] if half.any() else [])
    rows = np.arange(n)
    for grand, kept in ([], rows), ([n - 1], rows[:-1]), ([0], rows[1:]):
        sums = _closing_sums(values, kept) or _closing_sums(values, kept[::-1])
        if sums and np.allclose(values[grand], values[sums].sum(axis=0), _EXACT, 0):
            clear.update(sums + grand)
            break
    return sorted(clear), [2] if running[2:3].any() and 2 not in clear else []


def _closing_sums(values: Reals, order: Wholes) -> list[int]:
    """Works back from the end, so that an ordinary table is dismissed at its last row."""
    found, end = [], len(order) - 1
    while end > 1 and values[order[end], -1] > 0:
        above = values[order[max(end - _LONGEST_SECTION, 0) : end][::-1]].cumsum(axis=0)
        sizes = np.flatnonzero(np.isclose(above, values[order[end]], _EXACT, 0).all(axis=1)) + 1
        if not len(sizes) or sizes[-1] < 2:
            return []
        found.append(int(order[end]))
        end -= sizes[-1] + 1
    return found if end == -1 and len(found) > 1 else []


def has_distinct_columns(values: Reals) -> bool:
    """Columns that are proportional add up together by chance, so they are no further evidence."""
    return bool(np.linalg.matrix_rank(values[:100]) > 1)


def stands_out(label: str, others: Sequence[str]) -> bool:
    """Whether a label breaks the pattern of the others, as `Region` does after `job1`, `job2`."""
    return _shape(label) not in set(map(_shape, others))


def _shape(label: str) -> str:
    return re.sub(r"\d+|\b\w\b", "#", label.casefold())


def section_starts(lines: Wholes) -> Wholes:
    return np.flatnonzero(np.diff(lines) > 1) + 1
