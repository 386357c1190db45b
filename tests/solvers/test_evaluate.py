"""`evaluate` on the samples that a plan was made from, and on later ones. The data is made up."""

import numpy as np
import pandas as pd
import pytest

import ckp

NAMES = [f"job {number}" for number in range(30)]


def days(seed=0):
    rng = np.random.default_rng(seed)
    rows = rng.gamma(4, rng.uniform(1, 4, 30), (440, 30))
    return pd.DataFrame(rows[:40], columns=NAMES), pd.DataFrame(rows[40:], columns=NAMES)


def test_a_plan_is_judged_on_its_own_samples_as_its_solver_judged_it():
    problem = ckp.Problem.from_samples(np.arange(30), days()[0], capacity=100)
    result, packing = ckp.solve(problem), ckp.pack(problem)
    for x in result, result.x:
        evaluation = ckp.evaluate(problem, x)
        assert evaluation.fits
        assert (evaluation.load, evaluation.probability) == (result.load, result.probability)
    evaluations = ckp.evaluate(problem, packing)
    assert all(each.fits for each in evaluations)
    assert [each.probability for each in evaluations] == packing.probabilities.tolist()


def test_a_plan_is_scored_on_later_rows_whatever_the_order_of_their_columns():
    past, later = days()
    problem = ckp.Problem.from_samples(samples=past, capacity=100)
    result, packing = ckp.solve(problem), ckp.pack(problem)
    shuffled = later[NAMES[::-1]]
    evaluations = ckp.evaluate(ckp.Problem.from_samples(samples=shuffled), packing)
    evaluations.append(
        ckp.evaluate(ckp.Problem.from_samples(samples=shuffled, capacity=100), result)
    )
    for names, evaluation in zip([*packing.bins, result.selected], evaluations, strict=True):
        totals = later[names].sum(axis=1)
        assert evaluation.observed == np.mean(totals <= 100)
        assert evaluation.probability <= evaluation.observed + 0.5 / 400
        # The plan has not seen these rows, so there is no optimism to allow for.
        assert evaluation.load == pytest.approx(totals.mean() + problem.z * totals.std())
        assert evaluation.fits == (evaluation.probability >= 0.95)
        assert evaluation.profit == len(names)


def test_each_bin_keeps_its_own_capacity_and_gets_the_problems_rules():
    problem = ckp.Problem(mean=[70, 45, 30, 28], std=0, names=list("abcd"))
    packing = ckp.pack(problem, bins=[ckp.Bin(50, cost=5), ckp.Bin(80, cost=8)])
    assert packing.bins == [["d"], ["a"], ["b", "c"]]
    heavier = ckp.Problem(mean=[70, 45, 30, 55], std=0, rules=ckp.Count(at_most=1))
    evaluations = ckp.evaluate(heavier, packing)
    assert [each.probability for each in evaluations] == [0, 1, 1]
    assert [each.fits for each in evaluations] == [False, True, False]
    assert [len(each.broken) for each in evaluations] == [0, 0, 1]


def test_a_packing_of_other_items_is_refused():
    packing = ckp.pack(ckp.Problem(mean=[4, 5], std=0, capacity=9, names=["a", "b"]))
    with pytest.raises(ValueError, match="the item 'b', which the problem lacks"):
        ckp.evaluate(ckp.Problem(mean=[4, 5], std=0, names=["a", "c"]), packing)
    with pytest.raises(ValueError, match="of 2 items, but the problem has 3"):
        ckp.evaluate(ckp.Problem(mean=[4, 5, 6], std=0), packing)


def test_a_plan_knows_its_samples_after_they_were_rounded():
    past = days()[0]
    result = ckp.solve(ckp.Problem.from_samples(samples=past, capacity=100))
    rounded = ckp.Problem.from_samples(samples=past.round(4), capacity=100)
    assert ckp.evaluate(rounded, result).probability == pytest.approx(result.probability, abs=1e-3)


def test_a_calibration_for_selections_does_not_judge_the_bins_of_another():
    for seed in range(10):
        problem = ckp.Problem.from_samples(samples=days(seed)[0], capacity=100)
        assert all(each.fits for each in ckp.evaluate(ckp.calibrate(problem), ckp.pack(problem)))
