"""Takes extreme costs and profits out of a task, once it is known that they cannot matter.

Values are counted in one unit, in which their largest total must fit 60 bits. Beside a bin that
costs 1e18, one that costs 1.5 is therefore free. A far smaller spread already spoils the linear
programs. `pipeline.py` calls `narrowed_values` before its search, and again after it.
"""

import numpy as np

from ckp._base.types import Numbers
from ckp._packing.prepare.formulation import Formulation
from ckp._packing.shared.incumbent import Incumbent

_WORTHWHILE = 1024  # the factor by which the largest value must fall


def narrowed_values(formulation: Formulation, best: Incumbent) -> Numbers | None:
    """Returns far smaller costs or profits that have the same best packings, if it finds any.

    No value changes that the incumbent uses, or that a better packing could use.
    """
    if not best.complete or (best.solved and formulation.units.exact):
        return None
    if formulation.total_profit is None:
        used = formulation.values[best.task.fleet.base_kind[best.bins.kind]]
        values = _capped(formulation.values, used, len(best.bins))
    else:
        values = _narrowed_profits(formulation, best)
    if _largest(formulation.values) <= _WORTHWHILE * _largest(values):
        return None
    return values


def _narrowed_profits(formulation: Formulation, best: Incumbent) -> Numbers:
    """Zeroes the profits of items that no packing holds, and caps the losses of hopeless ones."""
    items = best.task.items
    copies = np.bincount(items.groups.source, items.groups.copies, len(formulation.values))
    profits = np.where(copies > 0, formulation.values, 0)

    # A packing with such an item would beat the bound, even if it took on every loss too.
    all_losses = -float(np.minimum(profits, 0) @ copies)
    profits[profits > 2 * (abs(formulation.value(best.bound)) + all_losses)] = 0

    # A loss is hopeless if it outweighs all gains together with the incumbent's own losses.
    placed = profits[items.sources[best.bins.items]]
    return _capped(profits, np.append(placed, profits[profits > 0]), 2 * items.total)


def _capped(values: Numbers, ordinary: Numbers, count: int) -> Numbers:
    """Caps the magnitudes of the values, at more than the total of any `count` ordinary ones.

    The cap is an ordinary value times a power of two, so any unit of those divides it too.
    """
    if not values.any():
        return values
    # If all ordinary values are zero, any cap above zero will do.
    base = np.abs(ordinary).max(initial=np.abs(values[values != 0]).min())
    cap = base.item() * 2 ** count.bit_length()
    return values if cap >= _largest(values) else np.clip(values, -cap, cap)


def _largest(values: Numbers) -> float:
    return float(np.abs(values).max(initial=0))
