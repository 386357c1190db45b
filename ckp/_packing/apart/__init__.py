"""Packs parts of the items that may not share a bin, as the command's `--by` asks.

Each part is first packed with the whole fleet and all the moves. That is a relaxation, so if the
parts' packings can stand side by side, their bounds prove the whole. Otherwise:

- `shares.py` packs a part within an *allotment* of the bins and the moves, and joins the packings.
- `dealing.py` deals out the fleet by two rules of thumb, which always gives an answer.
- `branching.py` searches the allotments by branch and bound, for a better answer and a proof.
"""

import math

import numpy as np

from ckp._base.types import Indices
from ckp._engine.limits import Limits
from ckp._engine.outcome import packing_status
from ckp._model.packing import Packing
from ckp._model.packing_queries import fleet_usage_of
from ckp._model.problem import Problem
from ckp._model.result import relative_gap
from ckp._model.status import Status
from ckp._packing.apart.branching import best_allotments
from ckp._packing.apart.dealing import dealt_out
from ckp._packing.apart.shares import PackedPart, Packer, SharedFleet
from ckp._packing.prepare.request import PackingGoal, Request
from ckp._packing.report.result import Plan, by_users_kinds, packing_of_plan
from ckp._packing.shared.bins import Bins

# If the parts may compete, the relaxation and then the search get these shares of the time left.
_SHARE_OF_RELAXATION = 0.5
_SHARE_OF_SEARCH = 0.8


def pack_apart(problem: Problem, request: Request, limits: Limits, packer: Packer) -> Packing:
    """Packs each of the request's parts by `packer`, and returns one packing of them all."""
    fleet = SharedFleet(problem, request, packer)
    alone = fleet.each_alone(limits.share(_SHARE_OF_RELAXATION if fleet.is_scarce else 1))
    bound = fleet.bound(alone)
    best = fleet.side_by_side(alone)
    if best is None:
        search_limits = limits.share(_SHARE_OF_SEARCH)
        best = dealt_out(fleet, alone, search_limits)
        bound = max(bound, fleet.bound_if_mixed(search_limits))
        best, bound = best_allotments(fleet, alone, best, bound, search_limits)
    may_save_moves = request.goal is PackingGoal.BALANCE and len(best) > 1 and request.labels
    if not fleet.is_settled(best, bound, limits.gap):
        best = fleet.polished(best, limits.share(_SHARE_OF_SEARCH if may_save_moves else 1))
    if may_save_moves:
        best = fleet.with_fewer_moves(best, limits)
    # An item that fits no bin of its part's allotment may well fit another bin of the fleet.
    oversize = np.intersect1d(_oversize(best), _oversize(alone))
    plan = _joined(fleet, best, bound, oversize, limits)
    return packing_of_plan(problem, request, plan, limits.start)


def _oversize(packed: list[PackedPart]) -> Indices:
    """Returns the items that these packings leave out because they fit no bin that they had."""
    usages = [fleet_usage_of(each.packing) for each in packed]
    items = [item for usage in usages if usage is not None for item in usage.oversize.tolist()]
    return np.array(items, np.intp)


def _joined(
    fleet: SharedFleet, packed: list[PackedPart], bound: float, oversize: Indices, limits: Limits
) -> Plan:
    """Makes one plan of packings that stand side by side. `bound` is on the cost of any such."""
    request = fleet.request
    assert request.parts is not None
    bins, kinds = by_users_kinds(request, Bins.joined([each.bins for each in packed]))
    order = np.argsort(request.parts.of_item[bins.items[bins.start[:-1]]], kind="stable")

    shortfall, cost, _ = fleet.score(packed)
    is_profit = request.goal is PackingGoal.PROFIT
    if shortfall:
        gap = math.inf if bound == math.inf else 1.0
    else:
        bound = min(bound, cost)
        gap = relative_gap(-cost, -bound) if is_profit else relative_gap(bound, cost)
    stops = {each.packing.status for each in packed} & {Status.TIME_LIMIT, Status.MEMORY_LIMIT}
    stop = min(stops, default=None) or limits.reached() or fleet.stop
    status = packing_status(gap, stop, exact=isinstance(cost, int), complete=not shortfall)
    value, bound = (0 - cost, 0 - bound) if is_profit else (cost, bound)

    overloaded = [each.bins.kind[k] for each in packed for k in each.packing.overloaded]
    return Plan(
        bins.chosen(order),
        kinds[order],
        value,
        bound,
        gap,
        status,
        oversize,
        np.array(overloaded, np.intp),
    )
