from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

from ckp._base.types import Mask, Numbers, Reals, Wholes
from ckp._engine.limits import Limits
from ckp._engine.side_constraints import LinearConstraints, Quotas
from ckp._model.rule_rows import RuleRows
from ckp._model.weights.covariance import Covariance

_Report: TypeAlias = tuple[int, bool, int, int, int]  # a ckp_result
_Reports: TypeAlias = tuple[NDArray[np.intc], Mask, Wholes, Wholes, Wholes]  # of many rows
_Constraints: TypeAlias = tuple[Quotas | None, LinearConstraints | None, Mask | None]
_Chance: TypeAlias = tuple[Wholes, Reals, Reals | None, Mask | None, float, float, _Constraints]
_Resource: TypeAlias = tuple[Reals, float, bool]  # a ckp_resource
# The profits, the resources, the scenarios that must hold, the required and the excluded items, and
# the rules.
_OnScenarios: TypeAlias = tuple[
    Wholes, tuple[_Resource, ...], int, Mask | None, Mask | None, RuleRows | None
]
_Bytes: TypeAlias = NDArray[np.uint8]

MAX_ITEMS: int
REQUIRED: int
MAX_RESOURCES: int
MAX_SUM: int
NO_PROFIT: int
HEURISTIC: float
COVERED: float
ACCEPTED: float
FITS: float
MARGIN: float
REAL_GAP: float
DEFAULT_TUNING: dict[str, float]

@disjoint_base
class SurveyedArray:
    @property
    def values(self) -> Numbers: ...
    @property
    def magnitude(self) -> float: ...
    @property
    def negative(self) -> bool: ...
    @property
    def whole(self) -> bool: ...
    def frozen_copy(self) -> SurveyedArray: ...
    def frozen_reals(self) -> Reals: ...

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
def under_quotas(
    profit: Wholes,
    weight: Wholes,
    capacity: int,
    required: Mask | None,
    quotas: Quotas | None,
    x: Mask,
    limits: Limits,
    floor: int,
    ceiling: int,
) -> _Report: ...
def nest(size: Wholes, begin: Wholes, end: Wholes, items: Wholes) -> tuple[Wholes, Wholes]: ...
def independent(chance: _Chance, x: Mask, limits: Limits, floor: int, ceiling: int) -> _Report: ...
def independent_batch(
    chance: _Chance, profits: Wholes, x: Mask, limits: Limits, floors: Wholes
) -> _Reports: ...
def rank(
    chance: _Chance, room: int, limits: Limits, floor: int
) -> tuple[Mask, Wholes, _Report]: ...
def correlated(
    chance: _Chance, covariance: Covariance, x: Mask, limits: Limits, floor: int, ceiling: int
) -> _Report: ...
def scenarios(
    knapsack: _OnScenarios, x: Mask, limits: Limits, floor: int, ceiling: int
) -> _Report: ...

# Packing takes objects with the fields of the structs that ckp.h names.
_Outcome: TypeAlias = tuple[int, int, bool, int]  # a ckp_outcome, and the count of the bins

def trim(items: object, fleet: object, limits: Limits, bins: object) -> _Outcome: ...
def first_fit(
    items: object,
    fleet: object,
    options: object,
    seed: int,
    given: object,
    limits: Limits,
    out: object,
) -> _Outcome: ...
def local_search(
    items: object, fleet: object, seed: int, limits: Limits, bins: object
) -> _Outcome: ...
def level(items: object, fleet: object, limits: Limits, bins: object) -> _Outcome: ...
def pack_by_subsets(
    items: object,
    fleet: object,
    objective: object,
    kinds: Wholes,
    cutoff: int,
    good_enough: int,
    limits: Limits,
    out: object,
) -> _Outcome: ...

@disjoint_base
class BranchAndPrice:
    def begin(
        self,
        items: object,
        fleet: object,
        objective: object,
        fewest_bins: int,
        most_rows: int,
        bins: object,
        limits: Limits,
    ) -> _Outcome: ...
    def advance(
        self, known: int, cutoff: int, work: int, limits: Limits, out: object
    ) -> tuple[_Outcome, int, bool]: ...

def bin_totals(bins: object, values: Reals) -> Reals: ...
def new_bins(bins: object) -> Mask: ...
def gather_bins(bins: object, chosen: Wholes, items: NDArray[np.int32]) -> None: ...
def restore_sources(bins: object, group: Wholes, left: Wholes, source: Wholes) -> None: ...
def fractional_bins(mean: Reals, variance: Reals, copies: Wholes) -> int: ...
def best_reversals(
    flips: object, plan: object, limits: Limits, is_open: Mask, found: Wholes, bound: Wholes
) -> int | None: ...
def kept_rows(rows: RuleRows, counts: Reals) -> Mask: ...
def deviation(covariance: Covariance, x: Mask) -> float: ...
def row_totals(values: Reals, x: Mask) -> Reals: ...
def total(values: Reals, x: Mask) -> float: ...
def whole_total(values: Wholes, x: Mask) -> int: ...
def moments(mean: Reals, std: Reals, x: Mask) -> tuple[float, float]: ...
def survey(values: object) -> SurveyedArray | None: ...
def rows_to_units(values: Reals, units: Wholes) -> NDArray[np.void]: ...
def to_units(values: Reals, units: Wholes) -> tuple[tuple[int, int, int, int], bool, bool]: ...
def split_table(
    table: _Bytes, delimiter: int, text: _Bytes, starts: Wholes, firsts: Wholes, lines: Wholes
) -> tuple[int, int]: ...
def parse_cells(text: _Bytes, starts: Wholes, decimal: int, values: Reals) -> None: ...
def join_cells(text: _Bytes, starts: Wholes, joined: _Bytes) -> None: ...
def code_cells(text: _Bytes, starts: Wholes) -> tuple[Wholes, Wholes]: ...
