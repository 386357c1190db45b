"""Decides which rows under a header are items, or observations, and accounts for the others.

A label alone is weak evidence of a total, since a film can be called Total Recall. Arithmetic alone
is none, since small numbers add up by chance. Where both readings are plausible, the user chooses.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ckp._base.types import Mask, Reals, Wholes
from ckp._files.classify import settings
from ckp._files.classify.headers import word, words
from ckp._files.classify.settings import Statement
from ckp._files.grids.cells import FLAGS, is_amount, is_gap, is_like_a_time
from ckp._files.grids.grid import Grid
from ckp._files.grids.table import Block, Table, holds_a_row
from ckp._files.options import option
from ckp._files.verdicts import NOTE, Judged, listed

_LABEL_COLUMNS = 5
_MOST_FAULTS = 100  # after so many incomplete rows that must stay, the rest are not looked at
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
_VARYING = re.compile(r"\d+|\b\w\b")  # in labels such as job 7 or Team B
_ROUNDED, _EXACT = 1e-2, 1e-9


class Columns(NamedTuple):
    """What the columns of a table are, as far as it takes to tell what a row is."""

    numeric: Sequence[int]
    adding: Sequence[int]  # those in which a total is the sum, by their place among `numeric`
    labels: Sequence[int]  # those that may say what a row is, with any names first
    name: int | None = None
    further: Sequence[int] = ()  # those with other roles, such as `required`


def body_of(
    table: Table, columns: Columns, *, observed: bool = False
) -> Judged[tuple[Table, Block, list[Statement]]]:
    """The rows that count, their numbers, and any settings. Only an observation may have gaps."""
    source, block = table.source, table.block(columns.numeric)
    yield from (source.omit_row(row, "hidden") for row in table.grid.hidden_rows)
    found = yield from settings.take(source, table.comments, "among the items")

    unread = np.isnan(block.values)
    if unread.any():
        lacking = (np.logical_and if observed else np.logical_or).reduce(unread, axis=1)
        keep, titles, more = yield from _incomplete(table, columns, lacking)
        table, block = replace(table, titles=titles).only(keep, block)
        found += more
    count = len(columns.adding)  # if they come first, they need not be copied
    adding = slice(count) if list(columns.adding) == list(range(count)) else columns.adding
    values = block.magnitudes[:, adding]
    if unread.any() and not observed and np.isnan(values).any():  # it is about to be refused
        return table, block, found
    labels = list(map(table.ids, columns.labels[:_LABEL_COLUMNS]))
    known = np.nan_to_num(values) if unread.any() else values
    keep = yield from without_totals(table, known, labels, observed=observed)
    return *table.only(keep, block), found


def _incomplete(
    table: Table, columns: Columns, lacking: Mask
) -> Judged[tuple[Mask, list[str], list[Statement]]]:
    """Looks at the rows that lack numbers. Returns those to keep, the titles, and any settings."""
    source, keep, titles = table.source, np.ones(len(table.rows), bool), list(table.titles)
    complete, numeric = np.flatnonzero(~lacking), sorted({*columns.numeric})
    own = sorted({*numeric, *columns.labels, *columns.further})
    found, faults = list[Statement](), 0
    for k in np.flatnonzero(lacking).tolist():
        line, cells = table.grid.row(table.rows[k])
        cells += [""] * (len(titles) - len(cells))
        row, numbers = (line, [cells[place] for place in own]), [cells[place] for place in numeric]
        name = "" if columns.name is None else cells[columns.name]
        filled = list(filter(None, row[1]))
        # Settings and footnotes stand before the first item or after the last.
        outside = not len(complete) or not complete[0] < k < complete[-1]
        taken, rest = settings.scan(source, [row], "among the items")
        if not filled:
            pass  # its cells are beside the table, and accounted for there
        elif all(word(cells[place]) == word(titles[place]) for place in numeric) and any(numbers):
            yield source.omit_row(row, "the header again", NOTE)
        elif taken and (outside or len(filled) == 1):
            found += taken
            yield from settings.omit_text(source, rest)
        elif filled[1:] and _is_summary(table, name or filled[0], numbers, outside):
            yield source.omit_row((line, [name or filled[0]]), SUMMARY)
        elif k == 0 and _gives_units(numbers, name):
            for place in numeric:
                unit = cells[place].strip("()[]-")
                titles[place] += f" ({unit})" * bool(unit)
            yield source.says("units", f"{source.row_word} {line}")
        elif _is_text(columns, cells, outside):
            yield source.omit_row(row, "no numbers")
        elif (faults := faults + 1) < _MOST_FAULTS:
            continue
        else:
            break
        keep[k] = False
    return keep, titles, found


def _is_summary(table: Table, label: str, numbers: list[str], outside: bool) -> bool:
    """`Total Recall` with a number missing is an item with a fault, but `Team A total` is not."""
    said = None if table.source.options.totals == "none" else called(label)
    if said is None or (said.kind == "other" and not (said.wholly and outside)):
        return False
    return said.at_end or (outside and not all(numbers))


def _gives_units(numbers: list[str], name: str) -> bool:
    """Whether the row under a header gives its units, with a dash where there is none."""
    if any(re.search(r"[\d=]", cell) or (is_gap(cell) and cell.strip("-")) for cell in numbers):
        return False
    return word(name) in ("unit", "units") or (not word(name) and sum(map(bool, numbers)) > 1)


def _is_text(columns: Columns, cells: list[str], outside: bool) -> bool:
    """Whether a row is a heading or a footnote, and not an item whose numbers are all missing."""
    numeric = {*columns.numeric}
    filled = [p for p in {*numeric, *columns.further, columns.name} if p is not None and cells[p]]
    if not filled:
        return True
    text = cells[filled[0]]
    if len(filled) > 1 or len(numeric) < 2 or holds_a_row(text, ",;\t|", len(numeric)):
        return False
    if filled[0] in numeric:
        return outside and bool(re.match(r"[^\W\d]\S* ", text)) and not is_amount(text)
    return filled[0] == columns.name or not FLAGS.get(text.casefold(), False)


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
    if source.options.totals == "none" or not (len(values) if observed else values.size):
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
        shape = {k: _VARYING.sub("#", label(k).lower()) for k in (*sums, *keep[:99].nonzero()[0])}
        pattern = {shape[k] for k in shape if k not in sums}
        unclear = [k for k in sums if shape[k] not in pattern or (observed and not ids)]
    # A single name such as Total hip replacement, amid the items or by two, may add up by chance.
    if len(totals) == 1 and not observed and (0 < totals[0] < len(keep) - 1 or len(keep) < 4):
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
        if observed and ids is not columns[0]:  # a remark such as `all good` is no summary
            suspect &= grid.blank(columns[0]) | grid.containing(ids, ["total"])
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
