from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

from ckp._covariance import Covariance
from ckp._limits import Limits
from ckp._types import Mask, Numbers, Reals, Wholes

# The status, found, profit, bound, knapsacks, and the mean and deviation of the weight.
_Report: TypeAlias = tuple[int, bool, int, int, int, tuple[float, float]]
_Bytes: TypeAlias = NDArray[np.uint8]

MAX_ITEMS: int
MAX_SUM: int
NO_PROFIT: int
COVERED: float
DEFAULT_TUNING: dict[str, float]

@disjoint_base
class Column:
    @property
    def values(self) -> Numbers: ...
    @property
    def magnitude(self) -> float: ...
    @property
    def negative(self) -> bool: ...
    @property
    def whole(self) -> bool: ...

def knapsack(
    profit: Wholes,
    weight: Wholes,
    capacity: int,
    fixed_profit: int,
    x: Mask,
    limits: Limits,
    floor: int,
    ceiling: int,
) -> _Report: ...
def chance(
    profit: Wholes,
    mean: Reals,
    std: Reals | None,
    covariance: Covariance | None,
    required: Mask | None,
    z: float,
    capacity: float,
    x: Mask,
    limits: Limits,
    floor: int,
    ceiling: int,
) -> _Report: ...
def deviation(covariance: Covariance, x: Mask) -> float: ...
def total(values: Reals, x: Mask) -> float: ...
def norm(values: Reals, x: Mask) -> float: ...
def survey(values: Numbers) -> Column | None: ...
def to_units(values: Reals, units: Wholes) -> tuple[tuple[int, int, int, int], bool, bool]: ...
def scan_table(
    text: _Bytes, delimiter: int, decimal: int, kinds: _Bytes, numbers: Reals, names: _Bytes
) -> tuple[int, int] | None: ...
