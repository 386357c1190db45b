import tracemalloc

import numpy as np
import oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strategies import correlated_problems, profits, requirements, vectors

import ckp
from ckp._base.checks import column
from ckp._engine import limits
from ckp._model.weights import Correlated, Covariance

# Without patience, the semidefinite search starts at the first node.
BOTH_SEARCHES = {"patience": 0, "lists_share": 1, "word_bits": 32}


@given(correlated_problems())
def test_matches_enumeration(tuning, problem):
    result = ckp.solve(problem)
    whole = isinstance(result.load, int)
    fits = oracle.chance_test(problem)
    oracle.check(result, problem.profit, fits, problem.required, whole_weights=whole)


@given(st.data())
def test_few_observations_match_enumeration(data):
    n, m = data.draw(st.integers(3, 8)), data.draw(st.integers(2, 5))
    samples = data.draw(vectors(m * n, st.integers(0, 20))).reshape(m, n)
    profit, required = data.draw(profits(samples[0])), data.draw(requirements(n))
    capacity = data.draw(st.integers(0, 100)) + 0.123
    problem = ckp.Problem.from_samples(
        profit, samples, capacity=capacity, required=required, calibrate=False
    )
    fits = oracle.chance_test(problem, np.cov(samples, rowvar=False))
    oracle.check(ckp.solve(problem), profit, fits, required)


def structured(structure, n, rng):
    loadings = rng.normal(0.2, 0.5, (n, 2))
    noise = rng.normal(size=(n, n)) / np.sqrt(n)
    return {
        "nearly diagonal": 0.95 * np.eye(n) + 0.05 * noise @ noise.T,
        "blocks": np.kron(np.eye(n // 4), np.full((4, 4), 0.6)) + 0.4 * np.eye(n),
        "factors": loadings @ loadings.T + np.diag(rng.uniform(0.1, 1, n)),
        "low rank": loadings @ loadings.T,
        "single precision": (loadings @ loadings.T).astype(np.float32),
        "negative": np.eye(n) - 1 / n,
    }[structure]


@pytest.mark.parametrize(
    "structure",
    ["nearly diagonal", "blocks", "factors", "low rank", "single precision", "negative"],
)
def test_sixteen_items_match_enumeration(structure, monkeypatch):
    n = 16
    every = (np.arange(2**n)[:, None] >> np.arange(n)) & 1
    for seed in range(10):
        rng = np.random.default_rng(seed)
        mean = rng.integers(1, 100, n)
        profit = mean + rng.integers(-20, 20, n) * (seed % 2)
        std = mean * rng.uniform(0.1, 0.8, n)
        cov = structured(structure, n, rng) * np.outer(std, std)
        loads = every @ mean + 2 * np.sqrt(np.maximum(((every @ cov) * every).sum(axis=1), 0))
        capacity = mean.sum() * rng.uniform(0.2, 0.9)
        optimum = (every @ profit)[loads <= capacity].max()
        for tuning in None, BOTH_SEARCHES:
            monkeypatch.setattr(limits, "TUNING", tuning)
            result = ckp.solve(ckp.Problem(profit, mean, cov=cov, capacity=capacity, z=2))
            assert (result.profit, result.status) == (optimum, "optimal")


def diagonal_plus_low_rank(mean, factor, diagonal):
    std = np.sqrt(np.square(factor).sum(axis=1) + diagonal)
    return Correlated(column("mean", mean), column("std", std), Covariance(None, factor, diagonal))


@pytest.mark.parametrize("seed", range(20))
def test_a_factor_with_a_diagonal_matches_enumeration(seed):
    rng, n = np.random.default_rng(seed), 12
    twins = rng.integers(0, 8, n)  # they differ in the diagonal alone, or not at all
    mean, factor = rng.uniform(5, 30, 8)[twins], rng.normal(1, 3, (8, 3))[twins]
    profit, diagonal = np.ceil(mean), rng.choice([0.0, 9.0, 100.0], n)
    weights = diagonal_plus_low_rank(mean, factor, diagonal)
    result = ckp.solve(ckp.Problem(profit, weights, capacity=mean.sum() / 2, z=2))
    every = (np.arange(2**n)[:, None] >> np.arange(n)) & 1
    loads = every @ mean + 2 * np.sqrt(np.square(every @ factor).sum(axis=1) + every @ diagonal)
    assert result.status == "optimal"
    assert result.profit == (every @ profit)[loads <= mean.sum() / 2].max()
    assert result.load == pytest.approx(loads[result.x @ 2 ** np.arange(n)])


def chain(n, seed, correlation):
    """A subset sum in which each weight is correlated with its two neighbours alone."""
    rng = np.random.default_rng(seed)
    mean = rng.integers(10, 40, n)
    std = mean * rng.uniform(0.5, 1, n)
    shape = np.eye(n) + correlation * (np.eye(n, k=1) + np.eye(n, k=-1))
    return ckp.Problem(mean, mean, cov=shape * np.outer(std, std), capacity=mean.sum() // 2)


def chain_optimum(problem):
    """By the least variance for each total mean, without and with the last item."""
    totals = np.arange(int(problem.capacity) + 1)
    without, with_last = np.where(totals == 0, 0, np.inf), np.full(len(totals), np.inf)
    for j, mean in enumerate(problem.mean.astype(int)):
        taken = np.minimum(without, with_last + 2 * problem.cov[j, j - 1]) + problem.cov[j, j]
        without = np.minimum(without, with_last)
        with_last = np.concatenate([np.full(mean, np.inf), taken[:-mean]])
    loads = totals + problem.z * np.sqrt(np.minimum(without, with_last))
    return totals[loads <= problem.capacity].max()


@pytest.mark.parametrize(("n", "correlation"), [(60, 0.5), (150, -0.45), (200, 0.45)])
def test_long_chains_match_a_dynamic_program(n, correlation):
    for seed in range(2):
        problem = chain(n, seed, correlation)
        result = ckp.solve(problem)
        assert (result.profit, result.status) == (chain_optimum(problem), "optimal")
        assert (ckp.solve(problem).x == result.x).all()


@pytest.mark.parametrize(
    "limit",
    [{"gap": 5e-4}, {"time_limit": 0.005}, {"memory_limit": 200_000}, {"memory_limit": 2_500_000}],
    ids=str,
)
def test_a_long_chain_under_a_limit_keeps_its_bound(limit):
    problem = chain(150, 0, 0.5)
    result = ckp.solve(problem, **{"time_limit": 0.2} | limit)
    assert result.profit <= chain_optimum(problem) <= result.bound
    assert oracle.chance_test(problem)(result.selected, 1e-12)


@pytest.mark.parametrize("bonus", [-3, 0, 3])
def test_blocks_match_a_dynamic_program(bonus):
    """The profit is the mean plus a bonus, so the optimum depends on the number of items too."""
    rng, n, size = np.random.default_rng(bonus + 3), 80, 4
    mean = rng.integers(5, 30, n)
    std = mean * rng.uniform(0.3, 0.6, n)
    cov = (np.kron(np.eye(n // size), np.full((size, size), 0.7)) + 0.3 * np.eye(n)) * np.outer(
        std, std
    )
    capacity = mean.sum() // 2
    least = np.full((n + 1, mean.sum() + 1), np.inf)  # the variance, by count and total mean
    least[0, 0] = 0
    for block in np.arange(n).reshape(-1, size):
        before = least.copy()
        for bits in range(1, 2**size):
            items = block[(bits >> np.arange(size)) & 1 == 1]
            moved = np.roll(before, (len(items), mean[items].sum()), (0, 1))
            np.minimum(least, moved + cov[np.ix_(items, items)].sum(), out=least)
    counts, totals = np.indices(least.shape)
    optimum = (totals + bonus * counts)[totals + 2 * np.sqrt(least) <= capacity].max()
    result = ckp.solve(ckp.Problem(mean + bonus, mean, cov=cov, capacity=capacity, z=2))
    assert (result.profit, result.status) == (optimum, "optimal")


def test_a_diagonal_matrix_is_the_independent_problem():
    given = ckp.generate("SC", 200, seed=0)
    problem = ckp.Problem(
        given.profit, given.mean, cov=np.diag(given.std**2), capacity=given.capacity
    )
    assert ckp.solve(problem).profit == ckp.solve(given).profit
    assert ckp.jump_search(problem).profit == ckp.jump_search(given).profit


def test_required_items_can_need_a_hedge():
    cov = [[9, -9], [-9, 9]]
    problem = ckp.Problem([10, -1], [4, 1], cov=cov, capacity=6, z=2, required=[True, False])
    assert ckp.solve(problem).selected == [0, 1]
    assert "no selection that fits was found" in repr(ckp.solve(problem, memory_limit=0))


@pytest.mark.parametrize(
    ("cov", "mean", "capacity", "profit"),
    [(4 * np.outer(*[(-1) ** np.arange(30)] * 2), 1, 15, 14), (2.8 * np.eye(30) + 1.2, 10, 120, 9)],
)
def test_equal_items_are_not_told_apart(cov, mean, capacity, profit):
    result = ckp.solve(ckp.Problem(np.ones(30), np.full(30, mean), cov=cov, capacity=capacity))
    assert (result.profit, result.status) == (profit, "optimal")
    assert result.knapsacks < 16 * 16


@pytest.mark.parametrize("huge", [-1e20, 1e20])
def test_a_huge_profit_that_cannot_matter_costs_no_precision(huge):
    cov = np.diag([1 if huge < 0 else 99, 1, 1]) + 1
    result = ckp.solve(ckp.Problem([huge, np.pi, np.e], [1, 1, 1], cov=cov, capacity=4))
    assert (result.selected, result.status) == ([1], "optimal")


def test_a_weightless_item_fits_in_no_capacity():
    cov = np.array([[0, 0, 0], [0, 20, 10], [0, 10, 10]]) * 7.3e4**2
    assert ckp.solve(ckp.Problem([3, 1, 2], [0, 0, 0], cov=cov, capacity=0, z=0.5)).profit == 3


def test_rounding_in_a_matrix_is_ordinary():
    cov = np.outer([1, 2, 3], [1, 2, 3]) - 1e-12 * np.eye(3)
    cov[0, 1] += 1e-14
    assert ckp.solve(ckp.Problem([4, 5, 6], [2, 2, 2], cov=cov, z=1, capacity=10)).profit == 11


@pytest.mark.parametrize(
    ("cov", "message"),
    [
        ([[1, 0.5, 0], [0.1, 1, 0], [0, 0, 1]], r"not symmetric: cov\[0, 1\] is 0.5"),
        ([[1, 0, 0], [0, -1, 0], [0, 0, 1]], r"cov\[1, 1\] is -1.0, but a variance"),
        (
            [[1e12, 0, 0], [0, 1, 2], [0, 2, 1]],
            r"cov\[1, 2\] is 2.0, which is a correlation outside",
        ),
        ([[0, 1, 0], [1, 1, 0], [0, 0, 1]], "not positive semidefinite"),
        (1.9 * np.eye(3) - 0.9, "eigenvalue -0.8"),
        ([[1, 0, 0], [0, 1, np.nan], [0, 0, 1]], r"cov\[1, 2\] is nan"),
        (np.eye(2), r"shape \(2, 2\), but 3 items"),
    ],
)
def test_what_is_not_a_covariance_is_refused(cov, message):
    with pytest.raises(ValueError, match=message):
        ckp.Problem([1, 1, 1], [1, 1, 1], cov=cov, capacity=2)


def test_the_size_limit_is_stated():
    with pytest.raises(ValueError, match="at most 5,000 items"):
        ckp.Problem(
            np.ones(5001), np.ones(5001), cov=np.broadcast_to(1.0, (5001, 5001)), capacity=1
        )


@pytest.mark.parametrize("method", [ckp.jump_search, ckp.intervals])
def test_the_heuristic_explains_that_it_needs_independence(method):
    with pytest.raises(ValueError, match="need independent weights"):
        method(ckp.Problem([1, 1], [1, 1], cov=[[2, 1], [1, 2]], capacity=2))


def test_few_observations_never_form_the_matrix():
    rng, n = np.random.default_rng(0), 6000
    samples = rng.uniform(10, 50, n) + rng.normal(size=(20, 1)) + rng.normal(size=(20, n))
    tracemalloc.start()
    problem = ckp.Problem.from_samples(
        rng.integers(1, 99, n), samples, capacity=15 * n, calibrate=False
    )
    result = ckp.solve(problem, gap=1e-3, memory_limit=n * n)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < n * n
    assert result.gap <= 1e-3
    totals = samples @ result.x
    assert result.load == pytest.approx(totals.mean() + problem.z * totals.std(ddof=1))


def test_published_optima(public):
    for folder, row in public("traces"):
        n, column = int(row["jobs"]), 1 + (row["profit_column"] == "random")
        samples = np.loadtxt(folder / "cpu.csv", delimiter=",", skiprows=1)[:, :n]
        profit = np.loadtxt(folder / "profits.csv", delimiter=",", skiprows=1, usecols=column)[:n]
        capacity, confidence = float(row["capacity"]), float(row["confidence"])
        result = ckp.solve(
            ckp.Problem.from_samples(
                profit, samples, capacity=capacity, confidence=confidence, calibrate=False
            )
        )
        assert (result.profit, result.status) == (int(row["optimum"]), "optimal"), row


@pytest.mark.parametrize(("machines", "optimum"), [(100, 3991), (150, 6293)])
def test_filling_a_server(public, machines, optimum):
    """Version 0.1.0, which has the tangent search alone, proves these optima too."""
    folder = public("traces")[0][0].parent / "planetlab"
    samples = np.loadtxt(folder / "cpu.csv", delimiter=",", skiprows=1, usecols=range(machines))
    mean = samples.mean(axis=0)
    problem = ckp.Problem.from_samples(
        np.ceil(10 * mean), samples, capacity=0.35 * mean.sum(), calibrate=False
    )
    result = ckp.solve(problem)
    assert (result.profit, result.status) == (optimum, "optimal")
    assert result.knapsacks < 500  # that search alone needs thousands
