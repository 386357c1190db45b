"""The items in the form that the core packs them: scaled, sorted, and with equal ones merged.

`prepare/items.py` builds them from a problem. An item's *source* is the problem's item that it
stands for. As in ckp.h, a rule on most of the items is a *resource*, which is stored densely, and
any other rule is a sparse *rule row*.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ckp._base.types import Indices, Mask, Numbers, Reals, Wholes
from ckp._model.weights.covariance import Covariance
from ckp._packing.shared.sizes import as_if_independent, load_unit_of, size

# A resource's surrogate weight is this power of its total use, so the tightest count the most.
_SURROGATE_POWER = 8


class CopyGroups(NamedTuple):
    """The copies to place, in groups whose members are of one item and alike in every way."""

    source: Indices  # the problem's item
    copies: Wholes
    home: Wholes | None = None  # an index into the labels of `current`, or −1
    pinned: Mask | None = None

    def chosen(self, groups: Indices) -> "CopyGroups":
        """Returns the groups with these indices, in this order."""
        source = self.source[groups]
        copies = self.copies[groups]
        if self.home is None or self.pinned is None:
            return CopyGroups(source, copies)
        return CopyGroups(source, copies, self.home[groups], self.pinned[groups])


class MoveCounts(NamedTuple):
    """A ckp_move_counts: how many moves an item makes by leaving its home, if not always one."""

    in_full: Wholes  # for each item
    # In the kind kind[e], item j makes only moves[e], for e from start[j] up to start[j + 1].
    start: Wholes
    kind: Wholes
    moves: Wholes

    @property
    def item(self) -> Indices:
        """The item of each entry of `kind` and `moves`."""
        return np.repeat(np.arange(len(self.in_full)), np.diff(self.start))


class RuleUsage(NamedTuple):
    """What the items use of each rule, scaled so that the rule's largest limit is about 1."""

    use: Reals  # of each resource (a column) by each item
    variance: Reals  # the same for the first resources, which are uncertain; it includes z²
    # Item j uses cost[e] of the rule row row[e], for e from start[j] up to start[j + 1].
    start: Wholes
    row: Wholes
    cost: Reals

    @staticmethod
    def without_rules(n: int) -> "RuleUsage":
        """Returns the usage of n items to which no rule applies."""
        nothing = np.zeros((n, 0))
        start = np.zeros(n + 1, np.int64)
        return RuleUsage(nothing, nothing, start, np.zeros(0, np.int64), np.zeros(0))

    @property
    def has_rule_rows(self) -> bool:
        return self.cost.size > 0

    @property
    def has_uncertain_budgets(self) -> bool:
        return bool(self.variance.shape[1])

    def chosen(self, items: Indices) -> "RuleUsage":
        """Returns the usage of these items, in this order."""
        use = self.use[items]
        variance = self.variance[items]
        if not self.has_rule_rows:  # Fast path: there is no sparse matrix to gather from.
            return RuleUsage(use, variance, np.zeros(len(items) + 1, np.int64), self.row, self.cost)
        lengths = np.diff(self.start)[items]
        start = np.append(0, lengths.cumsum())
        entries = np.repeat(self.start[items] - start[:-1], lengths) + np.arange(start[-1])
        return RuleUsage(use, variance, start, self.row[entries], self.cost[entries])

    def moments(self, resource: int) -> tuple[Reals, Reals]:
        """Returns the mean and the variance of what each item uses of the resource."""
        use = self.use[:, resource]
        is_uncertain = resource < self.variance.shape[1]
        return use, self.variance[:, resource] if is_uncertain else 0 * use

    def row_totals(self, copies: Wholes, rows: int) -> Reals:
        """Returns what so many copies of each item use in all of each of `rows` rule rows."""
        amounts = self.cost * np.repeat(copies, np.diff(self.start))
        return np.bincount(self.row, amounts, rows).astype(float)


@dataclass(frozen=True)
class PackingItems:
    """The items of a ckp_packing, in falling order of variance / mean.

    Weights are shares of the `largest_capacity`, and variances include z².
    """

    copies: Wholes
    mean: Reals
    variance: Reals
    high: Reals | None  # the upper ends of bounded weights
    whole: Wholes | None  # the unscaled loads, if they are whole and so are compared exactly
    certain: Numbers | None  # the unscaled loads, if a bin's load is simply their sum
    largest_capacity: float  # in the user's units
    covariance: Covariance | None
    common: Reals | None  # the `common_part` of correlated weights, as a load
    z: float  # turns a deviation from `covariance` into a share of the largest capacity
    usage: RuleUsage
    limited: Mask  # for each resource, whether every kind of bin limits it
    home: Wholes | None  # the kind of the bin that the item is in now, or −1
    pinned: Mask | None
    move_counts: MoveCounts | None  # None if every move counts as one
    groups: CopyGroups
    first_group: Indices  # item j stands for the groups from first_group[j] to first_group[j + 1]

    @cached_property
    def total(self) -> int:
        """The number of copies of all items together."""
        return int(self.copies.sum())

    @cached_property
    def full_moves(self) -> Wholes:
        """For each item, the moves of a copy that is left out, or goes into a bin new to it."""
        assert self.home is not None
        in_full = 1 if self.move_counts is None else self.move_counts.in_full
        return (self.home >= 0) * in_full

    @cached_property
    def least_moves(self) -> Wholes:
        """For each item, the fewest moves with which a copy can leave its home. That may be 0."""
        least = self.full_moves.copy()
        if self.move_counts is not None:
            np.minimum.at(least, self.move_counts.item, self.move_counts.moves)
        return least

    @cached_property
    def ample_moves(self) -> int:
        """A number of moves that no packing exceeds."""
        if self.move_counts is None:
            return self.total
        return int(self.move_counts.in_full @ self.copies)

    @property
    def homes(self) -> Indices:
        """The kinds in which some item makes fewer moves than in a new bin."""
        if self.home is None:
            return np.zeros(0, np.intp)
        homes = np.unique(self.home[self.home >= 0])
        return homes if self.move_counts is None else np.union1d(homes, self.move_counts.kind)

    @property
    def sources(self) -> Indices:
        """For each item, one of the problem's items that it stands for."""
        return self.groups.source[self.first_group]

    @property
    def has_copies(self) -> bool:
        """Whether some of the problem's items have several copies, so that bins may be equal."""
        return len(self.groups.source) < self.total

    @cached_property
    def load_unit(self) -> float:
        """The share of the largest capacity that every load is a multiple of, or else 0."""
        unit = None if self.certain is None else load_unit_of(self.certain)
        return 0.0 if unit is None else float(unit) / self.largest_capacity

    def size(self, capacity: float = 1.0) -> Reals:
        """Returns what each weight takes of this capacity: an estimate, if they are correlated."""
        mean, variance = as_if_independent(self.mean, self.variance, self.common)
        sizes = size(mean, variance / capacity)
        return sizes if self.high is None else np.minimum(sizes, self.high)

    @cached_property
    def sizes(self) -> Reals:
        """The items' sizes: `sizes[0]` for the weights, and `sizes[1 + r]` for resource r."""
        if len(self.limited) == 0:
            return self.size()[None]
        use = self.usage.use.T
        variance = self.usage.variance.T
        uncertain = len(variance)
        return np.vstack([self.size(), size(use[:uncertain], variance), use[uncertain:]])

    @cached_property
    def surrogate_weights(self) -> Reals:
        """The multipliers, with a sum of 1, by which `sizes` are added into a surrogate size."""
        if len(self.sizes) == 1:
            return np.ones(1)
        totals = (np.minimum(self.sizes, 1) * self.copies).sum(axis=1)
        totals[1:][~self.limited] = 0
        if not totals.any():
            totals[0] = 1
        weights: Reals = (totals / totals.max()) ** _SURROGATE_POWER
        weights /= weights.sum()
        return weights

    @cached_property
    def surrogate_size(self) -> Reals:
        """For each item, one number for how much of a bin it takes, over weights and resources."""
        sizes = np.minimum(self.sizes, 1)
        surrogate: Reals = sizes[0]
        if len(sizes) > 1:
            surrogate = (self.surrogate_weights[:, None] * sizes).sum(axis=0)
        return surrogate

    def rescaled(self, largest_capacity: Fraction) -> "PackingItems":
        """Returns the same items, with their weights as shares of another largest capacity."""
        factor = float(Fraction(self.largest_capacity) / largest_capacity)
        return replace(
            self,
            largest_capacity=float(largest_capacity) or math.ulp(0),
            mean=self.mean * factor,
            variance=self.variance * factor * factor,
            high=None if self.high is None else self.high * factor,
            common=None if self.common is None else self.common * factor,
            z=self.z * factor,
        )

    def with_copies(self, copies: Wholes) -> "PackingItems":
        """Returns the same items with other numbers of copies, which may be 0.

        They inherit the cached sizes, so that a subproblem measures items as the whole one does.
        """
        subset = replace(self, copies=copies)
        vars(subset).update(
            sizes=self.sizes,
            surrogate_weights=self.surrogate_weights,
            surrogate_size=self.surrogate_size,
            load_unit=self.load_unit,
        )
        return subset
