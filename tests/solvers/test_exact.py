from fractions import Fraction

import numpy as np
import oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strategies import independent_problems

import ckp


@given(independent_problems())
def test_matches_enumeration(tuning, problem):
    result = ckp.solve(problem)
    whole = isinstance(result.load, int)
    fits = oracle.chance_test(problem)
    oracle.check(result, problem.profit, fits, problem.required, whole_weights=whole)
    if result.status != "infeasible":
        assert ckp.evaluate(problem, result.x).fits
    if fits(result.selected, -Fraction(1, 10**15)) and result.status != "infeasible":
        assert result.probability >= problem.confidence


@given(independent_problems(), st.sampled_from([0.01, 0.3, 1]))
def test_a_gap_is_kept_and_its_bound_holds(problem, gap):
    result = ckp.solve(problem, gap=gap)
    whole = isinstance(result.load, int)
    fits = oracle.chance_test(problem)
    oracle.check(result, problem.profit, fits, problem.required, whole_weights=whole, proven=False)
    assert result.gap <= gap + 1e-12


@given(
    st.sampled_from(["SC", "IC", "SS"]),
    st.integers(1, 300),
    st.integers(0, 999),
    st.integers(-12, 15),
)
def test_order_and_units_change_nothing(tuning, kind, n, seed, exponent):
    problem = ckp.generate(kind, n, seed=seed)
    order, unit = np.random.default_rng(seed).permutation(n), 10.0**exponent
    changed = ckp.Problem(
        problem.profit[order] * unit,
        problem.mean[order] / unit,
        problem.std[order] / unit,
        capacity=problem.capacity / unit,
    )
    assert problem.profit[order] @ ckp.solve(changed).x == ckp.solve(problem).profit


def by_variance_table(profit, mean, variance, capacity, z):
    """The optimum for whole data, from the least variance of each (mean, profit)."""
    least = np.full((capacity + 1, profit.sum() + 1), np.inf)
    least[0, 0] = 0
    for p, a, v in zip(profit, mean, variance, strict=True):
        least[a:, p:] = np.minimum(least[a:, p:], least[: len(least) - a, : least.shape[1] - p] + v)
    fitting = np.arange(capacity + 1)[:, None] + z * np.sqrt(least) <= capacity
    return np.flatnonzero(fitting.any(axis=0)).max()


@pytest.mark.parametrize("seed", range(8))
def test_wide_ranges_of_variance_match_a_table(tuning, seed):
    rng = np.random.default_rng(seed)
    mean = rng.integers(1, 12, 50)
    variance = rng.integers(0, 200, 50) if seed % 2 else (12 - mean) ** 2
    profit, capacity = mean + rng.integers(1, 2 + seed, 50), int(rng.integers(30, 250))
    result = ckp.solve(ckp.Problem(profit, mean, np.sqrt(variance), capacity=capacity, z=4.3589))
    assert result.profit == by_variance_table(profit, mean, variance, capacity, 4.3589)


@pytest.mark.parametrize("constant", [-3, 0, 4])
@pytest.mark.parametrize("seed", range(6))
def test_a_small_capacity_among_many_items_matches_a_table(tuning, seed, constant):
    """Few items are taken here, so passes skip stripes, and items are fixed before counting."""
    rng = np.random.default_rng(seed)
    n, capacity, z = 600, int(rng.integers(100, 400)), 1.645
    mean = rng.integers(4, 60, n)
    variance = (mean * rng.uniform(0.05, 0.4, n)) ** 2
    profit = mean + constant

    # A selection's count and mean give its profit, so the table needs only those two.
    least = np.full((capacity // 4 + 1, capacity + 1), np.inf)
    least[0, 0] = 0
    for a, v in zip(mean, variance, strict=True):
        least[1:, a:] = np.minimum(least[1:, a:], least[:-1, :-a] + v)
    counts, means = np.nonzero(np.arange(capacity + 1) + z * np.sqrt(least) <= capacity)
    optimum = int((means + constant * counts).max())

    problem = ckp.Problem(profit, mean, np.sqrt(variance), capacity=capacity, z=z)
    assert ckp.solve(problem).profit == optimum
    assert ckp.solve(problem, cutoff=optimum - 1).profit == optimum


@pytest.mark.parametrize("seed", range(6))
def test_futile_branching_on_giants_does_not_multiply_the_knapsacks(seed):
    """The giants are about equally efficient, so branching on one puts another in its place."""
    rng = np.random.default_rng(seed)
    mean = 1e5 * 10 ** rng.uniform(-12, 0, 2500)
    profit = np.maximum(np.ceil(mean).astype(int) - 10_000, 1)
    problem = ckp.Problem(profit, mean, rng.integers(0, 3, 2500), capacity=0.6 * mean.sum(), z=1)
    result = ckp.solve(problem)
    assert result.status == "optimal"
    assert result.knapsacks <= 30


@pytest.mark.parametrize("std", [1e-170, 1e-300, 1e-320])
def test_no_deviation_is_small_enough_for_a_capacity_of_zero(std):
    problem = ckp.Problem([5, 3], [0, 0], [std, 0], capacity=0, z=2)
    assert ckp.solve(problem).selected == [1]
    assert ckp.solve_profits(problem, [[5, 3]]).profit.tolist() == [3]


def test_many_equal_items_that_fill_the_capacity_exactly():
    n, k = 300_000, 160_000
    problem = ckp.Problem(np.ones(n), np.full(n, 0.1), np.full(n, 0.3), capacity=k * 0.1 + 240, z=2)
    result = ckp.solve(problem)
    assert (result.profit, result.status) == (k, "optimal")


@pytest.mark.parametrize("kind", ["SC", "IC", "SS"])
def test_long_lists_are_proved_in_any_order(kind):
    problem = ckp.generate(kind, 50_000, seed=0)
    order = np.argsort(problem.mean)
    ordered = ckp.Problem(
        *(a[order] for a in (problem.profit, problem.mean, problem.std)), capacity=problem.capacity
    )
    first, second = ckp.solve(problem), ckp.solve(ordered)
    assert first.status == second.status == "optimal"
    assert first.profit == second.profit


def test_whole_certain_weights_are_compared_exactly():
    problem = ckp.Problem([5, 5, 6], [2**60, 2**60 + 1, 2**60 + 5], [0, 0, 0], capacity=2**61)
    assert ckp.solve(problem).profit == 6


def test_required_items_that_cannot_fit():
    problem = ckp.Problem([1, 2], [4, 1], [3, 0], capacity=5, required=[True, False])
    for result in ckp.solve(problem), ckp.solve(problem, memory_limit=0):
        assert (result.status, result.selected, result.probability) == ("infeasible", [], None)


def test_the_same_input_gives_the_same_selection():
    problem = ckp.generate("SS", 500, seed=3)
    assert len({ckp.solve(problem).x.tobytes() for _ in range(5)}) == 1


def test_published_optima(public):
    for path, row in public("chance"):
        problem = ckp.read(path)
        result = ckp.solve(problem)
        assert (result.profit, result.status) == (int(row["optimum"]), "optimal"), path.name
        assert oracle.chance_test(problem)(result.selected, oracle.ALLOWED), path.name


def test_fractions_are_as_easy_as_whole_numbers():
    weight = np.random.default_rng(0).integers(1, 101, 1000)
    capacity, limits = weight.sum() // 2 + 0.5, {"memory_limit": 10**7}
    whole = ckp.solve(ckp.Problem(weight, weight, np.sqrt(weight), capacity=capacity))
    hours = ckp.solve(
        ckp.Problem(weight / 60, weight, np.sqrt(weight), capacity=capacity), **limits
    )
    assert (hours.profit, hours.status) == (pytest.approx(whole.profit / 60, rel=1e-15), "optimal")
    result = ckp.solve_knapsack(weight / 60, weight / 60, capacity=capacity / 60, **limits)
    assert (weight @ result.x, result.status) == (int(capacity), "optimal")


def test_certain_decimal_weights_show_their_common_factor():
    rng, limits = np.random.default_rng(0), {"memory_limit": 10**7}
    weight = 2 * rng.integers(1, 101, 1000)
    profit, capacity = 1000 * weight + rng.integers(0, 3, 1000), weight.sum() // 4 * 2 + 1
    arrays = profit, weight / 10, np.zeros(1000)
    for result in (
        ckp.solve(ckp.Problem(*arrays, capacity=capacity / 10), **limits),
        ckp.solve_robust(*arrays, capacity=capacity / 10, gamma=1, **limits),
    ):
        assert result.status == "optimal"
        assert result.profit == ckp.solve_knapsack(profit, weight, capacity=capacity).profit
