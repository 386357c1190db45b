"""The robust knapsack as n + 1 ordinary ones (Bertsimas and Sim 2003; the paper's equation 5).

RKP(Γ) is the knapsack in which any Γ weights may rise by their deviation. For each threshold θ
among the deviations and 0,

    g(θ) = max p·x  subject to  Σ (weight_j + max(deviation_j − θ, 0)) x_j ≤ capacity − Γθ,

and the robust optimum is the largest g(θ). The paper writes "min" there, which is a slip.
The items come by rising deviation, so those that deviate by more than θ are the last ones.
`jump.py` and `robust.py` each build their `Subproblems`, for `solve_all` or for `pruning.py`.
"""

from bisect import bisect_right
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from ckp._base.types import Indices, Mask, Numbers, Wholes
from ckp._engine.limits import Limits
from ckp._engine.outcome import NO_CEILING, NO_FLOOR, Outcome, nothing_fits


class SubproblemSolver(Protocol):
    def __call__(
        self, gamma: float, theta: float, first: int, floor: int, ceiling: int, is_relaxation: bool
    ) -> Outcome:
        """Solves the knapsack in which the items from `first` on add deviation − θ to their weight.

        That is g(θ) if those are the items that deviate by more than θ. Otherwise it is the
        relaxation of a run, in which rounding must err towards a higher profit.
        `floor` is a profit to beat, and `ceiling` is a known upper bound.
        """


class Subproblems(NamedTuple):
    """The subproblems of one set of items, for any Γ. The items come by rising deviation."""

    profit: Wholes
    weight: Numbers
    deviation: Numbers
    required: Mask | None
    capacity: float
    solve: SubproblemSolver
    resolution: float  # the most that `solve` rounds a weight by
    limits: Limits
    # Whether a selection fits the subproblem of a Γ, a θ and a `first`. Only a series of Γ asks.
    admits: Callable[[float, float, int, Mask], bool] | None = None


def by_rising_deviation(deviation: Numbers) -> tuple[Indices, Indices]:
    """Returns the items in the order of the subproblems, and each item's place in that order.

    The sort is stable, so that ties between selections break in the same way on every processor.
    """
    order = deviation.argsort(kind="stable")
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return order, places


def weights_at(weight: Numbers, deviation: Numbers, theta: float, first: int) -> Numbers:
    """Returns the weights, with deviation − θ added to those from `first` on."""
    weights = weight.copy()
    weights[first:] += deviation[first:] - theta
    return weights


def solve_all(subproblems: Subproblems, gamma: float) -> Outcome:
    """Solves RKP(Γ) as the paper does, through all n + 1 subproblems by falling θ."""
    best = nothing_fits(len(subproblems.profit))
    knapsacks = 0
    deviations = subproblems.deviation.tolist()
    for theta in [*reversed(deviations), 0]:
        first = bisect_right(deviations, theta)
        outcome = subproblems.solve(gamma, theta, first, NO_FLOOR, NO_CEILING, False)
        knapsacks += outcome.knapsacks
        if outcome.profit > best.profit:
            best = outcome
        if stop := outcome.stop or subproblems.limits.reached():
            return best._replace(bound=NO_CEILING, knapsacks=knapsacks, stop=stop)
    return best._replace(knapsacks=knapsacks)
