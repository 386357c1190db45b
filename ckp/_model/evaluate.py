"""The profit, load and chance of fitting of any selection."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ckp._base.checks import count, mask, whole_counts
from ckp._base.labels import check_order
from ckp._base.types import Numbers, Reals
from ckp._base.units import chosen_sum, whole_sum
from ckp._core import FITS
from ckp._model.distributions import DISTRIBUTIONS, beside_weights
from ckp._model.problem import (
    Problem,
    check_capacity,
    labels_of,
    name_of,
    profit_column,
    uncertain_budgets,
    weights_of,
)
from ckp._model.result import Result
from ckp._model.rulebook import UncertainBudget

# A load that equals the capacity can give a probability this far below the confidence.
PROBABILITY_ROUNDING = 1e-9


class _Measures(NamedTuple):
    profit: float
    load: float
    probability: float
    observed: float | None
    fits: bool


class Evaluation(_Measures):
    """How a selection does. The first four fields mean what they do in a `Result`.

    Attributes:
        fits: Whether the load is within the capacity, and no rule is broken.
        broken: A sentence for each rule that is.
        expected_profit: As in a `Result`.
        budget_probabilities: As in a `Result`. These last three are not entries of the tuple.
    """

    broken: tuple[str, ...] = ()
    budget_probabilities: tuple[float, ...] = ()
    _expected_profit: float | None = None

    @property
    def expected_profit(self) -> float:
        return self.profit if self._expected_profit is None else self._expected_profit

    def __repr__(self) -> str:
        return super().__repr__()[:-1] + f", broken={self.broken!r}" * bool(self.broken) + ")"


class Risk(NamedTuple):
    """The fields of a `Result` that describe the weight and the costs of its selection."""

    load: float
    probability: float | None = None
    observed: float | None = None
    budget_probabilities: tuple[float, ...] = ()


def evaluate(problem: Problem, x: Result | ArrayLike) -> Evaluation:
    """The profit, load and probability of the selection `x`: a result, a mask, or counts of copies.

    >>> evaluate(Problem([5, 6, 1], [4, 6, 1], [3, 4, 0], capacity=20, z=2), [1, 1, 0]).load
    20.0
    """
    x = selection(problem, x)
    load, probability, observed, budget_probabilities = assess(problem, x)
    assert probability is not None
    broken = broken_rules(problem, x)
    expected, profit = earnings(problem, x)
    allowed = fits(load, problem.capacity) and not broken
    evaluation = Evaluation(profit, load, probability, observed, allowed)
    evaluation.broken, evaluation.budget_probabilities = tuple(broken), budget_probabilities
    if problem.profit_std is not None:
        evaluation._expected_profit = expected
    return evaluation


def simulate(
    problem: Problem, x: Result | ArrayLike, *, draws: int = 100_000, seed: int | None = None
) -> float:
    """The share of random draws of the weights in which the selection `x` fits.

    Weights are drawn normal, with the problem's means and covariance, or uniform between their
    bounds for a problem built by `from_bounds`.

    >>> simulate(Problem([1], [10], [1], capacity=20), [True], draws=1000, seed=1)
    1.0
    """
    x = selection(problem, x)
    draws = count("draws", draws, 1)
    rng = np.random.default_rng(None if seed is None else count("seed", seed, 0))
    return _share_within(problem, weights_of(problem).draw(x, draws, rng))


def selection(problem: Problem, x: Result | ArrayLike) -> Numbers:
    """The argument `x` as a mask of the problem's items, or as their counts if it has copies."""
    check_capacity(problem)
    n = len(problem.profit)
    check_order("x", x, labels_of(problem))
    if problem.copies is None:
        return mask("x", x.counts if isinstance(x, Result) else x, n)
    counts = whole_counts("x", x.counts if isinstance(x, Result) else x, n)
    if weights_of(problem).covariance is not None:
        return mask("x", counts, n)
    return counts


def earnings(problem: Problem, x: Numbers) -> tuple[float, float]:
    """The expected profit, and the one that is reached with the problem's profit confidence."""
    expected, risk = chosen_sum(profit_column(problem), x), problem._profit_risk
    return expected, expected if risk is None else risk.reached(expected, x)


def broken_rules(problem: Problem, counts: Numbers) -> list[str]:
    """A sentence for each rule that the counts break. The limits on copies are one such rule."""
    sentences = [] if problem._rulebook is None else problem._rulebook.broken(counts, problem.z)
    if problem.copies is not None and (excess := counts > problem.copies).any():
        j = int(excess.argmax())
        name = name_of(problem, j)
        sentences.append(
            f"copies: {counts[j]:d} of {name!r} are taken, but there are {problem.copies[j]:g}"
        )
    return sentences


def fits(load: float, capacity: float, tolerance: float = FITS) -> bool:
    """Whether the load is within the capacity, but for rounding. A whole load has no rounding."""
    if isinstance(load, int):
        return load <= capacity
    return load - capacity <= capacity * tolerance


def assess(problem: Problem, x: Numbers) -> Risk:
    """The selection's load, its probability, and the share of the observations that it fits."""
    weights, z, capacity = problem._weights, problem._z, problem.capacity
    least_load, probability = math.inf, 0.0
    for model in weights.alternatives(z):
        mean, deviation = model.moments(x)
        whole = model.whole_loads(z)
        load = mean + z * deviation if whole is None else whole_sum(whole, x)
        if deviation > 0:
            chance = DISTRIBUTIONS[problem._distribution].probability((capacity - mean) / deviation)
        else:
            chance = float(fits(load, capacity))
        if load < least_load:
            least_load = load
        if chance > probability:
            probability = chance
    if 0 < problem._confidence - probability <= PROBABILITY_ROUNDING and fits(least_load, capacity):
        probability = problem.confidence
    observed = None
    if weights.observations is not None and (totals := weights.observed_totals(x)) is not None:
        observed = _share_within(problem, totals)
    if problem._rulebook is None or not problem._rulebook.uncertain:
        return Risk(least_load, probability, observed)
    chances = tuple(_budget_chance(problem, budget, x) for budget in uncertain_budgets(problem))
    return Risk(least_load, probability, observed, chances)


def _budget_chance(problem: Problem, budget: UncertainBudget, x: Numbers) -> float:
    mean, deviation = budget.moments(x)
    if deviation == 0:
        assert problem._rulebook is not None
        return float(problem._rulebook.keeps_means(budget, x))
    probability = DISTRIBUTIONS[beside_weights(problem.distribution)].probability
    chance = probability((budget.limit - mean) / deviation)
    asked = probability(problem.z) if problem.distribution == "bounded" else problem.confidence
    rounded_off = 0 < asked - chance <= PROBABILITY_ROUNDING and budget.holds(x, problem.z)
    return asked if rounded_off else chance


def _share_within(problem: Problem, totals: Reals) -> float:
    tolerance = FITS if weights_of(problem).whole_loads(problem.z) is None else 0
    return float(np.mean(totals - problem.capacity <= problem.capacity * tolerance))
