"""The robust knapsack as n + 1 ordinary ones (Bertsimas and Sim 2003; the paper's equation 5).

For each threshold θ among the deviations and 0,

    g(θ) = max p·x  subject to  Σ (weight_j + max(deviation_j − θ, 0)) x_j ≤ capacity − Γθ,

and the robust optimum is the largest g(θ). The paper writes "min" there, which is a slip.
"""

from collections.abc import Callable
from typing import NamedTuple

from ckp._base.types import Mask, Numbers, Wholes
from ckp._engine.limits import Limits
from ckp._engine.outcome import NO_CEILING, NO_FLOOR, Outcome, nothing_fits


class Subproblems(NamedTuple):
    """The subproblems of one set of items, for any Γ."""

    profit: Wholes
    weight: Numbers
    deviation: Numbers
    required: Mask
    capacity: float

    # Solves for Γ and θ, with a profit to beat and a known bound. If a last argument is not None,
    # only deviations of at least that much count, and rounding errs towards a higher profit.
    knapsack: Callable[[float, float, int, int, float | None], Outcome]
    resolution: float  # the most that `knapsack` rounds a weight by
    limits: Limits


def weights_at(weight: Numbers, deviation: Numbers, theta: float, least: float | None) -> Numbers:
    excess = deviation - theta
    excess *= deviation >= (theta if least is None else least)
    excess += weight
    return excess


def solve_all(subproblems: Subproblems, gamma: float) -> Outcome:
    """RKP(Γ) as the paper solves it, through every subproblem."""
    best, solved = nothing_fits(len(subproblems.profit)), 0
    for theta in [*sorted(subproblems.deviation.tolist(), reverse=True), 0]:
        outcome = subproblems.knapsack(gamma, theta, NO_FLOOR, NO_CEILING, None)
        solved += outcome.knapsacks
        best = outcome if outcome.profit > best.profit else best
        if stop := outcome.stop or subproblems.limits.reached():
            return best._replace(bound=NO_CEILING, knapsacks=solved, stop=stop)
    return best._replace(knapsacks=solved)
