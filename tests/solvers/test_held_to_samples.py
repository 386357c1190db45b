"""A calibrated plan must fit under the model and in the samples. Enumeration checks both."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ckp
from ckp import _packing as packing
from ckp._engine import held_to_samples
from ckp._model.problem_queries import weights_of, with_weights
from ckp._model.weights import Calibration
from ckp._model.weights.estimated import estimated


def taken_as_calibrated(problem):
    """With no widening at all, so that the model's optimum often fails in the samples."""
    weights = weights_of(problem)
    model = estimated(weights.samples, correlated=weights.is_joint, calibration=Calibration())
    return with_weights(problem, model)


def spiky_problem(seed, n, **options):
    rng = np.random.default_rng(seed)
    samples = rng.integers(1, 6, n) + rng.integers(4, 12, n) * (rng.random((60, n)) < 0.04)
    profit = rng.integers(1, 20, n)
    return samples, ckp.Problem.from_samples(profit, samples, capacity=2.6 * n, **options)


def profits_that_fit(problem, samples):
    """From the definition, by falling profit."""
    masks = np.array(list(product([0, 1], repeat=len(problem.mean))))
    cov = np.diag(problem.std**2) if problem.cov is None else problem.cov
    loads = masks @ problem.mean + problem.z * np.sqrt(((masks @ cov) * masks).sum(axis=1))
    shares = (samples @ masks.T <= problem.capacity).mean(axis=0)
    fit = (loads <= problem.capacity) & (shares >= problem.confidence - 1e-9)
    if problem.required is not None:
        fit &= masks[:, problem.required].all(axis=1)
    return sorted((masks @ problem.profit)[fit].tolist(), reverse=True)


@given(st.integers(0, 10**6), st.booleans(), st.booleans(), st.booleans())
def test_the_best_selections_agree_with_enumeration(seed, correlated, widened, required):
    options = dict(correlated=correlated, required=np.arange(7) < required)
    samples, problem = spiky_problem(seed, 7, **options)
    problem = ckp.calibrate(problem) if widened else taken_as_calibrated(problem)
    expected = profits_that_fit(problem, samples)
    results = ckp.alternatives(problem, 4)
    assert [result.profit for result in results] == expected[:4]
    assert ckp.solve(problem).status == ("optimal" if expected else "infeasible")
    for result in results:
        assert result.status == "optimal"
        assert min(result.observed, result.probability) >= 0.95
        assert result.probability <= result.observed + 0.5 / 60
        assert ckp.evaluate(problem, result).fits


def test_cuts_are_made_and_a_proof_is_not_claimed_when_they_run_out(monkeypatch):
    calls = []
    best_that_holds = held_to_samples.best_that_holds
    monkeypatch.setattr(
        held_to_samples,
        "best_that_holds",
        lambda *given: calls.append(1) or best_that_holds(*given),
    )
    monkeypatch.setattr("ckp._engine.held_to_samples._MOST_CUTS", 1)
    statuses = set()
    for seed in range(30):
        samples, problem = spiky_problem(seed, 9)
        problem = taken_as_calibrated(problem)
        best, result = profits_that_fit(problem, samples)[0], ckp.solve(problem)
        assert result.profit <= best <= result.bound
        assert result.status == "feasible" or result.profit == best
        assert result.observed >= 0.95
        statuses.add(result.status)
    assert len(calls) > 10
    assert statuses == {"optimal", "feasible"}


@pytest.mark.parametrize("seed", range(5))
def test_each_step_of_a_frontier_is_the_optimum_in_its_range(seed):
    samples, problem = spiky_problem(seed, 7)
    problem = taken_as_calibrated(problem)
    for step in ckp.frontier(problem):
        inside = problem.replace(confidence=(step.low + step.high) / 2)
        assert step.profit == profits_that_fit(inside, samples)[0]
        assert step.observed >= step.high - 1e-9


def test_the_jump_search_keeps_to_the_samples():
    for seed in range(10):
        problem = taken_as_calibrated(spiky_problem(seed, 9, correlated=False)[1])
        assert ckp.jump_search(problem).observed >= 0.95


def test_a_packing_that_fails_in_the_samples_is_packed_again(monkeypatch):
    calls = []
    safer_packing = packing.safer_packing
    monkeypatch.setattr(
        packing, "safer_packing", lambda *given: calls.append(1) or safer_packing(*given)
    )
    for seed in range(10):
        samples, problem = spiky_problem(seed, 24)
        problem = taken_as_calibrated(problem.replace(capacity=22))
        found, plain = ckp.pack(problem), ckp.pack(problem, calibrate=False)
        assert sorted(np.concatenate(found.bins)) == list(range(24))
        assert min(np.mean(samples[:, held].sum(axis=1) <= 22) for held in found.bins) >= 0.95
        assert found.bound == plain.bound
        assert (found.status == "optimal") == (found.count == found.bound)
    assert len(calls) > 2
