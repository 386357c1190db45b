"""Tells totals and averages from the rows that count.

A label alone is weak evidence of a total, since a film can be called Total Recall. Arithmetic alone
is none, since small numbers add up by chance. Where both readings are plausible, the user chooses.
`rows.py` and `fleet.py` call this, and `ckp.write` asks it whether a name could pass for a total.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import product

import numpy as np

from ckp._base.patterns import lazy_pattern
from ckp._base.types import Mask, Reals, Wholes
from ckp._files.classify.headers import is_percentile, is_summary, summary_kind, word
from ckp._files.grids.block import block_of
from ckp._files.grids.grid import HEAD_ROWS
from ckp._files.grids.table import FileColumn, FileTable
from ckp._files.notes import listed
from ckp._files.options import option

SUMMARY = "taken for a summary; --totals none overrules that"
NO_TOTALS = "# Every row under the header is an item."

_NEVER_AN_ITEM = lazy_pattern(r"^average$|subtotal|grandtotal")
_REACH = 2000  # rows. In a longer table, only labels near an end or with a stem are looked at.
_STEMS = "tot", "sum", "gesamt", "aver", "avg", "mean"


def items_among_totals(table: FileTable, values: Reals, columns: Sequence[FileColumn]) -> Mask:
    """Marks the rows of an item table that are no summaries. The `columns` hold their labels."""
    labels = _suspect_labels(table, columns, of_observations=False)
    labels = {k: label for k, label in labels.items() if not is_percentile(label)}
    keep = np.ones(len(values), bool)
    unlabelled = keep.copy()
    unlabelled[list(labels)] = False
    only_called_so: list[int] = []  # The label names a summary, but the numbers are not one.
    only_adding_up: list[int] = []  # The numbers add up, but the label could be an item's name.
    for k, label in labels.items():
        is_plain = is_summary(label)
        if summary_kind(label) == "other":  # Max may be a person, but hardly next to Min or Total.
            if is_plain and any(is_summary(labels.get(j, "")) for j in (k - 1, k + 1)):
                keep[k] = False
                if not _is_a_statistic(values[k], values[unlabelled]):
                    only_called_so.append(k)
        elif _is_borne_out(values, keep, unlabelled, k, label):
            keep[k] = False
            if label and not is_plain:
                only_adding_up.append(k)
        elif is_plain and len(keep) > 2:
            only_called_so.append(k)
    # `Total hip replacement` may add up by chance, but hardly twice, or in the last row.
    if len(only_adding_up) > 1 or only_adding_up == [len(keep) - 1]:
        only_adding_up = []
    unclear = [*only_called_so, *only_adding_up, *_section_sums(values, np.flatnonzero(keep))]

    for k, label in _settle_unclear(table, labels, unclear, keep).items():
        line, _ = table.row(k)
        if not keep[k]:
            table.source.note_omitted_row((line, [label]), SUMMARY)
        elif summary_kind(label) == "sum" or is_summary(label):
            doubt = f"{label!r} does not sum up the other rows, so it is taken as an item"
            table.source.note_guess("item", doubt, row=line)
    return keep


def observations_among_totals(
    table: FileTable, values: Reals, columns: Sequence[FileColumn]
) -> Mask:
    """Marks the rows of samples that are no summaries. The `columns` hold their labels or times.

    Here a label is enough, since an observation is hardly called Max or Total, unless many are.
    """
    labels = _suspect_labels(table, columns, of_observations=True)
    counts = Counter(labels.values())
    keep = np.ones(len(values), bool)
    unclear = []
    for k, label in labels.items():
        kind = summary_kind(label)
        is_common = counts[label] > (1 if kind == "other" else len(keep) / 2)
        keep[k] = is_common or not (is_summary(label) or kind == "sum")
        if not kind:
            unclear.append(k)
    sums = [] if columns else _section_sums(values, np.flatnonzero(keep))
    # The observations of one item, or of several in proportion, often add up by chance.
    if sums and (table.options.totals or np.linalg.matrix_rank(values.clip(-1e99, 1e99)) > 1):
        unclear += sums

    for k, label in _settle_unclear(table, labels, unclear, keep).items():
        if not keep[k]:
            table.source.note_omitted_row((table.row(k)[0], [label]), SUMMARY)
    return keep


def _settle_unclear(
    table: FileTable, labels: dict[int, str], unclear: list[int], keep: Mask
) -> dict[int, str]:
    """Clears `keep` for the unclear rows if the options say so, and otherwise asks by an error.

    Returns a label for each labelled or unclear row. One that has none goes by its cells.
    """
    unclear = sorted(set(unclear))
    labels = dict(labels)
    for k in {*labels, *unclear}:
        labels[k] = labels.get(k) or ", ".join(filter(None, table.row(k)[1]))
    if unclear and table.options.totals != "sums":
        doubt = f"{listed([labels[k] for k in unclear])} may be a total, or not"
        ways = f"keep all {option('totals', 'none')}, or leave out sums {option('totals', 'sums')}"
        raise table.error(f"{doubt}; {ways}", unclear[0])
    keep[unclear] = False
    return labels


@np.errstate(over="ignore", invalid="ignore")
def _is_a_statistic(row: Reals, items: Reals) -> bool:
    """Whether the row is the least, the most, the median, the spread or the count of the items."""
    if len(items) < 2:
        return False
    statistics = [
        items.min(axis=0),
        items.max(axis=0),
        np.median(items, axis=0),
        np.array(len(items)),
    ]
    for ddof in 0, 1:
        statistics += [items.std(axis=0, ddof=ddof), items.var(axis=0, ddof=ddof)]
    return any(np.allclose(row, statistic, rtol=1e-2, atol=0.05) for statistic in statistics)


def may_name_a_total(names: Sequence[object]) -> bool:
    """Whether any name is blank or like a total's, so that `write` must say that none is one."""
    texts = ["" if name is None else str(name).strip().lower() for name in names]
    joined = "\n".join(texts)
    return not all(texts) or any(stem in joined for stem in _STEMS)


@np.errstate(over="ignore", invalid="ignore")
def has_plain_total(table: FileTable, names: FileColumn, adding: Sequence[FileColumn]) -> bool:
    """Whether a row is named like a summary, or not at all, and sums up the `adding` columns."""
    ids, rows = table.ids(names), np.arange(len(table.rows))
    suspects = np.flatnonzero(table.grid.containing(ids, _STEMS) | table.grid.blank(ids))
    if not suspects.size:
        return False
    values = block_of(table, adding).values
    for k in suspects[-HEAD_ROWS:].tolist():
        is_mean = summary_kind(table.row(k)[1][names.place]) == "mean"
        if any(
            _run_length(values, k, run, 1e-3, is_mean) > 1
            for run in (rows[:k][::-1], rows[k + 1 :])
        ):
            return True
    return False


def _suspect_labels(
    table: FileTable, columns: Sequence[FileColumn], *, of_observations: bool
) -> dict[int, str]:
    """Finds the rows that may be summaries, and returns their labels by row.

    Such a label has a word like "total", or is blank among names, or has no digit among times.
    """
    usual_label = lazy_pattern(r"\d" if of_observations else ".")
    labels: dict[int, str] = {}
    for column in reversed(columns):  # The first column's label wins.
        ids = table.ids(column)
        suspect = np.ones(len(table.rows), bool)
        if len(ids) > _REACH:  # Fast path: a byte search spares decoding every label.
            suspect = table.grid.containing(ids, _STEMS) | table.grid.blank(ids)
            suspect &= 2 * np.count_nonzero(suspect) < len(ids)  # What most rows say tells nothing.
            suspect[:HEAD_ROWS] = suspect[-HEAD_ROWS:] = True
        rows = np.flatnonzero(suspect)
        texts = dict(zip(rows.tolist(), table.grid.texts(ids[rows]), strict=True))
        unusual = {k: text for k, text in texts.items() if not usual_label.search(text)}
        if column is columns[0] and 2 * len(unusual) < len(texts):
            labels = unusual | labels
        labels |= {k: text for k, text in texts.items() if summary_kind(text)}
    return dict(sorted(labels.items()))


@np.errstate(over="ignore", invalid="ignore")
def _is_borne_out(values: Reals, keep: Mask, unlabelled: Mask, k: int, label: str) -> bool:
    """Whether the numbers confirm that row `k` is the sum or the mean that its label suggests.

    They do if they match a run of kept rows beside it. A total that is out of date, or that counts
    hidden rows, does not add up, but is confirmed by being larger than every unlabelled row.
    """
    if _NEVER_AN_ITEM.search(word(label)):
        return True
    near = np.arange(max(k - _REACH, 0), min(k + _REACH, len(keep)))
    is_largest = (values[k] > values[near[unlabelled[near]]]).all(axis=0)  # in each column
    if word(label) in ("total", "totals") and is_largest.any():
        return True
    if word(label).endswith("total") and is_largest.all() and len(keep) > 2:
        return True
    shortest_run = 1 if is_summary(label) and values.shape[1] > 1 else 2
    tolerance = 1e-2 if label else 1e-9
    is_mean = summary_kind(label) == "mean"
    upwards, downwards = near[near < k][::-1], near[near > k]
    return any(
        _run_length(values, k, rows[keep[rows]], tolerance, is_mean) >= shortest_run
        for rows in (upwards, downwards)
    )


@np.errstate(over="ignore", invalid="ignore")
def _section_sums(values: Reals, kept: Wholes) -> list[int]:
    """Finds totals by arithmetic alone, if the kept rows are wholly sections with a sum each."""
    if len(kept) <= 3:
        return []
    # A grand total may come last. The sums follow their sections (-1), or lead them (1).
    for end, direction in product((len(kept), -1), (-1, 1)):
        rows = kept[:end][::direction]
        grand_total = kept[end:]
        sums = []
        while len(rows):
            size = _run_length(values, rows[0], rows[1:], 1e-9)
            if size < 2:
                break
            sums.append(rows[0])
            rows = rows[size + 1 :]
        if sums and not len(rows) and np.allclose(values[grand_total], values[sums].sum(axis=0)):
            return sorted([*sums, *grand_total])
    return []


def _run_length(values: Reals, k: int, rows: Wholes, tolerance: float, mean: bool = False) -> int:
    """Returns the length of the longest start of `rows` whose sum or mean is row `k`, or else 0."""
    if not values[k].any():
        return 0
    # Past _REACH rows, go on only while the last column's sum, which grows, is not yet too large.
    end = _REACH
    while end < len(rows) and values[rows[:end], -1].sum() <= values[k, -1] * (1 + tolerance):
        end *= 4
    sums = values[rows[:end]].cumsum(axis=0)
    if mean:
        sums /= np.arange(1, len(sums) + 1)[:, None]
    agrees = np.isclose(sums, values[k], tolerance, 0).all(axis=1)
    return int(max(1 + np.flatnonzero(agrees), default=0))
