"""Calibrated plans, checked on fresh draws from the made-up distribution behind their samples."""

import pickle
import tracemalloc

import numpy as np
import pytest

import ckp
from ckp._engine.limits import start_limits
from ckp._model.weights.estimates import best_shrinkage
from ckp._solvers.widening import _least_passing, _Round

NOISES = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "skewed": lambda rng, shape: rng.exponential(size=shape) - 1,
    "heavy-tailed": lambda rng, shape: rng.standard_t(3, shape) / 3**0.5,
}


def workload(noise, n, seed):
    """A way to draw rows of weights, which share a common rush; and a way to plan on such rows."""
    rng = np.random.default_rng(seed)
    usual, spread = rng.uniform(5, 20, n), rng.uniform(0.1, 0.5, n)

    def draw(m):
        return usual * (1 + spread * NOISES[noise](rng, (m, n)) + 0.03 * NOISES[noise](rng, (m, 1)))

    def problem(m, **options):
        return ckp.Problem.from_samples(
            np.round(10 * usual), draw(m), capacity=0.3 * usual.sum(), **options
        )

    return draw, problem


def true_probabilities(noise, seeds, **options):
    """Of plain plans and of calibrated ones."""
    found = []
    for seed in seeds:
        draw, build = workload(noise, 60, seed)
        problem, fresh = build(50, **options), draw(5000)
        plans = (ckp.solve(p, gap=0.003) for p in (problem, ckp.calibrate(problem, folds=5)))
        found.append([np.mean(fresh @ plan.x <= problem.capacity) for plan in plans])
    return np.transpose(found)


@pytest.mark.parametrize("noise", NOISES)
def test_calibrated_plans_fit_about_as_often_as_asked(noise):
    plain, calibrated = true_probabilities(noise, range(8))
    assert plain.mean() < 0.9
    assert 0.935 < calibrated.mean() < 0.98
    assert calibrated.min() > 0.87


def spiky(rows, share, seed):
    """Three items, of which the first is 10 heavier in about this share of the rows."""
    rng = np.random.default_rng(seed)
    weights = np.array([4, 6, 3]) + rng.random((rows, 3))
    weights[:, 0] += 10 * (rng.random(rows) < share)
    return weights


def test_the_widening_that_made_a_plan_safe_is_kept():
    problem = ckp.Problem.from_samples(
        [10, 7, 5], spiky(5000, 0.04, 0), capacity=13.5, confidence=0.99
    )
    assert ckp.solve(problem).profit == 15
    assert ckp.solve(ckp.calibrate(problem)).profit == 12


@pytest.mark.parametrize("confidence", [0.9, 0.95, 0.99])
@pytest.mark.parametrize("share", [0.02, 0.04, 0.06, 0.08, 0.1])
def test_rare_spikes_are_left_out_only_if_they_break_the_promise(share, confidence):
    """With the first item, a plan fits in all rows but its spikes. The best without it earns 12."""
    options = dict(capacity=13.5, confidence=confidence)
    problem = ckp.Problem.from_samples([10, 7, 5], spiky(5000, share, 1), **options)
    plan = ckp.solve(ckp.calibrate(problem))
    if share < 1 - confidence - 0.005:
        assert plan.x[0]
    elif share > 1 - confidence + 0.005:
        assert plan.profit == 12
    assert plan.observed >= confidence


@pytest.mark.parametrize("confidence", [0.9, 0.95, 0.99])
@pytest.mark.parametrize("share", [0.02, 0.06, 0.1])
def test_plans_and_every_bin_hold_where_some_items_spike_together(share, confidence):
    rng = np.random.default_rng(0)
    usual, profit = rng.uniform(3, 8, 16), rng.integers(5, 15, 16) + 10 * (np.arange(16) < 4)
    rows = usual + rng.random((24_000, 16))
    rows[:, :4] += 8 * (rng.random((len(rows), 1)) < share)
    problem = ckp.Problem.from_samples(profit, rows[:4000], capacity=36, confidence=confidence)
    packing = ckp.pack(problem, calibrate=True, gap=0.25)
    for items in ckp.solve(ckp.calibrate(problem)).selected, *packing.bins:
        fitted = np.mean(rows[4000:, items].sum(axis=1) <= 36)
        assert fitted > confidence - 3 * np.sqrt(confidence * (1 - confidence) / 4000)


@pytest.mark.parametrize("seed", range(20))
def test_the_widening_passed_and_none_above_it_failed(seed):
    """Plans can need any widening, whatever they were made with."""
    rng, rounds = np.random.default_rng(seed), []

    def run(widening):
        rounds.append(_Round(widening, rng.uniform(0.5, 3), len(rounds)))
        return rounds[-1]

    widening, place = _least_passing(run, start_limits())
    assert rounds[place].widening == widening >= rounds[place].needed
    assert all((one.needed <= one.widening) == (one.widening >= widening) for one in rounds)
    assert widening == min(one.widening for one in rounds if one.needed <= one.widening)


def test_it_makes_up_for_a_wrong_assumption_of_independence():
    plain, calibrated = true_probabilities("normal", range(8), correlated=False)
    assert plain.mean() < 0.9 < 0.935 < calibrated.mean()


def test_ample_normal_data_is_left_almost_as_it_is():
    problem = workload("normal", 20, 0)[1](20_000)
    calibrated = ckp.calibrate(problem)
    np.testing.assert_allclose(calibrated.std, problem.std, rtol=0.03)
    assert ckp.solve(calibrated).profit == pytest.approx(ckp.solve(problem).profit, rel=0.005)


def test_the_shrinkage_is_schafer_and_strimmers():
    for m, n in (12, 30), (30, 12):
        table = workload("skewed", n, 0)[0](m) + 3 * np.random.default_rng(0).normal(size=(m, 1))
        unit = (table - table.mean(axis=0)) / table.std(axis=0, ddof=1)
        products, apart = unit[:, :, None] * unit[:, None, :], ~np.eye(n, dtype=bool)
        noise = m / (m - 1) ** 3 * np.square(products - products.mean(axis=0)).sum(axis=0)
        expected = noise[apart].sum() / np.square(np.corrcoef(table.T))[apart].sum()
        assert 0 < best_shrinkage(table) == pytest.approx(expected)


@pytest.mark.parametrize("rows", [25, 80])
def test_it_is_an_ordinary_repeatable_problem(rows, tmp_path):
    rules = [ckp.Count(at_most=9)]
    problem = workload("skewed", 40, 0)[1](rows, rules=rules, required=np.arange(40) == 3)
    calibrated = ckp.calibrate(problem)
    result = ckp.solve(calibrated)
    assert (calibrated.confidence, result.x[3], result.x.sum() <= 9) == (0.95, True, True)
    assert result.observed is not None
    ckp.write(calibrated, tmp_path / "safe.json")
    for copy in (
        ckp.calibrate(problem),
        ckp.calibrate(calibrated),
        pickle.loads(pickle.dumps(calibrated)),
        ckp.read(tmp_path / "safe.json"),
    ):
        assert repr(ckp.solve(copy)) == repr(result)
        np.testing.assert_array_equal(copy.std, calibrated.std)


def test_copies_and_gaps_are_calibrated_too():
    rng = np.random.default_rng(0)
    samples = rng.normal(10, 3, (40, 50))
    samples[rng.random(samples.shape) < 0.1] = np.nan
    options = dict(capacity=300, correlated=False, copies=5, missing="skip")
    problem = ckp.Problem.from_samples(samples=samples, **options)
    truth = ckp.Problem(mean=np.full(50, 10), std=3, capacity=300, copies=5)
    plain, calibrated = (
        ckp.evaluate(truth, ckp.solve(p)) for p in (problem, ckp.calibrate(problem))
    )
    assert plain.probability < 0.6 < 0.9 < calibrated.probability


def test_very_many_copies_are_widened_by_the_error_in_their_mean():
    """k copies whose mean comes from m rows have √(1 + k/m) times the deviation of their model."""
    widenings = []
    for samples in np.random.default_rng(0).normal(10, 2, (9, 60, 1)):
        options = dict(capacity=10_000, copies=np.inf, correlated=False)
        problem = ckp.Problem.from_samples([1], samples, **options)
        widenings.append(ckp.calibrate(problem).std / problem.std)
    assert np.median(widenings) == pytest.approx(np.sqrt(1 + 1000 / 60), rel=0.2)


def test_rows_with_nothing_observed_change_nothing():
    samples = np.random.default_rng(0).normal(10, 2, (20, 50))
    padded = np.insert(samples, np.repeat(np.arange(20), 5), np.nan, axis=0)
    options = dict(capacity=100, correlated=False, missing="skip")
    one, other = (ckp.Problem.from_samples(samples=s, **options) for s in (samples, padded))
    np.testing.assert_allclose(ckp.calibrate(one).std, ckp.calibrate(other).std)


def test_items_that_a_rule_forces_are_measured_as_required_ones_are():
    wave = 3 * np.sin(np.arange(60) / 9)[:, None]
    samples = np.random.default_rng(0).normal(10, 2, (60, 6)) + wave
    problem = ckp.Problem.from_samples(samples=samples, capacity=68, correlated=False)
    ruled = ckp.calibrate(problem.replace(rules=[ckp.Count(exactly=6)]))
    np.testing.assert_allclose(ruled.std, ckp.calibrate(problem.replace(required=[True] * 6)).std)
    assert (ruled.std > 1.5 * problem.std).all()


def test_few_rows_never_form_the_matrix():
    n = 4000
    problem = workload("normal", n, 0)[1](20)
    tracemalloc.start()
    calibrated = ckp.calibrate(problem, folds=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < n * n
    assert calibrated.cov is None


def test_a_time_limit_is_reported_and_still_widens(capsys):
    pytest.importorskip("tqdm")
    problem = workload("normal", 60, 0)[1](30)
    with pytest.warns(UserWarning, match="time limit"):
        assert (ckp.calibrate(problem, time_limit=0, progress=True).std > problem.std).all()
    assert "10/20" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("change", "folds", "message"),
    [
        ({"confidence": 0.99}, 10, "at least 100 rows of samples, but there are 30"),
        ({"confidence": 0.5}, 10, "must be between 0.5 and 1"),
        ({"z": 0.5, "distribution": "any"}, 10, "confidence is 0.2"),
        ({"rules": [ckp.Count(at_least=6)]}, 10, "no selection was found that keeps the rules"),
        ({}, 31, "folds is 31, but there are only 30 rows"),
        ({}, 1, "folds is 1"),
    ],
)
def test_what_cannot_be_calibrated_is_explained(change, folds, message):
    with pytest.raises(ValueError, match=message):
        ckp.calibrate(workload("normal", 5, 0)[1](30, **change), folds=folds)
    with pytest.raises(ValueError, match="needs observed weights"):
        ckp.calibrate(ckp.generate("SC", 5))
