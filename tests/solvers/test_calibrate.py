"""Calibrated plans, checked on fresh draws from the made-up distribution behind their samples."""

import pickle
import tracemalloc
from itertools import product

import numpy as np
import pytest

import ckp
from ckp._calibration import resources, selections
from ckp._calibration.widening import least_sufficient
from ckp._engine.limits import start_limits
from ckp._model.problem_queries import weights_of
from ckp._model.samples import SampleTable
from ckp._model.samples.correlation import best_shrinkage

NO_LIMIT = start_limits()
NOISES = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "skewed": lambda rng, shape: rng.exponential(size=shape) - 1,
    "heavy-tailed": lambda rng, shape: rng.standard_t(3, shape) / 3**0.5,
}


def plain(problem):
    return problem.replace(calibrate=False)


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
        plans = (ckp.solve(p, gap=0.003) for p in (plain(problem), problem))
        found.append([np.mean(fresh @ plan.x <= problem.capacity) for plan in plans])
    return np.transpose(found)


@pytest.mark.parametrize("noise", NOISES)
def test_calibrated_plans_fit_about_as_often_as_asked(noise):
    before, calibrated = true_probabilities(noise, range(8))
    assert before.mean() < 0.9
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
    assert ckp.solve(plain(problem)).profit == 15
    assert ckp.solve(problem).profit == 12


@pytest.mark.parametrize("confidence", [0.9, 0.95, 0.99])
@pytest.mark.parametrize("share", [0.02, 0.04, 0.06, 0.08, 0.1])
def test_rare_spikes_are_left_out_only_if_they_break_the_promise(share, confidence):
    """With the first item, a plan fits in all rows but its spikes. The best without it earns 12."""
    options = dict(capacity=13.5, confidence=confidence)
    problem = ckp.Problem.from_samples([10, 7, 5], spiky(5000, share, 1), **options)
    plan = ckp.solve(problem)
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
    packing = ckp.pack(problem, gap=0.25)
    for items in ckp.solve(problem).selected, *packing.bins:
        fitted = np.mean(rows[4000:, items].sum(axis=1) <= 36)
        assert fitted > confidence - 3 * np.sqrt(confidence * (1 - confidence) / 4000)


def least_for(needed_at):
    found = least_sufficient(
        lambda tried: np.array([needed_at(tried[0])]), np.ones(1), 1.25, NO_LIMIT
    )
    return found[0]


def test_the_search_finds_a_fixed_point():
    assert least_for(lambda tried: 0.5) == 1
    assert least_for(lambda tried: 3) == 3
    assert least_for(lambda tried: 3 - tried / 10) == pytest.approx(3 / 1.1, rel=0.02)


@pytest.mark.parametrize("threshold", [1.3, 1.5, 2.2])
def test_without_a_fixed_point_it_finds_the_least_widening_that_suffices(threshold):
    """Below the threshold, plans take an item with spikes. Above it they need no widening."""
    found = least_for(lambda tried: 5 if tried < threshold else 0.5)
    assert threshold <= found <= 1.03 * threshold


def test_it_makes_up_for_a_wrong_assumption_of_independence():
    before, calibrated = true_probabilities("normal", range(8), correlated=False)
    assert before.mean() < 0.9 < 0.935 < calibrated.mean()


def test_ample_normal_data_is_left_almost_as_it_is():
    problem = workload("normal", 20, 0)[1](20_000)
    calibrated = ckp.calibrate(problem)
    np.testing.assert_allclose(calibrated.std, problem.std, rtol=0.03)
    assert ckp.solve(calibrated).profit == pytest.approx(
        ckp.solve(plain(problem)).profit, rel=0.005
    )


def test_the_shrinkage_is_schafer_and_strimmers():
    for m, n in (12, 30), (30, 12):
        table = workload("skewed", n, 0)[0](m) + 3 * np.random.default_rng(0).normal(size=(m, 1))
        unit = (table - table.mean(axis=0)) / table.std(axis=0, ddof=1)
        products, apart = unit[:, :, None] * unit[:, None, :], ~np.eye(n, dtype=bool)
        noise = m / (m - 1) ** 3 * np.square(products - products.mean(axis=0)).sum(axis=0)
        expected = noise[apart].sum() / np.square(np.corrcoef(table.T))[apart].sum()
        assert 0 < best_shrinkage(SampleTable.of_rows(table)) == pytest.approx(expected)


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
        problem,
        ckp.calibrate(problem),
        ckp.calibrate(calibrated),
        pickle.loads(pickle.dumps(calibrated)),
        ckp.read(tmp_path / "safe.json"),
    ):
        assert repr(ckp.solve(copy)) == repr(result)
        assert copy is problem or (copy.std == calibrated.std).all()


def test_copies_and_gaps_are_calibrated_too():
    options = dict(capacity=300, correlated=False, copies=5, missing="skip")
    truth = ckp.Problem(mean=np.full(50, 10), std=3, capacity=300, copies=5)
    chances = []
    for rng in map(np.random.default_rng, range(8)):
        samples = rng.normal(10, 3, (40, 50))
        samples[rng.random(samples.shape) < 0.1] = np.nan
        problem = ckp.Problem.from_samples(samples=samples, **options)
        plans = ckp.solve(plain(problem)), ckp.solve(problem)
        chances.append([ckp.evaluate(truth, plan).probability for plan in plans])
    before, after = np.mean(chances, axis=0)
    assert before < 0.8 < 0.94 < after


@pytest.mark.parametrize("length", [3, 10, 40])
def test_the_luckiest_of_some_short_logs_does_not_flatter_the_plan(length):
    """The plan stakes many items on whichever kind happened to look light."""
    fitted = []
    for rng in map(np.random.default_rng, range(30)):
        median, kind = rng.uniform(35, 100, 8), rng.integers(0, 8, 60)
        logs = {j: median[j] * rng.lognormal(0, 0.35, length if j < 4 else 400) for j in range(8)}
        problem = ckp.Problem.from_samples(median[kind].round(), logs, kind=kind, capacity=960)
        future = median[kind] * rng.lognormal(0, 0.35, (2000, 60))
        fitted.append(np.mean(future @ ckp.solve(problem).x <= 960))
    assert np.mean(fitted) > 0.93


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
    assert "10plan" in capsys.readouterr().err


def test_bad_arguments_are_explained():
    with pytest.raises(ValueError, match="folds is 1"):
        ckp.calibrate(workload("normal", 5, 0)[1](30), folds=1)
    with pytest.raises(ValueError, match="needs observed weights"):
        ckp.calibrate(ckp.generate("SC", 5))
    with pytest.raises(ValueError, match="calibrate is 'no', but must be True or False"):
        workload("normal", 5, 0)[1](30, calibrate="no")


@pytest.mark.parametrize(
    ("rows", "confidence"), [(2, 0.95), (2, 0.999), *product([3, 8, 30], [0.5, 0.7, 0.95, 0.999])]
)
def test_no_number_of_rows_is_too_few_for_any_confidence(rows, confidence):
    fitted = []
    for seed in range(12):
        draw, build = workload("normal", 20, seed)
        problem = build(rows, confidence=confidence)
        result = ckp.solve(problem)
        assert result.found
        fitted.append(np.mean(draw(4000) @ result.x <= problem.capacity))
    assert np.mean(fitted) > confidence - 0.3 * (1 - confidence) - 0.01


def test_rules_that_nothing_keeps_are_infeasible_and_no_error():
    problem = workload("normal", 5, 0)[1](30, rules=[ckp.Count(at_least=6)])
    assert ckp.solve(problem).status == "infeasible"


@pytest.mark.parametrize(("corrected", "least", "most"), [(True, 1, 1.7), (False, 1.8, 9)])
def test_profits_from_the_samples_cost_no_extra_margin(corrected, least, most, monkeypatch):
    """Such profits would tell each fold's plan which items are heavy in the held-out rows."""
    if not corrected:
        monkeypatch.setattr(resources, "profit_per_sampled_unit", lambda profit, samples: 0)
    widenings = []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        samples = rng.gamma(2, rng.uniform(1, 5, 200), (100, 200))
        mean = samples.mean(axis=0)
        problem = ckp.Problem.from_samples(mean, samples, capacity=0.3 * mean.sum())
        widenings.append(ckp.calibrate(problem).std[0] / problem.std[0])
    assert np.mean(widenings) < most
    assert np.mean(widenings) > least


def test_a_calibrated_problem_and_those_derived_from_it_are_not_calibrated_again():
    fixed = ckp.calibrate(workload("normal", 30, 0)[1](25))
    derived = fixed.replace(profit=np.arange(30), capacity=60)
    result = ckp.solve(derived)
    mean, variance = derived.mean @ result.x, result.x @ covariance_of(derived) @ result.x
    assert result.load == pytest.approx(mean + derived.z * np.sqrt(variance))
    assert ckp.solve(ckp.calibrate(derived)).load != pytest.approx(result.load)


def covariance_of(problem):
    _, factor, diagonal = weights_of(problem).covariance
    return factor @ factor.T + np.diag(diagonal)


def test_every_solver_calibrates():
    problem = workload("skewed", 14, 3)[1](25, correlated=False)
    fixed = ckp.calibrate(problem)
    expected = ckp.solve(fixed)
    assert expected.profit < ckp.solve(plain(problem)).profit
    at_95 = next(step for step in ckp.frontier(problem) if step.low < 0.95 <= step.high)
    for result in (
        ckp.solve(problem),
        *ckp.solve_many([problem]),
        ckp.alternatives(problem, 2)[0],
        at_95,
    ):
        assert result.profit == expected.profit
    assert repr(ckp.jump_search(problem)) == repr(ckp.jump_search(fixed))


def test_a_frontier_holds_at_low_confidences_too():
    """One widening, measured at 95%, would leave the solver's bias in the steps near 50%."""
    fitted = {0.5: [], 0.7: [], 0.9: [], 0.99: []}
    for seed in range(10):
        draw, build = workload("normal", 60, seed)
        problem, fresh = build(24, correlated=False), draw(4000)
        steps = ckp.frontier(problem, high=0.99, gap=0.002)
        assert [step.low for step in steps[1:]] == [step.high for step in steps[:-1]]
        for confidence, shares in fitted.items():
            step = next(step for step in steps if step.high >= confidence)
            assert step.probability >= step.high - 1e-9
            shares.append(np.mean(fresh @ step.x <= problem.capacity))
    for confidence, shares in fitted.items():
        assert np.mean(shares) > confidence - 0.15 * (1 - confidence) - 0.005


def test_without_a_time_limit_a_hard_search_ends_with_its_gap(monkeypatch):
    monkeypatch.setattr(selections, "full_work", lambda problem: 3 * 10**6)
    rng = np.random.default_rng(0)
    samples = rng.gamma(1, rng.uniform(1, 9, 300), (200, 300))
    samples += rng.normal(size=(200, 8)) @ rng.normal(size=(8, 300)) / 2
    profit = np.ceil(10 * samples.mean(axis=0))
    problem = ckp.Problem.from_samples(profit, samples, capacity=0.035 * profit.sum())
    first, second = ckp.solve(problem), ckp.solve(problem)
    assert first.status == "feasible"
    assert 0 < first.gap < 0.05
    assert (first.selected, first.bound) == (second.selected, second.bound)


def test_a_frontier_that_runs_out_of_work_covers_the_rest_in_coarse_steps(monkeypatch):
    problem = ckp.calibrate(workload("normal", 40, 0)[1](60, correlated=False))
    exact = ckp.frontier(problem, high=0.95)
    monkeypatch.setattr(selections, "full_work", lambda problem: 10**5)
    coarse = ckp.frontier(problem, high=0.95)
    assert 10 < len(coarse) < len(exact)
    assert (coarse[0].low, coarse[-1].high, coarse[-1].status) == (0.5, 0.95, "feasible")
    for step in coarse:
        inside = [each.profit for each in exact if each.low < step.high and step.low < each.high]
        assert step.profit <= min(inside) <= max(inside) <= step.bound
        assert step.probability >= step.high - 1e-9


@pytest.mark.parametrize(("rows", "rate"), [(24, 0.05), (100, 0.01)])
def test_items_that_happened_never_to_vary_are_not_taken_as_certain(rows, rate):
    shares = []
    for rng in map(np.random.default_rng, range(10)):
        samples, fresh = np.split(1 + rng.poisson(rate, (rows + 2000, 100)), [rows])
        problem = ckp.Problem.from_samples(samples=samples, capacity=20)
        packed = [fresh[:, held].sum(axis=1) <= 20 for held in ckp.pack(problem, gap=0.1).bins]
        shares.append((np.mean(fresh @ ckp.solve(problem).x <= 20), np.mean(packed)))
    assert (np.mean(shares, axis=0) > 0.94).all()


def test_a_constant_among_items_that_always_vary_stays_certain():
    samples = np.column_stack([np.full(30, 7.0), np.random.default_rng(0).uniform(8, 9, 30)])
    result = ckp.solve(ckp.Problem.from_samples([5, 1], samples, capacity=7))
    assert (result.selected, result.probability) == ([0], 1)


def test_an_infeasible_result_says_at_what_confidence_the_calibrated_model_found_that():
    samples = np.random.default_rng(0).normal(10, 2, (40, 2))
    options = dict(capacity=samples.sum(axis=1).mean(), confidence=0.5, required=[True, True])
    result = ckp.solve(ckp.Problem.from_samples(samples=samples, **options))
    assert str(result).endswith("cannot fit under the calibrated model, at 60%)")


def test_logs_may_have_no_items():
    problem = ckp.Problem.from_samples([], {"a": [1, 2]}, kind=[], capacity=1)
    assert (ckp.solve(problem).selected, ckp.pack(problem).count) == ([], 0)
