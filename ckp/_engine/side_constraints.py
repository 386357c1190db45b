"""The two forms in which the core takes rules: nested quotas, and general linear constraints.

Quotas limit the counts in groups that are nested or disjoint (a laminar family), and have a much
quicker search. `binary_problem.py` builds both forms. The bridge reads their fields by position.
"""

from typing import NamedTuple

import numpy as np

from ckp._base.types import Mask, Wholes, new_tuple
from ckp._bridge import core
from ckp._model.rule_rows import LARGEST_COUNT, RuleRows


class Quotas(NamedTuple):
    """Limits on the counts in a tree of groups, as in ckp_quotas. Group 0 holds every item."""

    parent: Wholes  # of each group
    least: Wholes  # count in each group
    most: Wholes
    group: Wholes  # the smallest that holds each variable
    size: Wholes  # what each variable counts as


class LinearConstraints(NamedTuple):
    """Any linear constraints on the counts of the original items, as in ckp_rules."""

    rule_rows: RuleRows  # which are compared exactly
    item_count: int
    bundle_items: Wholes | None = None  # the item that each variable holds copies of
    bundle_sizes: Wholes | None = None  # and how many; both are None without copies
    whole_weights: Wholes | None = None  # certain weights, to be compared exactly
    whole_capacity: int = 0  # with this


class SideConstraints(NamedTuple):
    """What a search must keep besides the capacity.

    If `linear` is given, it holds every rule, and the quotas repeat some of them.
    """

    quotas: Quotas | None = None
    linear: LinearConstraints | None = None
    excluded: Mask | None = None  # the items that must not be taken

    def excluding(self, excluded: Mask) -> "SideConstraints":
        # Fast path: `_replace(excluded=...)` is slower, and small solves come through here.
        return new_tuple(SideConstraints, (self.quotas, self.linear, excluded))


NO_SIDE_CONSTRAINTS = SideConstraints()


def nested_quotas(rule_rows: RuleRows, sizes: Wholes) -> tuple[Quotas | None, bool]:
    """Picks out the constraints that limit the counts in nested or disjoint groups.

    `sizes` is what each variable counts as. Of two groups that cross, the larger is taken.
    Returns the quotas, if there are any, and whether they stand for all the constraints.
    """
    is_not_a_count = rule_rows.coefficients != sizes[rule_rows.items]
    counting = np.flatnonzero(rule_rows.sums(is_not_a_count) == 0)
    if len(counting) == 0:
        return None, len(rule_rows.most) == 0
    lengths = np.diff(rule_rows.start)[counting]
    least = np.clip(np.ceil(rule_rows.least[counting]), 0, LARGEST_COUNT).astype(np.int64)
    most = np.clip(np.floor(rule_rows.most[counting]), -1, LARGEST_COUNT).astype(np.int64)

    # Limits on all the variables merge into group 0. The other groups follow, largest first.
    is_overall = lengths == len(sizes)
    order = np.flatnonzero(~is_overall)[np.argsort(-lengths[~is_overall], kind="stable")]
    begin = rule_rows.start[counting[order]]
    group, parent = core.nest(sizes, begin, begin + lengths[order], rule_rows.items)
    least = np.append(least[is_overall].max(initial=0), least[order])
    most = np.append(most[is_overall].min(initial=LARGEST_COUNT), most[order])

    # A group that crosses a larger one has got no variables, so it must limit nothing here.
    crossing = 1 + np.flatnonzero(parent[1:] < 0)
    parent[crossing] = least[crossing] = most[crossing] = 0
    quotas_are_all = len(counting) == len(rule_rows.most) and len(crossing) == 0
    return Quotas(parent, least, most, group, sizes), quotas_are_all
