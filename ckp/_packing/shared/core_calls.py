"""Runs the C core's packing heuristics on a task, and charges their work to a meter.

The other parts of packing call these. A bin is *valid* if it fits its capacity, keeps its rules and
holds no pinned item away from its home. csrc/ckp.h describes each method in full.
"""

from typing import NamedTuple

from ckp._base.types import Mask, Reals, Wholes
from ckp._bridge import core
from ckp._model.status import Status
from ckp._packing.shared.bins import NO_BINS, Bins
from ckp._packing.shared.meter import SearchMeter
from ckp._packing.shared.task import PackingTask

_OK = 0  # a ckp_status
_OUT_OF_MEMORY = 2  # a ckp_status
_WORK_OF_A_CALL = 40_000  # stands for the Python around each call


class FirstFitOptions(NamedTuple):
    """A ckp_first_fit_options without its seed. The bridge reads the fields by position."""

    order: Wholes  # in which the items are taken
    price: Reals  # what a bin gains by holding each item
    kinds: Wholes  # of the new bins, with the preferred kind first
    tries: int  # so many kinds are filled, and the one with most price for its outlay is kept
    outlay: Reals  # for a bin of each kind
    exchanges: bool = False  # each new bin exchanges items with unplaced ones, to raise its price
    by_fit: bool = False  # a bin prefers the items that best match the room in all its resources


class CallOutcome(NamedTuple):
    """How a call into the core ended."""

    ok: bool  # it met no limit
    valid: bool  # it has written bins, and all are valid
    bin_count: int


def charge_call(meter: SearchMeter, outcome: "core._Outcome") -> CallOutcome:
    """Charges a finished call to the meter, and stops the search if the call ran out of memory."""
    status, work, valid, bin_count = outcome
    meter.work += _WORK_OF_A_CALL + work
    if status == _OUT_OF_MEMORY:
        if meter.essential:
            raise MemoryError("there is not enough memory for a first packing")
        meter.stop = Status.MEMORY_LIMIT
    return CallOutcome(status == _OK, valid, bin_count)


def first_fit(
    task: PackingTask, meter: SearchMeter, options: FirstFitOptions, given: Bins = NO_BINS
) -> Bins:
    """Fills up the `given` bins and then new ones by first fit.

    The bins that it returns are valid, and none is empty. They may leave items out.
    """
    out = Bins.allocate(task.items.total)
    seed = meter.next_seed()
    outcome = core.first_fit(task.items, task.fleet, options, seed, given, meter.limits, out)
    return out.first(charge_call(meter, outcome).bin_count)


def trimmed(task: PackingTask, meter: SearchMeter, bins: Bins) -> Bins:
    """Takes entries out of each bin, the later ones first, until it is valid.

    Returns no bins at all if a limit is met first.
    """
    bins = bins.copy()
    outcome = charge_call(meter, core.trim(task.items, task.fleet, meter.limits, bins))
    return bins.first(outcome.bin_count) if outcome.valid else NO_BINS


def overfull(task: PackingTask, meter: SearchMeter, bins: Bins) -> Mask:
    """Marks the bins that are not valid. Together they must hold no item too often."""
    with meter.without_limits() as unlimited:
        invalid: Mask = trimmed(task, unlimited, bins).lengths < bins.lengths
    return invalid


def guided_local_search(
    task: PackingTask, meter: SearchMeter, bins: Bins, work: int
) -> tuple[Bins, bool]:
    """Swaps items between the bins until all are valid, or this much work is done.

    Returns the changed bins, and whether all are valid.
    """
    bins = bins.copy()
    limits = meter.limits._replace(work=max(work, 1))
    outcome = core.local_search(task.items, task.fleet, meter.next_seed(), limits, bins)
    return bins, charge_call(meter, outcome).valid


def level(task: PackingTask, meter: SearchMeter, bins: Bins, work: int) -> tuple[Bins, bool]:
    """Swaps items between valid bins to make the riskiest safer, for about this much work.

    Returns the changed bins, and whether the riskiest has gained. The user's limits do not apply.
    """
    bins = bins.copy()
    with meter.without_limits() as unlimited:
        limits = unlimited.limits._replace(work=work, watch=None)
        outcome = charge_call(unlimited, core.level(task.items, task.fleet, limits, bins))
    return bins, outcome.valid
