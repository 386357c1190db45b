"""The robust knapsack as n + 1 ordinary ones (Bertsimas and Sim 2003; the paper's equation 5).

RKP(Γ) is the knapsack in which any Γ weights may rise by their deviation. For each threshold θ
among the deviations and 0,

    g(θ) = max p·x  subject to  Σ (weight_j + max(deviation_j − θ, 0)) x_j ≤ capacity − Γθ,

and the robust optimum is the largest g(θ). The paper writes "min" there, which is a slip.
`jump.py` and `robust.py` each build their `Subproblems`, for `solve_all` or for `pruning.py`.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from ckp._base.types import Mask, Numbers, Wholes
from ckp._engine.limits import Limits
from ckp._engine.outcome import NO_CEILING, NO_FLOOR, Outcome, nothing_fits


class SubproblemSolver(Protocol):
    def __call__(
        self, gamma: float, theta: float, floor: int, ceiling: int, least_deviation: float | None
    ) -> Outcome:
        """Solves g(θ) for this Γ, with a profit to beat and a known upper bound.

        If `least_deviation` is given, it solves the relaxation of a run instead, with the weights
        of `weights_at`. Rounding there errs towards a higher profit.
        """


class Subproblems(NamedTuple):
    """The subproblems of one set of items, for any Γ."""

    profit: Wholes
    weight: Numbers
    deviation: Numbers
    required: Mask | None
    capacity: float
    solve: SubproblemSolver
    resolution: float  # the most that `solve` rounds a weight by
    limits: Limits
    # Whether a selection fits the subproblem of a Γ and a θ. It is of use only for a series of Γ.
    admits: Callable[[float, float, Mask], bool] | None = None


def weights_at(
    weight: Numbers, deviation: Numbers, theta: float, least_deviation: float | None
) -> Numbers:
    """Returns the weights of the subproblem at θ, which are weight + max(deviation − θ, 0).

    If `least_deviation` is given, items that deviate by at least that much add deviation − θ, even
    if that is negative, and the others add nothing.
    """
    # Fast path: one array is changed in place, as this runs for every subproblem.
    weights = deviation - theta
    if least_deviation is None:
        np.maximum(weights, 0, out=weights)
    else:
        np.putmask(weights, deviation < least_deviation, 0)
    weights += weight
    return weights


def solve_all(subproblems: Subproblems, gamma: float) -> Outcome:
    """Solves RKP(Γ) as the paper does, through all n + 1 subproblems by falling θ."""
    best = nothing_fits(len(subproblems.profit))
    knapsacks = 0
    for theta in [*sorted(subproblems.deviation.tolist(), reverse=True), 0]:
        outcome = subproblems.solve(gamma, theta, NO_FLOOR, NO_CEILING, None)
        knapsacks += outcome.knapsacks
        if outcome.profit > best.profit:
            best = outcome
        if stop := outcome.stop or subproblems.limits.reached():
            return best._replace(bound=NO_CEILING, knapsacks=knapsacks, stop=stop)
    return best._replace(knapsacks=knapsacks)
