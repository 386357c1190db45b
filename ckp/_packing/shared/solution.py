"""What a search has found, before `report/result.py` turns it into the user's `Packing`."""

from typing import NamedTuple

from ckp._packing.shared.bins import NO_BINS, Bins
from ckp._packing.shared.meter import SearchMeter
from ckp._packing.shared.task import PackingTask


class PackingSolution(NamedTuple):
    """Bins of the task's merged items, with their value and a bound in the user's units."""

    task: PackingTask
    bins: Bins  # all valid
    value: float
    bound: float  # infinite if it is proved that no packing is complete
    gap: float
    exact: bool  # otherwise the bound can meet the value only to a tolerance
    meter: SearchMeter
    complete: bool = True
    overloaded: Bins = NO_BINS  # further bins that are not valid, only if it is not complete
