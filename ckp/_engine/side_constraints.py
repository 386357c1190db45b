"""The two forms in which the core takes rules: nested quotas, which are quickest, or any rows."""

from typing import NamedTuple

import numpy as np

from ckp._base.types import Wholes
from ckp._bridge import core
from ckp._model.rule_rows import LARGEST_COUNT, RuleRows


class Quotas(NamedTuple):
    """A ckp_quotas."""

    parent: Wholes
    least: Wholes
    most: Wholes
    group: Wholes
    size: Wholes


class Rules(NamedTuple):
    """A ckp_rules. Its rows are exact, and are on the items that any bundles are made of."""

    rows: RuleRows
    item_count: int
    item: Wholes | None = None
    size: Wholes | None = None
    whole: Wholes | None = None
    whole_capacity: int = 0


class Constraints(NamedTuple):
    """What a search must keep besides the capacity."""

    quotas: Quotas | None = None
    rules: Rules | None = None


UNCONSTRAINED = Constraints()


def nested_quotas(rows: RuleRows, sizes: Wholes) -> tuple[Quotas | None, bool]:
    """The rows that count items in nested or disjoint groups, and whether no other row is left.

    `sizes` is what each item counts as. Of two groups that cross, the larger is taken.
    """
    counting = np.flatnonzero(rows.sums(rows.coefficients != sizes[rows.items]) == 0)
    if len(counting) == 0:
        return None, len(rows.most) == 0
    lengths = np.diff(rows.start)[counting]
    least = np.clip(np.ceil(rows.least[counting]), 0, LARGEST_COUNT).astype(np.int64)
    most = np.clip(np.floor(rows.most[counting]), -1, LARGEST_COUNT).astype(np.int64)
    overall = lengths == len(sizes)  # these are limits of group 0
    order = np.flatnonzero(~overall)[np.argsort(-lengths[~overall], kind="stable")]
    begin = rows.start[counting[order]]
    group, parent = core.nest(sizes, begin, begin + lengths[order], rows.items)
    least = np.append(least[overall].max(initial=0), least[order])
    most = np.append(most[overall].min(initial=LARGEST_COUNT), most[order])
    crossing = 1 + np.flatnonzero(parent[1:] < 0)
    # A crossing group has got no items, so it limits nothing here. It remains a row.
    parent[crossing], least[crossing], most[crossing] = 0, 0, 0
    complete = len(counting) == len(rows.most) and len(crossing) == 0
    return Quotas(parent, least, most, group, sizes), complete
