"""Rules as linear constraints on the items' counts, in compressed sparse rows.

This is the one form of the rules that the searches see. `RuleRows.exact` is the one definition of
keeping a rule, for `evaluate`, `solve` and `pack`.
"""

from typing import NamedTuple

import numpy as np

from ckp._base.types import Indices, Mask, Numbers, Reals, Wholes
from ckp._bridge import core
from ckp._model.fits import allowance

LARGEST_COUNT = 2**53  # so that every count is exact in a float

_LARGEST_COEFFICIENT = 1e250  # so that no total overflows in the core
_SCALE_OF_HUGE_ROWS = 2.0**-200  # a power of two, so that scaling by it rounds nothing


class RuleRows(NamedTuple):
    """least ≤ A·counts ≤ most. Row r of A has the entries from start[r] up to start[r + 1]."""

    start: Wholes
    items: Wholes
    coefficients: Reals
    least: Reals
    most: Reals

    def row_of_entries(self) -> Wholes:
        """Returns the row that each entry belongs to."""
        return np.repeat(np.arange(len(self.most)), np.diff(self.start))

    def sums(self, entries: Numbers) -> Reals:
        """Given a number for each entry, returns their sum in each row."""
        sums = np.zeros(len(self.most))
        has_entries = self.start[:-1] < self.start[1:]
        sums[has_entries] = np.add.reduceat(entries, self.start[:-1][has_entries], dtype=float)
        return sums

    def only(self, chosen: Mask) -> "RuleRows":
        """Returns the rows that the mask chooses."""
        entries = chosen[self.row_of_entries()]
        start = np.append(0, np.cumsum(np.diff(self.start)[chosen]))
        items, coefficients = self.items[entries], self.coefficients[entries]
        return RuleRows(start, items, coefficients, self.least[chosen], self.most[chosen])

    def totals(self, counts: Numbers) -> Reals:
        """Returns A·counts."""
        return self.sums(self.coefficients * counts[self.items])

    def kept(self, counts: Numbers) -> Mask:
        """Marks the rows that these counts keep, with no allowance for rounding."""
        return core.kept_rows(self, counts.astype(float))

    def exact(self) -> "ExactRows":
        """Builds the allowance for rounding into the rows, so that they can be compared exactly.

        A row whose coefficients are whole numbers, up to 2**53, gets no allowance. Any other gets
        the tolerance of "fits" on its limits. Where positive and negative terms can cancel, each
        term that is not whole also gets that tolerance.
        """
        origins = np.arange(len(self.most))
        sizes = np.abs(self.coefficients)
        is_real = (self.coefficients != np.floor(self.coefficients)) | (sizes > LARGEST_COUNT)
        if not is_real.any():
            return ExactRows(self, origins)
        has_real = self.sums(is_real) > 0
        has_both_signs = (self.sums(self.coefficients > 0) > 0) & (
            self.sums(self.coefficients < 0) > 0
        )
        cancels = has_real & has_both_signs

        rows = self._without_huge_coefficients()
        rows = rows._replace(
            least=np.where(has_real, -_with_allowance(-rows.least), self.least),
            most=np.where(has_real, _with_allowance(rows.most), self.most),
        )
        return ExactRows(rows._split_sides(cancels, is_real), np.append(origins, origins[cancels]))

    def _without_huge_coefficients(self) -> "RuleRows":
        """Returns equivalent rows whose coefficients the core can hold. Only budgets have others.

        A row with a huge limit is scaled down. In any other, a huge cost is far over the limit, and
        can be cut to a smaller one that still is.
        """
        has_huge = self.sums(np.abs(self.coefficients) > _LARGEST_COEFFICIENT) > 0
        scale = np.where(has_huge & (self.most > _LARGEST_COEFFICIENT / 2), _SCALE_OF_HUGE_ROWS, 1)
        scaled = self.coefficients * scale[self.row_of_entries()]
        coefficients = np.minimum(scaled, _LARGEST_COEFFICIENT)
        return RuleRows(self.start, self.items, coefficients, self.least * scale, self.most * scale)

    def _split_sides(self, split: Mask, is_real: Mask) -> "RuleRows":
        """Gives the lower limit of each `split` row a further row, after all the others.

        The allowance of the `is_real` entries must lower a total against the upper limit and raise
        it against the lower one, so the two sides need different coefficients.
        """
        in_split_row = split[self.row_of_entries()]
        slack = allowance(self.coefficients) * (is_real & in_split_row)
        upper = self._replace(
            coefficients=self.coefficients - slack, least=np.where(split, -np.inf, self.least)
        )
        lower = RuleRows(
            start=np.append(0, np.cumsum(np.diff(self.start)[split])),
            items=self.items[in_split_row],
            coefficients=(self.coefficients + slack)[in_split_row],
            least=self.least[split],
            most=np.full(np.count_nonzero(split), np.inf),
        )
        return stacked([upper, lower])


class ExactRows(NamedTuple):
    """Rows that have their allowance for rounding built in."""

    rows: RuleRows
    origins: Indices  # for each of them, the original row that it stands for

    def broken(self, counts: Numbers) -> Indices:
        """Returns the original rows that the counts break, in rising order."""
        return np.unique(self.origins[~self.rows.kept(counts)])


def _with_allowance(most: Reals) -> Reals:
    """Raises upper limits by their allowance for rounding.

    The allowance stops at 0.5, so that a total of whole terms is still compared exactly, until the
    limit is so large that its own rounding needs more.
    """
    most_allowed = np.maximum(1e-15 * np.abs(most), 0.5)
    with np.errstate(over="ignore"):
        raised: Reals = most + np.minimum(allowance(most), most_allowed)
    return raised


def dense_rows(matrix: Reals, least: Reals, most: Reals) -> RuleRows:
    """Returns least ≤ matrix·counts ≤ most in sparse form."""
    row, items = np.nonzero(matrix)
    start = np.searchsorted(row, np.arange(len(matrix) + 1))
    return RuleRows(start, np.ascontiguousarray(items), matrix[row, items], least, most)


def stacked(parts: list[RuleRows]) -> RuleRows:
    """Joins sets of rows into one, in their order."""
    # Fast path: `np.diff` on each part would be slow for thousands of rules of one row each.
    begins = np.concatenate([part.start[:-1] for part in parts])
    lengths = np.concatenate([part.start[1:] for part in parts]) - begins
    return RuleRows(
        start=np.append(0, np.cumsum(lengths)),
        items=np.concatenate([part.items for part in parts]),
        coefficients=np.concatenate([part.coefficients for part in parts]),
        least=np.concatenate([part.least for part in parts]),
        most=np.concatenate([part.most for part in parts]),
    )
