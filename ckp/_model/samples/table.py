"""Samples as a table, in which each row shows all the items at one time. It may have gaps.

`Problem.from_samples` and `Budget.from_samples` build one.
"""

import math
from functools import cached_property
from typing import Any
from zlib import crc32

import numpy as np

from ckp._base.checks import column, frozen
from ckp._base.types import Indices, Mask, Reals, Wholes
from ckp._model.samples.base import Contents, Fold, HeldOutErrors, Samples
from ckp._model.samples.copies import total_of_copies

# A short table is repeated to this many rows, so that its copies meet in many combinations.
# It gets fewer if the contents would otherwise have more than so many values.
_ROWS_FOR_COPIES, _MOST_VALUES = 2**15, 2**22


class SampleTable(Samples):
    """The table is stored by item, so that the values of a selection are quick to gather.

    Attributes:
        columns: For each item, its value in every row of the table. NaN is a gap.
        observations: For each item, how many values it has.
        index: The labels of the rows, if the table came from pandas. Files do not keep them.
    """

    index: Any = None

    def __init__(self, columns: Reals, fallback: "SampleTable | None" = None) -> None:
        """An item with too few values for a mean or a deviation takes that of the `fallback`."""
        self.columns = frozen(columns)
        self._fallback = fallback
        items = len(columns)
        self.rows: int = columns.shape[1]
        self.size = self.rows
        self.observations: Wholes = np.full(items, self.rows)
        # Measured from one of its own values, a constant item has exactly that value as its mean.
        origin = columns[:, 0]
        residuals = columns - origin[:, None]
        offset = residuals.sum(axis=1) / self.rows
        self.has_gaps = bool(np.isnan(offset).any())
        if self.has_gaps:
            observed = ~np.isnan(columns)
            self.observations = observed.sum(axis=1)
            self.size = int(observed.any(axis=0).sum())
            origin = np.fmin.reduce(columns, axis=1)
            residuals = columns - origin[:, None]
            offset = np.nansum(residuals, axis=1) / np.maximum(self.observations, 1)
        residuals -= offset[:, None]
        if self.has_gaps:
            np.nan_to_num(residuals, copy=False)
        squares = np.einsum("ij,ij->i", residuals, residuals)
        self.mean = origin + offset
        self.std = np.sqrt(squares / np.maximum(self.observations - 1, 1))
        if fallback is not None:
            self.mean = np.where(self.observations < 1, fallback.mean, self.mean)
            self.std = np.where(self.observations < 2, fallback.std, self.std)

    @staticmethod
    def of_rows(rows: Reals, index: Any = None) -> "SampleTable":
        table = SampleTable(np.ascontiguousarray(rows.T))
        table.index = index
        return table

    def check_same_order(self, name: str, other: "SampleTable") -> None:
        """Refuses this table if it has the other's row labels, but in another order."""
        if self.index is None or other.index is None or self.index.equals(other.index):
            return
        if set(self.index) == set(other.index):
            raise ValueError(
                f"{name} lists its rows in another order than the table before it, and rows are "
                "paired by position; sort both tables by their index"
            )

    @cached_property
    def least(self) -> float:
        """The least value, or NaN if there is a gap."""
        return float(self.columns.min(initial=math.inf))

    @cached_property
    def is_whole(self) -> bool:
        """Whether every value is a whole number that is small enough to be exact as a float."""
        is_whole = column("samples", self.columns.ravel(), signed=True).whole
        return is_whole and bool(self.columns.max(initial=0) < 2**53)

    @property
    def cautious_std(self) -> Reals:
        """An item that never varied gets an estimate of its unseen spikes, which may be 0.

        A fold takes that estimate from the whole table.
        """
        is_constant = self.std == 0
        if not is_constant.any():
            return self.std
        return np.where(is_constant, (self._fallback or self)._std_of_constant_items, self.std)

    @cached_property
    def _std_of_constant_items(self) -> float:
        """Estimates how much the items vary that never did in these rows, after Good and Turing.

        Such an item may have a rare spike that it has not yet shown. The items that rose in only
        one row tell how common and large those are. If there are none, a constant is taken as one.
        """
        lowest = np.fmin.reduce(self.columns, axis=1)
        rose_once = (self.columns > lowest[:, None]).sum(axis=1) == 1
        constants = np.count_nonzero(self.std == 0)
        if constants == 0 or not rose_once.any():
            return 0.0
        variance = np.square(self.std[rose_once]).sum() / max(constants, rose_once.sum())
        return math.sqrt(variance)

    def residuals(self) -> Reals:
        """A new array of each value less its item's mean, with zero for a gap."""
        residuals = self.columns - self.mean[:, None]
        return np.nan_to_num(residuals, copy=False) if self.has_gaps else residuals

    def totals(self, contents: Contents) -> Reals:
        """Where a row has gaps, the items that it shows stand for all of the contents."""
        values = self.columns[contents.items]
        if contents.has_copies:
            wanted = min(_ROWS_FOR_COPIES, _MOST_VALUES // len(values))
            repeats = max(wanted // self.rows, 1)
            values = _with_copies(np.tile(values, repeats), contents.counts)
        totals: Reals = values.sum(axis=0)
        if self.has_gaps and (incomplete := np.isnan(totals)).any():
            means = self.mean[contents.items] * contents.counts
            residuals = values[:, incomplete] - means[:, None]
            scale = self.gap_scale(contents, ~np.isnan(residuals))
            totals[incomplete] = means.sum() + scale * np.nansum(residuals, axis=0)
        return totals

    def observed_totals(self, contents: Contents) -> Reals | None:
        if contents.has_copies:
            return None
        totals: Reals = self.columns[contents.items].sum(axis=0)
        if self.has_gaps:
            totals = totals[~np.isnan(totals)]
        return totals if len(totals) else None

    def gap_scale(self, contents: Contents, shown: Mask) -> Reals:
        """For each row, the deviation of the whole contents over that of the items that it shows.

        It is NaN for a row that shows none. The items are taken to be equally correlated.
        """
        correlation = self._average_correlation(contents.items)
        std = self.std[contents.items] * np.sqrt(contents.counts)

        def variance(present: Mask) -> Reals:
            own = np.square(std) @ present
            shared = np.square(std @ present)
            mixed: Reals = (1 - correlation) * own + correlation * shared
            return mixed

        whole = variance(np.ones((len(std), 1), bool))
        partial = variance(shown)
        scale = np.where(shown.any(axis=0), 1.0, np.nan)
        np.divide(whole, partial, out=scale, where=partial > 0)
        return np.sqrt(scale)

    def _average_correlation(self, items: Indices) -> float:
        """Over the pairs of these items, weighted by their deviations. It is at least zero."""
        residuals = self.columns[items] - self.mean[items, None]
        shown = ~np.isnan(residuals)
        np.nan_to_num(residuals, copy=False)
        std = self.std[items]
        # In each row, the square of a sum less the sum of the squares is a sum over the pairs.
        products = np.square(residuals.sum(axis=0)).sum() - np.square(residuals).sum()
        greatest = (np.square(std @ shown) - np.square(std) @ shown).sum()
        return float(np.clip(products / greatest, 0, 1)) if greatest > 0 else 0.0

    def share_of_estimates(self, items: Indices) -> float:
        return len(np.unique(items)) / len(self.mean)

    def restricted(self, items: Indices) -> "SampleTable":
        return SampleTable.of_rows(self.columns[items].T, self.index)

    def fold(self, number: int, folds: int) -> Fold:
        rows = self._rows_with_values
        begin = number * len(rows) // folds
        end = (number + 1) * len(rows) // folds
        columns = self.columns if len(rows) == self.rows else self.columns[:, rows]
        training = np.concatenate([columns[:, :begin], columns[:, end:]], axis=1)
        return _TableFold(self, SampleTable(training, self), columns[:, begin:end].copy())

    @cached_property
    def _rows_with_values(self) -> Indices:
        if not self.has_gaps:
            return np.arange(self.rows)
        return np.flatnonzero(~np.isnan(self.columns).all(axis=0))

    def state(self) -> dict[str, Any]:
        return {"table": self.columns.T}

    def _lasting_parts(self) -> Reals:
        return self.columns

    @cached_property
    def checksum(self) -> int:
        """Tells this table from any other of the same problem."""
        return crc32(self.columns.tobytes())


class _TableFold(Fold):
    training: SampleTable

    def __init__(self, whole: SampleTable, training: SampleTable, held_out: Reals) -> None:
        self.whole, self.training, self.held_out = whole, training, held_out

    def errors(self, contents: Contents) -> HeldOutErrors:
        items, counts = contents
        residuals = self.held_out[items] - self.training.mean[items, None]
        if not (self.whole.has_gaps or contents.has_copies):
            return HeldOutErrors(
                residuals.sum(axis=0), np.zeros(residuals.shape[1]), 0, self.whole.size
            )
        std, observations = self.whole.std[items], self.whole.observations[items]
        errors = errors_of_copies(residuals, counts, std, observations)
        if not self.whole.has_gaps:
            return errors
        excess = errors.excess * self.whole.gap_scale(contents, ~np.isnan(residuals))
        # Weighting each value by how rarely its item is observed estimates the error in the planned
        # mean without bias (Horvitz and Thompson).
        rarity = self.whole.size / observations
        bias = (counts * rarity) @ np.nan_to_num(residuals)
        usable = ~np.isnan(excess)
        return errors._replace(excess=excess[usable], hidden_bias=(bias - excess)[usable])


def errors_of_copies(
    residuals: Reals, counts: Wholes, std: Reals, observations: Wholes
) -> HeldOutErrors:
    """Turns the held-out residuals of single copies into the errors of so many copies of each item.

    `std` and `observations` are those behind each item's planned mean.
    """
    # Resampling k copies from a few held-out values would count the chance error in their average
    # k times, where independent copies have it √k times. So the difference is taken out.
    shown = ~np.isnan(residuals)
    average = np.nansum(residuals, axis=1) / np.maximum(shown.sum(axis=1), 1)
    overcounted = (counts - np.sqrt(counts)) * average
    excess: Reals = np.nansum(_with_copies(residuals, counts) - overcounted[:, None], axis=0)
    variance = counts * np.square(std)
    if not variance.any():
        return HeldOutErrors(excess, np.zeros_like(excess), 0, observations.min())

    # The error in a mean from m observations is truly shared by all k copies, which adds
    # (k − 1) / m of their variance.
    shared_variance = variance @ ((counts - 1) / observations)
    excess *= math.sqrt(1 + shared_variance / variance.sum())

    # On average, each residual times its copies is the whole error in the planned mean.
    whole_bias = counts @ np.nan_to_num(residuals)
    typical_observations = variance.sum() / (variance / observations).sum()
    return HeldOutErrors(
        excess, whole_bias - excess, math.sqrt(shared_variance), typical_observations
    )


def _with_copies(values: Reals, counts: Wholes) -> Reals:
    """For each item, the total of its copies in each row."""
    totals = values.copy()
    for item in np.flatnonzero(counts > 1).tolist():
        totals[item] = total_of_copies(values[item], int(counts[item]))
    return totals
