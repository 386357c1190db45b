"""What every layout of samples shares: which rows are observations, and which cells are gaps."""

import re
from collections import Counter
from collections.abc import Callable

import numpy as np

from ckp._base.types import Mask, Reals, Wholes
from ckp._files.draft import Draft
from ckp._files.grids.cells import is_gap
from ckp._files.grids.table import Block, Table
from ckp._files.items import summaries
from ckp._files.items.item_rows import SUMMARY
from ckp._files.options import option

SKIP_ADVICE = f"; to use what was observed, skip the gaps {option('missing', 'skip')}"

_LIKE_A_TIME = re.compile(r"[\d.]+$|\d+[-/:.]\d")
_ROWS_SAMPLED = 1000


def checked(draft: Draft, table: Table, block: Block) -> Reals:
    """The values, once every cell is known to be a number or a gap that may be skipped."""
    unread = block[np.isnan(block.values)]
    gaps = np.array(list(map(is_gap, table.cells_of(unread))), bool)
    table.refuse(unread, ~gaps)
    if table.source.options.missing != "skip":
        table.refuse(unread, gaps, advice=SKIP_ADVICE)
    table.check_percent(block)
    draft.percent_in = table if block.percent.any() else None
    return block.values


def observed_rows(
    table: Table, values: Reals, label_ids: list[Wholes], omit: Callable[[int, str, str], None]
) -> Mask:
    """Which rows of `values` are observations. `omit` gets each other one, its label and a reason.

    `label_ids` are columns of cells with a label for each row, such as its time.
    """
    cells, known = table.grid.cells, np.nan_to_num(values)
    texts = cells.texts(label_ids[0]) if label_ids else [""] * len(values)
    labels = summaries.labelled(cells, label_ids)
    reasons = dict.fromkeys(summaries.confirmed(known, labels, np.empty(0, np.int64)), SUMMARY)

    # Unlike an item, an observation is hardly called Total or Max, unless others are too.
    for ids in label_ids:
        own = dict(zip(labels, cells.texts(ids[list(labels)]), strict=True))
        counts = Counter(own.values())
        for k, cell in own.items():
            if counts[cell] == 1 and (label := summaries.called(cell)) and label.wholly:
                reasons[k] = SUMMARY

    # Where all ordinary rows have labels, one that breaks their pattern needs less proof.
    ordinary = [text for k, text in enumerate(texts[:_ROWS_SAMPLED]) if k not in labels]
    if ordinary and all(ordinary):
        mean, counts = np.delete(known, list(labels), axis=0).mean(axis=0), Counter(texts)
        for k in labels:
            label = summaries.called(texts[k])
            telling = label is not None and (label.kind != "other" or counts[texts[k]] == 1)
            if telling or (not texts[k] and np.allclose(known[k], mean, 1e-2, 0)):
                reasons[k] = SUMMARY
    timed = 2 * sum(bool(_LIKE_A_TIME.match(text)) for text in ordinary) > len(ordinary) > 2
    for k, text in enumerate(texts if timed else []):
        if text and not re.search(r"\d", text):
            reasons.setdefault(k, "not a time")

    rest = np.delete(np.arange(len(values)), list(reasons))
    if values.shape[1] > 1 and (known[rest] > 0).all():
        for k in rest[summaries.unannounced(known[rest])[0]].tolist():
            if summaries.has_distinct_columns(known[rest]) and not _LIKE_A_TIME.match(texts[k]):
                reasons[k] = SUMMARY

    keep = np.ones(len(values), bool)
    for k, reason in sorted(reasons.items()):
        keep[k] = False
        omit(k, texts[k], reason)
    return keep
