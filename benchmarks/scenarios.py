"""Knapsacks that are given by scenarios, for the benchmarks and the tests."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import ckp

SHAPES = ("lognormal", "spikes", "claims")


class Scenarios(NamedTuple):
    """`weights[s, r, j]` is what item j uses of resource r in scenario s.

    A scenario holds if every resource is within its limit.
    """

    profit: NDArray[np.float64]
    weights: NDArray[np.float64]
    limits: NDArray[np.float64]

    def problem(self, confidence: float) -> ckp.Problem:
        """The first resource is the weights, and the others are sampled budgets."""
        weights, *costs = self.weights.transpose(1, 0, 2)
        capacity, *limits = self.limits.tolist()
        budgets = list(map(ckp.Budget.from_samples, costs, limits))
        return ckp.Problem.from_scenarios(
            self.profit, weights, capacity=capacity, confidence=confidence, rules=budgets
        )

    def needed(self, confidence: float) -> int:
        """The fewest scenarios that make up this share of them."""
        return math.ceil(confidence * len(self.weights) - 1e-9)

    def holding(self, x: NDArray[np.bool_]) -> int:
        """The number of scenarios that hold for a selection."""
        return int((self.weights @ x <= self.limits * (1 + 1e-12)).all(axis=1).sum())


def published(items: int, scenarios: int, seed: int) -> Scenarios:
    """Redraws an instance of scenarios/optima.csv in the public data, whose optima are at 90%.

    It has five resources. An item is absent with a chance of its own, and otherwise varies by 10%.
    """
    rng = np.random.default_rng(seed)
    usual = rng.integers(1, 1001, (5, items)).astype(float)
    profit = rng.uniform(np.maximum(1, usual.mean(0) - 100), usual.mean(0) + 100)
    absent = np.minimum(np.random.default_rng(seed).exponential(0.1, items), 1)
    rng = np.random.default_rng(seed + 10**6)
    weights = np.zeros((scenarios, 5, items))
    for table in weights:
        there = rng.binomial(1, absent) == 0
        table[:, there] = np.maximum(usual[:, there] + rng.normal(0, 0.1 * usual[:, there]), 0)
    return Scenarios(profit.round(4), weights.round(4), np.floor(usual.sum(1) / 2))


def skewed(shape: str, items: int, scenarios: int, seed: int, draw: int = 0) -> Scenarios:
    """Made up, with one resource. Another `draw` gives further scenarios of the same items."""
    rng = np.random.default_rng(seed)
    mean = rng.uniform(10, 100, items)
    width = rng.uniform(0.1, 0.6, items)
    rate = rng.uniform(0.01, 0.15, items)
    profit = np.round(mean * rng.uniform(0.6, 1.4, items))
    spike = rng.choice([0, 0, 3], items)

    rng = np.random.default_rng([seed, draw + 1])
    size = (scenarios, items)
    if shape == "lognormal":  # with a cause that moves all items
        common = 0.5 * rng.normal(size=(scenarios, 1))
        factor = np.exp(width * (common + 0.85 * rng.normal(size=size)))
    elif shape == "spikes":  # a third of the items are four times as heavy in 3% of the scenarios
        factor = rng.normal(1, 0.1, size) + spike * (rng.random(size) < 0.03)
    elif shape == "claims":  # nothing, or else a large amount
        factor = (rng.random(size) < rate) / rate
    else:
        raise ValueError(f"shape is {shape!r}, but must be one of {SHAPES}")
    return Scenarios(profit, (mean * factor)[:, None, :], np.array([0.45 * mean.sum()]))
