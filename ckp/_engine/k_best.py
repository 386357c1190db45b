"""The best few selections of a problem in one search, where the core can list them itself."""

import math

from ckp._base.types import Mask
from ckp._bridge import core
from ckp._engine.binary_problem import Searcher
from ckp._engine.limits import Limits
from ckp._engine.outcome import NO_FLOOR, Outcome, conclude, outcome_of
from ckp._engine.profits import has_uncertain_profits, profit_units
from ckp._model.assessment import assess
from ckp._model.fits import LARGEST_EXACT_CAPACITY
from ckp._model.problem import is_held_to_samples, uncertain_budgets, weights_of
from ckp._model.result import Result, Status

_BYTES_A_ROW = 40  # of the core's list, besides the selection itself
_RESULTS_PAST_A_LIMIT = 1000  # a result can take longer to build than to find


def can_rank(searcher: Searcher) -> bool:
    """The core lists 0-1 selections, of independent weights and certain profits, under quotas."""
    problem = searcher.problem
    weights = weights_of(problem)
    return (
        problem.copies is None
        and weights.covariance is None
        and (weights.whole_loads(problem.z) is None or problem.capacity < LARGEST_EXACT_CAPACITY)
        and not has_uncertain_profits(problem)
        and not uncertain_budgets(problem)
        and not is_held_to_samples(problem)
        and (searcher.rows is None or searcher.quotas[1])
    )


def ranked(searcher: Searcher, count: int, limits: Limits) -> tuple[list[Result], Status | None]:
    """The best selections in falling order, and the limit that was met, if any was.

    Under a weight model with alternatives, each of the best is among the best of some alternative.
    """
    problem, n = searcher.problem, len(searcher.problem.profit)
    weights, profits = weights_of(problem), profit_units(problem, keep_losses=True)
    count = min(count, 2 ** min(n, 62))
    room = max(min(count, limits.bytes // 2 // (n + _BYTES_A_ROW)), 1)
    own = limits.in_units(profits)._replace(bytes=max(limits.bytes - room * n, 0))
    whole = weights.whole_loads(problem.z) is not None
    capacity = math.floor(problem.capacity) if whole else problem.capacity
    constraints = None if searcher.rows is None else searcher.quotas[0], None

    listed: dict[bytes, tuple[int, Mask]] = {}
    unlisted, knapsacks, stop = NO_FLOOR, 0, None  # the first is a bound
    for model in weights.safe_approximations(problem.z):
        std, z = model.std, problem.z
        chance = profits.wholes, model.mean, std, problem.required, z, capacity, constraints
        rows, totals, report = core.rank(chance, room, own)
        listed |= {x.tobytes(): (total, x) for total, x in zip(totals.tolist(), rows, strict=True)}
        rest = outcome_of(rows, report)
        unlisted, knapsacks = max(unlisted, rest.bound), knapsacks + rest.knapsacks
        stop = stop or rest.stop or (Status.MEMORY_LIMIT if len(rows) == room < count else None)

    results: list[Result] = []
    for total, x in sorted(listed.values(), key=lambda entry: -entry[0])[:room]:
        if len(results) >= _RESULTS_PAST_A_LIMIT and (late := limits.reached()):
            return results, late
        outcome = Outcome(x.copy(), True, total, max(total, unlisted), knapsacks, stop)
        results.append(conclude(Result, outcome, profits, limits, assess(problem, x), problem))
    return results, stop
