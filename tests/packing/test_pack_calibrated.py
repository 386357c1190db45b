"""Calibrated packings, checked on rows that they have not seen."""

import os
from pathlib import Path

import numpy as np
import pytest

import ckp


def overflow(packing, rows, capacity):
    return np.mean([rows[:, items].sum(axis=1) > capacity for items in packing.bins])


@pytest.mark.parametrize("correlated", [True, False])
def test_bins_overflow_about_as_often_as_allowed(correlated):
    rng = np.random.default_rng(0)
    usual = rng.uniform(5, 20, 300)
    rows = usual * (rng.gamma(4, 0.25, (3040, 300)) + 0.05 * rng.normal(size=(3040, 1)))
    problem = ckp.Problem.from_samples(samples=rows[:40], capacity=150, correlated=correlated)
    plain, safe = (ckp.pack(problem, calibrate=c, gap=0.1) for c in (False, True))
    assert 0.01 < overflow(safe, rows[40:], 150) < 0.055
    assert overflow(safe, rows[40:], 150) < 0.8 * overflow(plain, rows[40:], 150)
    assert safe.probabilities.min() >= 0.95
    assert sorted(np.concatenate(safe.bins)) == list(range(300))
    assert safe.count <= 1.2 * plain.count
    assert safe.bins == ckp.pack(problem, gap=0.1).bins


def test_copies_gaps_and_rules_are_calibrated_too():
    rng = np.random.default_rng(0)
    samples = rng.normal(10, 3, (24, 40))
    samples[rng.random(samples.shape) < 0.1] = np.nan
    options = dict(capacity=200, correlated=False, copies=30, missing="skip")
    problem = ckp.Problem.from_samples(samples=samples, rules=ckp.Count(at_most=19), **options)
    truth = ckp.Problem(mean=np.full(40, 10), std=3, capacity=200, copies=30)
    chances = []
    for packing in (ckp.pack(problem, calibrate=c, gap=0.05) for c in (False, True)):
        counts = [np.bincount(items, minlength=40) for items in packing.bins]
        assert (np.sum(counts, axis=0) == 30).all()
        assert max(map(sum, counts)) <= 19
        chances.append(np.mean([ckp.evaluate(truth, x).probability for x in counts]))
    assert chances[0] < 0.93 < 0.945 < chances[1]


def test_an_item_may_be_too_large_for_a_fold_and_still_be_packed():
    large = np.repeat([7, 9, 9, 9, 7, 9, 9, 9], 10).astype(float)
    large[:20] = 8.5  # without these rows, the deviation is larger
    samples = np.column_stack([large, np.ones(80)])
    capacity = large.mean() + 1.7 * large.std(ddof=1)
    assert large[10:].mean() + 1.645 * large[10:].std(ddof=1) > capacity
    problem = ckp.Problem.from_samples(samples=samples, capacity=capacity)
    assert ckp.pack(problem, calibrate=True).bins == [[0], [1]]


def test_an_item_whose_spikes_overflow_any_bin_is_named():
    samples = {"db": 4 + 10 * (np.arange(500) % 25 == 0), "web": np.full(500, 3)}
    problem = ckp.Problem.from_samples(samples=samples, capacity=13.5, confidence=0.99)
    assert ckp.pack(problem, calibrate=False).count == 1
    with pytest.raises(ValueError, match=r"'db' fits no bin: its calibrated load alone is 1[34]"):
        ckp.pack(problem)


def test_a_time_limit_is_reported_and_the_packing_is_whole():
    samples = np.random.default_rng(0).gamma(2, 5, (30, 100))
    problem = ckp.Problem.from_samples(samples=samples, capacity=100)
    with pytest.warns(UserWarning, match="time limit"):
        packing = ckp.pack(problem, time_limit=0)
    assert sorted(np.concatenate(packing.bins)) == list(range(100))
    assert packing.count > ckp.pack(problem, calibrate=False, time_limit=0).count


def test_the_argument_overrides_the_problem():
    samples = np.random.default_rng(0).gamma(2, 5, (12, 30))
    problem = ckp.Problem.from_samples(samples=samples, capacity=100)
    plain = problem.replace(calibrate=False)
    assert repr(ckp.pack(plain, calibrate=True)) == repr(ckp.pack(problem))
    assert repr(ckp.pack(problem, calibrate=False)) == repr(ckp.pack(plain))
    assert "calibrated" in repr(ckp.pack(problem))
    assert "calibrated" not in repr(ckp.pack(plain))


@pytest.mark.slow
@pytest.mark.skipif(not os.environ.get("CKP_DATA"), reason="needs the public instances")
@pytest.mark.parametrize("capacity", [200, 400])
def test_planetlab_holds_in_the_other_hours(capacity):
    cpu = np.loadtxt(Path(os.environ["CKP_DATA"], "planetlab/cpu.csv"), delimiter=",", skiprows=1)
    even = np.arange(len(cpu)) // 12 % 2 == 0
    problem = ckp.Problem.from_samples(samples=cpu[even, :600], capacity=capacity)
    plain, safe = ckp.pack(problem, calibrate=False), ckp.pack(problem)
    assert overflow(safe, cpu[~even], capacity) <= 0.055 < overflow(plain, cpu[~even], capacity)
    assert safe.count <= 1.14 * plain.count


def test_each_copy_has_spikes_of_its_own():
    """One spike overflows four copies, and two do three. So only three keep 95%, with 99.5%."""
    samples = 4 + 10.0 * (np.arange(2000)[:, None] % 25 == 0)
    problem = ckp.Problem.from_samples(samples=samples, capacity=25.5, copies=4)
    assert ckp.solve(problem.replace(calibrate=False)).profit == 4
    assert ckp.solve(problem).profit == 3
    assert max(map(len, ckp.pack(problem.replace(copies=12), calibrate=True).bins)) == 3


def test_spikes_that_overflow_no_bin_cost_few_bins():
    usual = np.random.default_rng(0).normal(15, 4, (2000, 60))
    samples = np.column_stack([90 + 3 * (np.arange(2000) % 33 == 0), usual])
    options = dict(capacity=100, confidence=0.99, correlated=False)
    problem = ckp.Problem.from_samples(samples=samples, **options)
    assert ckp.pack(problem).count <= ckp.pack(problem, calibrate=False).count + 1
