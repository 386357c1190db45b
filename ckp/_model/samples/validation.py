"""Turns a user's samples into a `SampleTable` or `Logs`, or says which value is wrong."""

from collections.abc import Hashable, Mapping, Sequence
from datetime import date, time, timedelta
from typing import Any

import numpy as np

from ckp._base.checks import array_of, refuse_non_numbers
from ckp._base.foreign import LabelledTable, entries, table_of
from ckp._base.types import Reals
from ckp._model.samples.logs import Logs
from ckp._model.samples.scenarios import check_size
from ckp._model.samples.table import SampleTable

_LARGEST = 1e140  # of a value, so that no sum of squares overflows


def sample_table(
    samples: LabelledTable, names: Sequence[Hashable] | None, missing: str
) -> SampleTable:
    """A new table with a column for each item."""
    return SampleTable.of_rows(_checked(samples, names, missing, "item"), samples.rows)


def scenario_table(scenarios: LabelledTable, names: Sequence[Hashable] | None) -> SampleTable:
    """A new table with a column for each item. `Problem` checks it for gaps and negative values."""
    values = array_of("scenarios", scenarios.values)
    if values.ndim == 2:  # a table that is too large is refused before it is copied
        check_size(items=values.shape[1], scenarios=len(values))
    rows = _numbers("scenarios", scenarios._replace(values=values), names)
    return SampleTable.of_rows(rows, scenarios.rows)


def logs_by_kind(samples: Any, kinds: Sequence[Hashable], missing: str) -> Logs:
    """The logs of the kinds that occur. `samples` is a dict of logs, or a table of them."""
    if not isinstance(samples, Mapping):
        table = table_of("samples", samples)
        values = array_of("samples", table.values)
        if table.columns is None or values.ndim != 2:
            raise ValueError("with kind, samples must be a dict with a log for each kind")
        samples = dict(zip(entries("samples", table.columns, "labels"), values.T, strict=True))
    try:
        numbers = {kind: number for number, kind in enumerate(dict.fromkeys(kinds))}
    except TypeError as error:
        raise ValueError(f"kind must hold labels such as text or numbers ({error})") from None
    logs = [_log(samples, kind, missing) for kind in numbers]
    return Logs(logs, np.fromiter(map(numbers.__getitem__, kinds), np.intp, len(kinds)))


def _log(samples: Mapping[Any, Any], kind: Hashable, missing: str) -> Reals:
    if kind not in samples:
        raise ValueError(f"samples has no log for the kind {kind!r}")
    values = array_of(f"samples[{kind!r}]", samples[kind])
    if values.ndim != 1 or len(values) < 2:
        raise ValueError(f"samples[{kind!r}] must be a list of at least 2 observations")
    log = _checked(LabelledTable(values[:, None]), [kind], missing, "kind")[:, 0]
    return log[~np.isnan(log)]


def _checked(
    samples: LabelledTable, names: Sequence[Hashable] | None, missing: str, noun: str
) -> Reals:
    """The samples as a new array of floats, with NaN for a gap. A column is one `noun`."""
    if missing not in ("error", "skip"):
        raise ValueError(f"missing is {missing!r}, but must be 'error' or 'skip'")
    table = _numbers("samples", samples, names, noun)
    means = table.mean(axis=0)
    if np.isnan(means).any():
        gaps = np.isnan(table)
        if missing == "error":
            place = _place(samples, names, noun, *np.argwhere(gaps)[0].tolist())
            raise ValueError(
                f"samples has a missing value {place}; missing='skip' uses what was observed"
            )
        if (too_few := (~gaps).sum(axis=0) < 2).any():
            title = _title(names, noun, int(too_few.argmax()))
            raise ValueError(f"samples has fewer than 2 observations of {title}")
        means = np.nanmean(table, axis=0)
    if (negative := means < 0).any():
        column = int(negative.argmax())
        raise ValueError(
            f"samples for {_title(names, noun, column)} have the mean {means[column]}, "
            "which is negative"
        )
    return table


def _numbers(
    argument: str, given: LabelledTable, names: Sequence[Hashable] | None, noun: str = "item"
) -> Reals:
    """Checks the shape and the cells of this argument, and returns them as new floats or NaN."""
    values = array_of(argument, given.values)
    if values.ndim != 2 or len(values) < 2:
        raise ValueError(
            f"{argument} must have a column for each item and a row for each of at least 2 "
            f"observations, but has shape {values.shape}"
        )
    if names is not None and len(names) != values.shape[1]:
        raise ValueError(
            f"names has {len(names)} entries, but {argument} has {values.shape[1]} columns"
        )

    def error(row: int, column: int, fault: str, advice: str = "") -> ValueError:
        return ValueError(f"{argument} {fault} {_place(given, names, noun, row, column)}{advice}")

    if values.dtype.kind == "O":
        values = values.copy()
        for (row, column), value in np.ndenumerate(values):
            if isinstance(value, str | bytes):
                raise error(row, column, f"has the text {value!r}")
            if isinstance(value, date | time | timedelta):
                advice = "; every column is an item, so drop it"
                raise error(row, column, f"has the time {value}", advice)
            if value is None:
                values[row, column] = np.nan
    refuse_non_numbers(argument, values)
    table = np.array(values, float, order="F")

    # This test is quick. A gap makes both comparisons false, and leads to the slower one.
    is_in_range = table.min(initial=0) > -_LARGEST and table.max(initial=0) < _LARGEST
    if not is_in_range and len(huge := np.argwhere(np.abs(table) >= _LARGEST)):
        row, column = huge[0].tolist()
        raise error(row, column, f"has the value {table[row, column]}")
    return table


def _title(names: Sequence[Hashable] | None, noun: str, column: int) -> str:
    """Names a column in a message, as in "item 'web'"."""
    return f"{noun} {column if names is None else repr(names[column])}"


def _place(
    table: LabelledTable, names: Sequence[Hashable] | None, noun: str, row: int, column: int
) -> str:
    """Names a cell in a message, with its row's label if that is not just its number."""
    has_label = table.rows is not None and str(table.rows[row]) != str(row)
    label = f" ({table.rows[row]})" if has_label else ""
    return f"for {_title(names, noun, column)} in row {row}{label}"
