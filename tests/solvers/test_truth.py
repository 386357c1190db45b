"""Made-up samples whose true distribution is known, against what ckp says of them by default."""

import numpy as np
import pytest
from scipy.special import ndtr

import ckp

pytestmark = pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2, 3))]
)


@pytest.mark.parametrize(
    ("rows", "n", "least_profit"), [(8, 20, 0.82), (24, 60, 0.94), (100, 200, 0.97)]
)
def test_few_rows_do_not_flatter_the_plan(seed, rows, n, least_profit):
    """The search picks the items whose few observations happened to be light."""
    found = []
    for k in range(20):
        rng = np.random.default_rng([seed, rows, k])
        mean = rng.uniform(1, 8, n)
        profit, capacity = np.round(10 * mean + rng.uniform(0, 3, n)), 0.4 * mean.sum()
        samples = rng.normal(mean, 0.3 * mean, (rows, n))
        result = ckp.solve(ckp.Problem.from_samples(profit, samples, capacity=capacity), gap=0.002)
        true = ndtr((capacity - mean @ result.x) / np.linalg.norm(0.3 * mean[result.x]))
        ideal = ckp.solve(ckp.Problem(profit, mean, 0.3 * mean, capacity=capacity)).profit
        found.append((result.probability, true, result.profit / ideal))
    printed, true, profit = np.mean(found, axis=0)
    assert true >= 0.93
    assert printed <= true + 0.025
    assert profit >= least_profit


def test_gaps_do_not_hide_that_items_move_together(seed):
    rng = np.random.default_rng([seed, 1])
    mean = rng.uniform(5, 15, 30)
    full = mean * (1 + 0.2 * rng.normal(size=(4000, 1)) + 0.05 * rng.normal(size=(4000, 30)))
    seen, capacity = np.where(rng.random(full.shape) < 0.5, np.nan, full), 0.6 * mean.sum()
    problem = ckp.Problem.from_samples(mean.round(1), seen, capacity=capacity, missing="skip")
    result = ckp.solve(problem, gap=0.002)
    true = np.mean(full @ result.x <= capacity)
    assert 0.935 <= true <= 0.985
    assert result.probability <= true + 0.015


def test_every_check_sees_an_item_that_is_too_heavy_in_15_percent_of_the_rows(seed):
    rows = np.random.default_rng(seed).permutation([[100.0, 1.0]] * 150 + [[0.0, 1.0]] * 850)
    problem = ckp.Problem.from_samples([5, 1], rows, capacity=80)
    assert ckp.solve(problem).selected == [1]
    both = ckp.evaluate(problem, [True, True])
    assert not both.fits
    assert both.probability == 0.85
    assert ckp.simulate(problem, [True, True], seed=0) == pytest.approx(0.85, abs=0.01)


@pytest.mark.parametrize(
    ("length", "confidence", "slack", "most_bins"),
    [(400, 0.99, 0.004, 1.15), (400, 0.9, 0.01, 1.06), (10, 0.9, 0.02, 1.2)],
)
def test_skewed_logs_by_kind(seed, length, confidence, slack, most_bins):
    """A waiting list of 60 cases, and a log of durations for each of its eight kinds."""
    found = []
    for k in range(6):
        rng = np.random.default_rng([seed, length, k])
        median, width = rng.uniform(35, 100, 8), rng.uniform(0.25, 0.45, 8)
        log = {j: median[j] * rng.lognormal(0, width[j], length) for j in range(8)}
        kind = rng.integers(0, 8, 60)
        options = dict(capacity=480, confidence=confidence)
        problem = ckp.Problem.from_samples(samples=log, kind=kind, **options)
        packing, plain = ckp.pack(problem), ckp.pack(problem, calibrate=False)
        future = median[kind] * rng.lognormal(0, width[kind], (40_000, 60))
        true = np.mean([future[:, held].sum(axis=1) <= 480 for held in packing.bins])
        found.append((np.mean(packing.probabilities), true, packing.count / plain.count))
    printed, true, bins = np.mean(found, axis=0)
    assert true >= confidence - slack
    assert printed <= true + 1.5 * slack
    assert bins <= most_bins


def test_a_sampled_budget_whose_costs_move_together(seed):
    rng = np.random.default_rng([seed, 2])
    cpu, memory = rng.uniform(1, 8, 40), rng.uniform(1, 8, 40)
    cpu = cpu * (1 + 0.2 * rng.normal(size=(22_000, 40)))
    memory = memory * (
        1 + 0.15 * rng.normal(size=(22_000, 1)) + 0.1 * rng.normal(size=(22_000, 40))
    )
    rules = [ckp.Budget.from_samples(memory[:2000], 80)]
    profit = rng.integers(10, 50, 40)
    result = ckp.solve(ckp.Problem.from_samples(profit, cpu[:2000], capacity=80, rules=rules))
    first, second = cpu[2000:] @ result.x <= 80, memory[2000:] @ result.x <= 80
    joint = np.mean(first & second)
    assert min(first.mean(), second.mean()) >= 0.935
    assert joint - 0.05 <= result.joint_probability <= joint + 0.02
