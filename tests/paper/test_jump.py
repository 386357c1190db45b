from itertools import pairwise

import numpy as np
import oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strategies import independent_problems

import ckp
from ckp._engine.limits import start_limits
from ckp._paper.pruning import PrunedSubproblems
from ckp._paper.scaling import scaled_subproblems
from ckp._paper.subproblems import solve_all

small_generated = st.builds(
    ckp.generate, st.sampled_from(["SC", "IC", "SS"]), st.integers(0, 30), seed=st.integers(0, 999)
)


@given(small_generated, st.randoms())
def test_greedy_extreme_points_lie_within_the_intervals(problem, random):
    order = list(range(len(problem.mean)))
    random.shuffle(order)
    loads = np.cumsum(problem.mean[order]) + problem.z * np.sqrt(np.cumsum(problem.std[order] ** 2))
    point = np.diff(loads, prepend=0)
    low, high = (end[order] for end in ckp.intervals(problem))
    assert (low - 1e-9 <= point).all()
    assert (point <= high + 1e-9).all()
    assert point[:1] == pytest.approx(high[:1])
    assert point[-1:] == pytest.approx(low[-1:])


def test_the_lower_end_does_not_cancel():
    low, _ = ckp.intervals(ckp.Problem([1, 1], [0, 0], [1e9, 1], capacity=1, z=1))
    assert low == pytest.approx([1e9 - 1, 0.5e-9], rel=1e-12, abs=0)


@given(independent_problems(), st.booleans(), st.integers(1, 3), st.none() | st.integers(1, 4))
def test_it_fits_and_its_bound_holds(problem, prune, rounds, u):
    result = ckp.jump_search(problem, prune=prune, rounds=rounds, u=u, v=3)
    whole = isinstance(result.load, int)
    fits = oracle.chance_test(problem)
    oracle.check(result, problem.profit, fits, problem.required, whole_weights=whole, proven=False)
    best = ckp.solve(problem)
    assert (result.status == "infeasible") == (best.status == "infeasible")
    noise = 0 if isinstance(best.profit, int) else 1e-9 * abs(best.profit)
    assert result.profit - noise <= best.profit <= result.bound + noise


@given(small_generated | independent_problems(), st.lists(st.floats(0, 6), max_size=5))
def test_pruning_changes_no_robust_optimum(problem, gammas):
    profit = np.round(problem.profit).astype(np.int64)
    subproblems, _ = scaled_subproblems(problem, profit, start_limits())
    pruning = PrunedSubproblems(subproblems)
    for gamma in gammas:
        assert pruning.solve(gamma).profit == solve_all(subproblems, gamma).profit


@pytest.mark.parametrize("kind", ["SC", "IC", "SS"])
@pytest.mark.parametrize("unit", [1, pytest.param(2**46 + 1, marks=pytest.mark.slow)])
def test_each_pruned_step_has_the_value_of_all_its_subproblems(kind, unit):
    given = ckp.generate(kind, 150, seed=3)
    problem = given.replace(profit=given.profit * unit + np.arange(150) % 2 * (unit > 1))
    subproblems, _ = scaled_subproblems(problem, problem.profit, start_limits())
    result = ckp.jump_search(problem)
    assert result.knapsacks < 151 * len(result.trace) / 2  # most subproblems were pruned
    for step in result.trace:
        assert step.profit == solve_all(subproblems, step.gamma).profit


def test_pruning_changes_no_optimum_where_profits_share_a_factor(tuning):
    """The kernel then rounds a ceiling down, so one that is no true bound would lose optima."""
    rng = np.random.default_rng(0)
    for _ in range(12):
        mean, std = rng.integers(1, 1000, (2, 30))
        problem = ckp.Problem(10 * (mean + 250), mean, std, capacity=mean.sum() // 2, z=1)
        subproblems, _ = scaled_subproblems(problem, problem.profit, start_limits())
        pruning = PrunedSubproblems(subproblems)
        for gamma in 1, 2, 1.1, 3:
            assert pruning.solve(gamma).profit == solve_all(subproblems, gamma).profit


def test_each_step_is_the_robust_optimum():
    problem = ckp.generate("IC", 40, seed=1)
    low, high = ckp.intervals(problem)
    for step in ckp.jump_search(problem).trace:
        robust = ckp.solve_robust(
            problem.profit, low, high - low, capacity=problem.capacity, gamma=step.gamma
        )
        assert step.profit == robust.profit


@pytest.mark.parametrize("seed", range(2))
def test_real_profits_in_a_tight_knapsack_need_few_subproblems(seed):
    """No Lagrangian bound tells these subproblems apart, so runs must close them."""
    rng = np.random.default_rng(seed)
    mean, std = rng.lognormal(3, 0.6, 2000), rng.uniform(0, 15, 2000)
    problem = ckp.Problem(0.0371 * mean, mean, std, capacity=0.03 * mean.sum())
    result = ckp.jump_search(problem)
    assert result.knapsacks < 20 * len(result.trace)
    low, high = ckp.intervals(problem)
    robust = ckp.solve_robust(
        problem.profit, low, high - low, capacity=problem.capacity, gamma=result.gamma
    )
    assert result.profit == pytest.approx(robust.profit, rel=1e-7)


def test_the_trace_follows_algorithm_1():
    problem = ckp.generate("SC", 100, seed=0)
    result = ckp.jump_search(problem)
    step, base = 1, 0
    for before, after in pairwise(result.trace):
        step, base = (step / 10, base) if before.fits else (step, before.gamma)
        assert after.gamma == pytest.approx(base + step)
        assert after.fits == (after.load <= problem.capacity)
    assert step == pytest.approx(0.01)
    assert result.trace[-1] == (result.gamma, result.profit, result.load, True)


def test_it_stops_at_once_if_zero_fits():
    result = ckp.jump_search(ckp.Problem([1, 2], [1, 1], [1, 1], capacity=100))
    assert (result.gamma, len(result.trace), result.status) == (0, 1, "optimal")


def test_one_jump_reaches_gamma_n():
    result = ckp.jump_search(ckp.generate("SS", 49, seed=0), rounds=1, u=1)
    assert [step.gamma for step in result.trace] == [0, 49]


@pytest.mark.parametrize("unit", [1e-12, 1e-4, 1e9, 1e15])
def test_other_units_get_another_scale(unit):
    given = ckp.generate("SC", 60, seed=2)
    scaled = ckp.Problem(
        given.profit, given.mean * unit, given.std * unit, capacity=given.capacity * unit
    )
    assert ckp.jump_search(scaled).profit == ckp.jump_search(given).profit


TABLE_3_GAMMA = {100: (3.6, 2.9, 3.7), 500: (7.3, 5.8, 8.1), 1000: (10.2, 8.0, 11.3)}


@pytest.mark.parametrize("n", TABLE_3_GAMMA)
def test_gamma_is_as_in_table_3(n):
    for kind, published in zip(["SC", "IC", "SS"], TABLE_3_GAMMA[n], strict=True):
        gammas = [ckp.jump_search(ckp.generate(kind, n, seed=seed)).gamma for seed in range(10)]
        assert np.mean(gammas) == pytest.approx(published, rel=0.08)


def test_unpruned_counts_are_as_in_table_2():
    results = [ckp.jump_search(ckp.generate("SS", 100, seed=s), prune=False) for s in range(5)]
    assert all(result.knapsacks == 101 * len(result.trace) for result in results)
    assert np.mean([result.knapsacks for result in results]) == pytest.approx(1889, rel=0.25)
