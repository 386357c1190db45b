"""Lists the k best selections in one search of the core, by Lawler's partition of the others.

`_solvers/alternatives.py` uses this where it applies, as it is far faster than k searches.
"""

import math

from ckp._base.types import Mask
from ckp._bridge import core
from ckp._engine.binary_problem import BinaryProblem
from ckp._engine.limits import Limits
from ckp._engine.outcome import NO_FLOOR, Outcome, conclude, outcome_of
from ckp._engine.profits import has_uncertain_profits, profit_units
from ckp._engine.side_constraints import SideConstraints
from ckp._model.assessment import assess
from ckp._model.fits import LARGEST_EXACT_CAPACITY
from ckp._model.problem_queries import is_held_to_samples, uncertain_budgets, weights_of
from ckp._model.result import Result
from ckp._model.status import Status

_BYTES_PER_ENTRY = 40  # of the core's list, besides a byte for each item of the selection

# A result can take longer to build than to find, so only this many are built once a limit is met.
_RESULTS_PAST_A_LIMIT = 1000


def is_one_independent_search(binary: BinaryProblem) -> bool:
    """Whether the core's search for independent weights takes the whole problem as it is.

    That needs 0-1 items, certain profits, and no rules but quotas. `k_best` applies only then.
    """
    problem = binary.problem
    weights = weights_of(problem)
    return (
        problem.copies is None
        and weights.is_independent
        and (weights.whole_loads(problem.z) is None or problem.capacity < LARGEST_EXACT_CAPACITY)
        and not has_uncertain_profits(problem)
        and not uncertain_budgets(problem)
        and not is_held_to_samples(problem)
        and binary.quotas[1]  # every rule is a quota
    )


def k_best(binary: BinaryProblem, count: int, limits: Limits) -> tuple[list[Result], Status | None]:
    """Returns the `count` best selections by falling profit, and the limit that was met, if any.

    Each of the best is among the best under some safe approximation of the weight model, so the
    lists of all those are merged. A selection that beat the cutoff only because its profit was
    rounded up keeps its place, as a result that is not `found`.
    """
    problem = binary.problem
    item_count = len(problem.profit)
    weights = weights_of(problem)
    profits = profit_units(problem, keep_losses=True)
    count = min(count, 2 ** min(item_count, 62))  # there are no more selections than that

    # The list may take half the memory, and the search has what the selections leave.
    length = max(min(count, limits.bytes // 2 // (item_count + _BYTES_PER_ENTRY)), 1)
    search_bytes = max(limits.bytes - length * item_count, 0)
    core_limits = limits.in_units(profits)._replace(bytes=search_bytes)
    floor = limits.floor(profits)

    z = problem.z
    capacity = problem.capacity
    if weights.whole_loads(z) is not None:
        capacity = math.floor(capacity)
    quotas, _ = binary.quotas
    constraints = SideConstraints(quotas, excluded=problem.excluded)

    listed: dict[bytes, tuple[int, Mask]] = {}  # each distinct selection, after its profit
    unlisted_bound = NO_FLOOR
    knapsacks = 0
    stop = None
    for model in weights.safe_approximations(z):
        knapsack = profits.wholes, model.mean, model.std, problem.required, z, capacity, constraints
        selections, totals, report = core.rank(knapsack, length, core_limits, floor)
        for total, x in zip(totals.tolist(), selections, strict=True):
            listed[x.tobytes()] = total, x
        unlisted = outcome_of(selections, report)
        unlisted_bound = max(unlisted_bound, unlisted.bound)
        knapsacks += unlisted.knapsacks
        stop = stop or unlisted.stop
        if stop is None and len(selections) == length < count:
            stop = Status.MEMORY_LIMIT

    results: list[Result] = []
    for total, x in sorted(listed.values(), key=lambda entry: -entry[0])[:length]:
        if len(results) >= _RESULTS_PAST_A_LIMIT and (reached := limits.reached()):
            return results, reached
        outcome = Outcome(x.copy(), True, total, max(total, unlisted_bound), knapsacks, stop)
        results.append(conclude(Result, outcome, profits, limits, assess(problem, x), problem))
    return results, stop
