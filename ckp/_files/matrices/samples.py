"""The second step of reading samples: loads the cells that a `SampleLayout` names, strictly.

`with_samples` then makes them the items' weights. A budget's samples are loaded in the same way.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ckp._base.text import counted
from ckp._base.types import Reals
from ckp._files.arguments import WEIGHTS
from ckp._files.classify.header_words import CHANCE_WORDS
from ckp._files.classify.headers import words
from ckp._files.classify.leftovers import note_leftovers
from ckp._files.classify.scale import Scale, in_common_unit
from ckp._files.grids.cells import GAPS
from ckp._files.grids.table import FileTable
from ckp._files.matrices.matching import LabelLookup, MatchedTable
from ckp._files.matrices.sample_layout import NOT_AN_ITEM, SampleLayout, gap_advice, infer_samples
from ckp._files.notes import ROUTINE
from ckp._files.parsed import ParsedProblem


class ObservedValues(NamedTuple):
    """The observations in a table, whatever its layout."""

    values: Reals  # a row for each observation and a column for each item, with NaN for a gap
    scale: Scale
    table: FileTable  # with the columns that are still unclaimed
    layout: str  # in words
    times: list[str] | None  # a label for each observation, if a budget is to be paired by them


def observations_of_match(match: MatchedTable) -> ObservedValues:
    """Reads the matched items' observations, and notes what else the table holds."""
    observed = load_samples(infer_samples(match))
    note_leftovers(observed.table, lambda _: "" if match.key else NOT_AN_ITEM)
    return observed


def load_samples(layout: SampleLayout) -> ObservedValues:
    """Converts the layout's cells to one unit, and arranges them by observation and by item.

    A cell that is no number is refused. So is a gap, unless an option allows it or a row fills it.
    """
    block, positions = layout.block, layout.positions
    options = block.table.options
    unread = np.isnan(block.values)
    block.refuse(unread & ~block.holding(GAPS))
    if not (layout.gaps_are_filled or options.allows_gaps or options.columns.get("kind")):
        block.refuse(unread, advice=gap_advice(options))
    if options.as_scenarios:
        block.refuse(block.values < 0, "is negative, which a scenario cannot be")
        _refuse_unequal_chances(layout)
    block, scale = in_common_unit(block, layout.column_units)
    if positions is not None:
        values = np.append(block.values, np.nan)[positions]  # The position -1 gives the NaN.
    elif layout.shape == "rows":
        values = block.values.T
    else:
        values = block.values
    times = _times_of(layout) if options.budget_samples else None
    return ObservedValues(values, scale, layout.table, layout.shape, times)


def _times_of(layout: SampleLayout) -> list[str] | None:
    """Returns what the file calls each observation, or None if it does not say."""
    block = layout.block
    if layout.shape == "rows":
        return [column.title for column in block.columns]
    if not layout.time_columns:
        return None
    times, codes = block.table.coded(*layout.time_columns)
    if layout.positions is not None:  # Any of an observation's cells has its time.
        codes = codes[layout.positions.max(axis=1) // len(block.columns)]
    return [times[code] for code in codes.tolist()]


def _refuse_unequal_chances(layout: SampleLayout) -> None:
    """Refuses a column that gives the scenarios different probabilities."""
    table = layout.block.table
    for column in () if layout.shape == "rows" else table.columns:
        if CHANCE_WORDS.intersection(words(column.title)) and len(table.coded(column)[0]) > 1:
            raise table.error(
                f"{column} gives chances, but scenarios are equally likely; "
                "repeat each row in proportion to its chance, and drop that column"
            )


def with_samples(
    parsed: ParsedProblem, observed: ObservedValues, labels: LabelLookup | None = None
) -> ParsedProblem:
    """Replaces the items' weights by the observations, or by a log for each kind if they have
    kinds.
    """
    values, scale, table, layout, times = observed
    source, counts = table.source, np.isfinite(values).sum(axis=0)
    for key in (key for key in WEIGHTS if parsed.arguments.get(key) is not None):
        parsed.source.note_omitted("key", key, "the samples replace it", ROUTINE)
    parsed = replace(parsed.with_arguments(**dict.fromkeys(WEIGHTS)), scale=scale, times=times)
    if labels and "kind" in parsed.roles:
        kinds = list(map(labels.item_of, labels.texts))
        if counts.min() < 2:
            rarest = labels.texts[kinds.index(int(counts.argmin()))]
            raise source.error(f"at least 2 observations of {rarest!r} are needed")
        logs = [log[~np.isnan(log)] for log in values.T]
        shape = f"{parsed.shape} of {len(counts):,} kinds, each observed {counts.min():,}+ times"
        return replace(parsed.with_arguments(logs=logs, kind=kinds), shape=shape)
    if len(values) < 2:
        raise source.error(f"at least 2 rows of observations are needed, not {len(values)}")
    if source.options.as_scenarios:
        shape = f"{counted(len(counts), 'item')} ({layout}), {len(values):,} scenarios"
        return replace(parsed.with_arguments(scenarios=values), shape=shape)
    if gaps := values.size - counts.sum():
        source.note_guess("samples", f"{gaps:,} of {values.size:,} values are missing", ROUTINE)
    parsed = parsed.with_arguments(
        samples=np.ascontiguousarray(values), missing="skip" if gaps else None
    )
    shape = f"{counted(len(counts), 'item')} ({layout}), {len(values):,} observations"
    return replace(parsed, shape=shape)
