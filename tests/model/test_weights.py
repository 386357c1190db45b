"""Samples, unknown distributions and bounded weights, checked by simulation."""

import math

import numpy as np
import oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, stats
from strategies import SIZES, profits, requirements, vectors

import ckp

DRAWS = 200_000
NOISE = 4 * math.sqrt(0.1 * 0.9 / DRAWS)


@pytest.mark.parametrize("correlated", [False, True])
def test_normal_weights_fit_as_often_as_stated(correlated):
    base, rng = ckp.generate("SC", 20, seed=0), np.random.default_rng(0)
    cov = np.outer(base.std, base.std) * (0.6 * np.eye(20) + 0.4 if correlated else np.eye(20))
    problem = ckp.Problem(base.profit, base.mean, cov=cov, capacity=base.capacity, confidence=0.9)
    result = ckp.solve(problem)
    totals = rng.multivariate_normal(base.mean, cov, DRAWS) @ result.x
    assert problem.z == pytest.approx(stats.norm.ppf(0.9))
    assert np.mean(totals <= base.capacity) == pytest.approx(result.probability, abs=NOISE)
    simulated = ckp.simulate(problem, result.x, draws=DRAWS, seed=1)
    assert simulated == pytest.approx(result.probability, abs=NOISE)
    assert simulated == ckp.simulate(problem, result.x, draws=DRAWS, seed=1)


def test_skewed_weights_keep_the_distribution_free_bound_only():
    rng = np.random.default_rng(0)
    mean, std = np.full(6, 10.0), np.full(6, 8.0)
    draws = rng.gamma((mean / std) ** 2, std**2 / mean, (DRAWS, 6))
    shares = {}
    for distribution in "normal", "any":
        problem = ckp.Problem(
            np.ones(6), mean, std, capacity=90, confidence=0.99, distribution=distribution
        )
        result = ckp.solve(problem)
        shares[distribution] = np.mean(draws @ result.x <= 90) - result.probability
    assert shares["normal"] < -NOISE
    assert shares["any"] >= 0
    assert (problem.z, result.profit) == (pytest.approx(math.sqrt(99)), 1)
    assert result.probability == pytest.approx(100 / 101)
    assert "at least 99% that it fits" in repr(result)


def test_uniform_and_two_point_weights_keep_hoeffdings_bound():
    rng = np.random.default_rng(0)
    low = rng.uniform(0, 10, 40)
    high = low + rng.uniform(0, 10, 40)
    problem = ckp.Problem.from_bounds(low + high, low, high, capacity=200, confidence=0.9)
    result = ckp.solve(problem)
    assert high @ result.x > 200
    assert 0.9 <= result.probability < 0.95
    uniform = np.mean(rng.uniform(low, high, (DRAWS, 40)) @ result.x <= 200)
    ends = np.mean(np.where(rng.random((DRAWS, 40)) < 0.5, low, high) @ result.x <= 200)
    assert result.probability <= ends <= uniform
    tight = ckp.Problem.from_bounds([1, 1], [0, 0], [1, 1], capacity=1.5)
    assert ckp.simulate(tight, [1, 1], draws=DRAWS, seed=0) == pytest.approx(0.875, abs=2 * NOISE)


@given(st.data())
def test_bounded_weights_match_enumeration(data):
    n = data.draw(SIZES)
    low = data.draw(vectors(n, st.integers(0, 9)))
    high = low + data.draw(vectors(n, st.integers(0, 9)))
    profit, required = data.draw(profits(low)), data.draw(requirements(n))
    capacity, confidence = (
        data.draw(st.integers(0, 80)),
        data.draw(st.sampled_from([0.5, 0.8, 0.99])),
    )
    problem = ckp.Problem.from_bounds(
        profit, low, high, capacity=capacity, confidence=confidence, required=required
    )
    assert problem.z == pytest.approx(math.sqrt(2 * math.log(1 / (1 - confidence))))

    def fits(items, slack):
        return sum(high[list(items)]) <= capacity or oracle.chance_test(problem)(items, slack)

    result = ckp.solve(problem)
    oracle.check(result, profit, fits, required)
    oracle.check(ckp.jump_search(problem), profit, fits, required, proven=False)
    assert result.probability in (1, None) or high @ result.x > capacity


@pytest.mark.parametrize("observations", [5, 60])
@pytest.mark.parametrize("correlated", [False, True])
def test_samples_give_their_mean_and_covariance(observations, correlated):
    rng = np.random.default_rng(0)
    samples = (
        rng.uniform(5, 20, 12)
        + rng.normal(size=(observations, 1))
        + rng.normal(size=(observations, 12))
    )
    cov = np.cov(samples, rowvar=False) * (1 if correlated else np.eye(12))
    profit = rng.integers(1, 50, 12)
    result = ckp.solve(
        ckp.Problem.from_samples(
            profit, samples, capacity=70, correlated=correlated, calibrate=False
        )
    )
    expected = ckp.solve(ckp.Problem(profit, samples.mean(axis=0), cov=cov, capacity=70))
    assert (result.selected, result.load) == (expected.selected, pytest.approx(expected.load))
    assert result.observed == np.mean(samples @ result.x <= 70)
    assert expected.observed is None


@pytest.fixture
def frame():
    return pytest.importorskip("pandas").DataFrame(
        {"a": [1, 2, 3.0], "b": [2, 2, 2], "c": [3, 1, 2]}
    )


def test_labels_are_matched_and_not_positions(frame):
    profit = type(frame["a"])({"c": 9, "a": 1, "b": 5})
    problem = ckp.Problem.from_samples(profit, frame, capacity=4, required={"b": 0, "c": 1, "a": 0})
    assert (problem.names, problem.profit.tolist()) == (("a", "b", "c"), [1, 5, 9])
    assert ckp.solve(problem.replace(calibrate=False)).selected == ["c"]
    with pytest.raises(ValueError, match="no entry for the item 'a'"):
        ckp.Problem.from_samples(profit.reset_index(drop=True), frame, capacity=4)
    with pytest.raises(ValueError, match="an entry for 'd'"):
        ckp.Problem.from_samples({**profit, "d": 1}, frame, capacity=4)


@pytest.mark.parametrize("dtype", [float, "Float64", object])
def test_a_missing_sample_is_named(frame, dtype):
    frame = frame.astype(dtype)
    frame.loc[2, "b"] = None
    with pytest.raises(ValueError, match=r"missing value.* for item 'b' in row 2"):
        ckp.Problem.from_samples([1, 1, 1], frame, capacity=4)


def test_evaluate_takes_any_selection():
    problem = ckp.Problem([5, 6.5, 1], [4, 6, 1], [3, 4, 0], capacity=15, z=2)
    chance = pytest.approx(stats.norm.cdf(1))
    too_heavy = ckp.Evaluation(11.5, 20, chance, None, False, (), 11.5, (), chance)
    assert ckp.evaluate(problem, [1, 1, 0]) == too_heavy
    assert ckp.evaluate(problem, [0, 0, 1]) == ckp.Evaluation(1, 1, 1, None, True, (), 1, (), 1)


def test_evaluations_that_break_different_rules_are_unequal():
    problem = ckp.Problem([5, 6], [4, 6], [3, 4], capacity=99)
    one, other = ckp.Count(at_most=1), ckp.Budget([1, 1], 1)
    evaluations = [ckp.evaluate(problem.replace(rules=rule), [1, 1]) for rule in (one, one, other)]
    assert evaluations[0] == evaluations[1] != evaluations[2]


def test_only_rounding_is_forgiven_in_a_probability():
    within_rounding = ckp.evaluate(ckp.Problem([1], [1e6], [1e-9], capacity=1e6), [True])
    assert (within_rounding.fits, within_rounding.probability) == (True, 0.5)
    for mean in np.linspace(1, 99, 50):
        problem = ckp.Problem([1], [mean], [0.7], capacity=100)
        tight = problem.replace(capacity=mean + problem.z * 0.7)
        assert 0.95 <= ckp.evaluate(tight, [True]).probability < 0.95 + 1e-12


COLUMNS = {"filled": [1, 2, 3, 6], "b": [4.0, 2, 2, 0]}


@pytest.mark.parametrize(
    "form",
    [
        dict,
        lambda columns: pytest.importorskip("pandas").DataFrame(columns),
        lambda columns: pytest.importorskip("pyarrow", exc_type=ImportError).table(columns),
    ],
)
def test_samples_may_be_labelled_columns(form):
    problem = ckp.Problem.from_samples({"b": 1, "filled": 2}, form(COLUMNS), capacity=4)
    assert (problem.names, problem.profit.tolist()) == (("filled", "b"), [2, 1])
    np.testing.assert_allclose(problem.cov, np.cov(list(COLUMNS.values())))
    gap = form({"a": [1, 2, 3], "b": [4, None, 6]})
    with pytest.raises(ValueError, match=r"missing value for item 'b' in row 1.*missing='skip'"):
        ckp.Problem.from_samples(samples=gap, capacity=4)
    assert ckp.Problem.from_samples(samples=gap, capacity=4, missing="skip").mean.tolist() == [2, 5]


def test_skipping_gaps_uses_what_was_observed():
    rows = [np.ma.array([1, 99], mask=[0, 1]), np.ma.array([2, 4]), np.ma.array([6, 8])]
    with pytest.raises(ValueError, match="missing value for item 1 in row 0"):
        ckp.Problem.from_samples([1, 1], rows, capacity=7)
    problem = ckp.Problem.from_samples([1, 1], rows, capacity=7, missing="skip")
    assert problem.mean.tolist() == [3, 6]
    assert problem.std == pytest.approx([np.std([1, 2, 6], ddof=1), np.std([4, 8], ddof=1)])
    assert [ckp.evaluate(problem, x).observed for x in ([1, 0], [1, 1])] == [1, 0.5]
    with pytest.raises(ValueError, match="fewer than 2 observations of item 1"):
        ckp.Problem.from_samples([1, 1], rows[:2], capacity=7, missing="skip")


def test_columns_of_unequal_length_are_named():
    with pytest.raises(ValueError, match="3 observations of 'a', but 2 of 'b'"):
        ckp.Problem.from_samples([1, 1], {"a": [1, 2, 3], "b": [1, 2]}, capacity=4)


def test_a_sparse_covariance_one_std_and_no_profits():
    cov = [[4, 1, 0], [1, 4, 0], [0, 0, 4]]
    assert (
        ckp.Problem([1, 2, 3], [1, 1, 1], cov=sparse.csr_matrix(cov), capacity=4).cov.tolist()
        == cov
    )
    problem = ckp.Problem(mean=[1, 2, 3], std=0.5, capacity=4)
    assert (problem.profit.tolist(), problem.std.tolist()) == ([1, 1, 1], [0.5] * 3)


def test_certainty_is_not_called_a_lower_bound():
    result = ckp.solve(ckp.Problem.from_bounds([1], [1], [2], capacity=2))
    assert "probability 100% that it fits" in repr(result)


def test_many_narrow_ranges_do_not_hide_the_shape_of_a_wide_one():
    """The narrow ones add 5,000 ± 29, so the total is uniform away from its ends."""
    high = np.ones(10_001)
    high[-1] = 10_000
    problem = ckp.Problem.from_bounds(low=0 * high, high=high, capacity=5000 + 8000)
    simulated = ckp.simulate(problem, high > 0, draws=DRAWS, seed=0)
    assert simulated == pytest.approx(0.8, abs=2 * NOISE)


def test_the_ranges_that_are_drawn_as_one_normal_keep_their_variance():
    """Of 1,200 uniform weights, the total has the mean 600 and the deviation 10."""
    problem = ckp.Problem.from_bounds(low=np.zeros(1200), high=np.ones(1200), capacity=610)
    simulated = ckp.simulate(problem, np.ones(1200, bool), draws=DRAWS, seed=0)
    assert simulated == pytest.approx(0.8413, abs=2 * NOISE)
