"""Among equally good packings of uncertain items, `pack` prefers a safe riskiest bin."""

from unittest.mock import patch

import numpy as np
import pytest
from fleet_oracle import fleet_cases
from hypothesis import given, settings

import ckp
from ckp._model.packing_queries import firsts_of_runs
from ckp._packing import pipeline


def unlevelled(problem, **arguments):
    with patch.object(pipeline, "levelled", lambda request, solution: solution):
        return ckp.pack(problem, **arguments)


def jobs(seed, n=60, **more):
    rng = np.random.default_rng(seed)
    mean = rng.uniform(4, 30, n)
    return ckp.Problem(mean=mean, std=mean * rng.uniform(0.2, 0.3, n), capacity=200, **more)


def risk(packing):
    return 1 - np.nanmin([packing.probabilities, *packing.budget_probabilities])


def test_it_costs_nothing_and_is_nearly_always_the_safest():
    gained, missed = [], []

    @settings(max_examples=max(settings().max_examples, 200))
    @given(fleet_cases(least_items=4, goals=["cost", "profit"]))
    def check(case):
        if case.check(exact=True) != "optimal":
            return
        before = unlevelled(case.problem, **case.arguments)
        after = ckp.pack(case.problem, **case.arguments)
        assert (after.value, after.count) == (before.value, before.count)
        assert (after.left_out, len(after.moved)) == (before.left_out, len(before.moved))
        if not case.problem.std.any():
            assert after.bins == before.bins
        elif 1 < after.count <= 3:
            first, last = case.lowest_score(before), case.lowest_score(after)
            assert last >= first * (1 - 1e-9)
            gained.append(last > first)
            missed.append(last < 0.96 * min(case.safest(after), 1000))

    check()
    assert sum(gained) >= 3
    assert np.mean(missed) <= 0.05


@pytest.mark.parametrize("seed", range(2))
def test_the_fullest_bin_is_near_that_of_a_balanced_packing(seed):
    excess = []
    for k in range(8):
        problem = jobs([seed, 3, k])
        packing = ckp.pack(problem)
        balanced = ckp.pack(problem, bins=packing.count, goal="balance", gap=0.003)
        excess.append((max(packing.loads) - balanced.bound * 200) / 200)
    assert np.mean(excess) <= 0.01


def test_it_is_the_same_under_any_time_limit():
    problem = jobs(0, n=55)
    assert unlevelled(problem, time_limit=0).status == "optimal"
    assert ckp.pack(problem, time_limit=0).bins == ckp.pack(problem).bins
    assert risk(ckp.pack(problem)) < risk(unlevelled(problem)) / 2


def test_an_uncertain_budget_is_levelled_with_the_weights():
    memory = np.random.default_rng(1).uniform(4, 30, 60)
    problem = jobs(0, rules=[ckp.Budget(memory, 200, std=memory / 4)])
    before, after = unlevelled(problem), ckp.pack(problem)
    assert after.count == before.count
    assert risk(after) < risk(before) / 2


def test_correlated_weights_are_levelled():
    rng = np.random.default_rng(0)
    samples = rng.uniform(4, 30, 40) * (1 + 0.2 * rng.normal(size=(30, 40)))
    problem = ckp.Problem(mean=samples.mean(axis=0), cov=np.cov(samples.T), capacity=200)
    before, after = unlevelled(problem), ckp.pack(problem)
    assert after.count == before.count
    assert risk(after) < risk(before) / 2


def test_new_items_are_spread_and_running_ones_stay():
    problem = ckp.Problem(mean=[10] * 6, std=1, capacity=60)
    packing = ckp.pack(problem, current={0: "a", 1: "b"})
    assert ([len(items) for items in packing.bins], packing.moved) == ([3, 3], [])
    assert ckp.pack(problem, current=[*"aaaaab"]).bins == [[0, 1, 2, 3, 4], [5]]


def test_a_larger_bin_of_the_same_cost_is_preferred():
    problem = ckp.Problem(mean=[40], std=3)
    fleet = [ckp.Bin(50, count=1, name="small"), ckp.Bin(70, count=1, name="large")]
    assert ckp.pack(problem, bins=fleet).kinds == ["large"]
    assert ckp.pack(problem, bins=fleet, current=["small"]).kinds == ["small"]


@pytest.mark.parametrize("copies", [1000, 500_000])
def test_equal_bins_stay_in_runs(copies):
    problem = ckp.Problem(mean=[14, 9], std=[3, 1], capacity=100, copies=copies)
    before, after = unlevelled(problem, gap=0.02), ckp.pack(problem, gap=0.02)
    assert after.count == before.count
    assert risk(after) <= risk(before)
    assert len(firsts_of_runs(after)) <= 12


def test_an_overloaded_bin_is_not_taken_for_an_unused_one():
    problem = ckp.Problem(mean=[9, 9, 2], std=0.1)
    fleet = [ckp.Bin(16, count=1, name="large"), ckp.Bin(10, name="small")]
    packing = ckp.pack(problem, bins=fleet, current=["large", "large", None], moves=0)
    assert (packing.kinds, packing.overloaded) == (["large", "small"], [0])
