"""Without calibration, a summary warns when the observations contradict its probability."""

import pickle

import numpy as np
import pytest
from scipy import stats

import ckp

WARNING = "warning     the observations contradict"


def spikes(rows, every):
    """One item that weighs 4, and 14 in one row of so many."""
    return 4 + 10.0 * (np.arange(rows)[:, None] % every == 0)


def summaries(samples, **options):
    problem = ckp.Problem.from_samples(samples=samples, calibrate=False, **options)
    return [repr(pickle.loads(pickle.dumps(call(problem)))) for call in (ckp.solve, ckp.pack)]


def test_a_skewed_workload_is_warned_of_only_without_calibration():
    samples = np.random.default_rng(0).lognormal(0, 1, (5000, 12))
    selection, packing = summaries(samples, capacity=20, confidence=0.99)
    assert f"{WARNING} that probability; it is not calibrated" in selection
    assert f"{WARNING} the probability of bin 0 and" in packing
    problem = ckp.Problem.from_samples(samples=samples, capacity=20, confidence=0.99)
    assert "warning" not in str(ckp.solve(problem)) + str(ckp.pack(problem))


@pytest.mark.parametrize("rows", [25, 50, 200, 400, 800, 1600])
def test_it_follows_the_binomial_tail(rows):
    problem = ckp.Problem.from_samples(samples=spikes(rows, 25), capacity=9.5, confidence=0.99)
    result = ckp.solve(problem.replace(calibrate=False))
    chance = stats.binom.sf(rows // 25 - 1, rows, 1 - result.probability)
    assert result.observed == 0.96
    assert not 1e-3 < chance < 1e-2  # where a bound on the tail may go either way
    assert (WARNING in str(result)) == (chance < 1e-2)


def test_normal_weights_raise_no_alarm():
    for seed in range(30):
        samples = np.random.default_rng(seed).normal(10, 3, (100, 12))
        assert WARNING not in "".join(summaries(samples, capacity=40))


def test_rows_with_a_gap_in_the_plan_are_no_evidence():
    samples = np.column_stack([spikes(1000, 25), np.ones(1000)])
    options = dict(capacity=10.5, confidence=0.99, missing="skip")
    assert all(WARNING in text for text in summaries(samples, **options))
    samples[25:, 1] = np.nan
    assert not any(WARNING in text for text in summaries(samples, **options))
    assert all(WARNING in text for text in summaries(samples, copies=[1, 0], **options))
