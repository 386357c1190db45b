from functools import reduce
from itertools import product

import numpy as np
import oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strategies import SIZES, UNITS, capacities, profits, vectors, weights

import ckp


def by_table(profit, weight, capacity):
    best = np.zeros(capacity + 1, int)
    for p, w in zip(profit, weight, strict=True):
        if w <= capacity:
            best[w:] = np.maximum(best[w:], best[: capacity + 1 - w] + p)
    return best[-1]


@given(st.data())
def test_whole_weights_match_enumeration(tuning, data):
    n = data.draw(st.integers(0, 10))
    largest = data.draw(st.sampled_from([3, 50, 10**6, 2**57]))
    weight = data.draw(vectors(n, st.integers(0, largest))).astype(np.int64)
    profit = data.draw(profits(weight))
    capacity = data.draw(st.integers(0, int(weight.sum()) + 1))
    result = ckp.solve_knapsack(profit, weight, capacity=capacity)
    oracle.check(
        result, profit, oracle.robust_test(weight, weight, capacity, 0), whole_weights=True
    )
    assert result.load == weight[result.x].sum()
    assert result.probability is None


@given(st.data())
def test_real_weights_match_enumeration(tuning, data):
    n = data.draw(SIZES)
    weight = data.draw(weights(n))
    profit, weight = data.draw(profits(weight)), weight * float(data.draw(UNITS))
    capacity = data.draw(capacities(n, lambda x: weight[x].sum()))
    result = ckp.solve_knapsack(profit, weight, capacity=capacity)
    whole = all(w % 1 == 0 and w <= 2**53 for w in weight)
    fits = oracle.robust_test(weight, weight, capacity, 0)
    oracle.check(result, profit, fits, whole_weights=whole)


STRAYS = [0] * 40 + [-9, -1, 1, 9]  # how far an item's profit is off the line

FAMILIES = {
    "uncorrelated": lambda w, rng: (rng.permutation(w), w),
    "strong": lambda w, rng: (w + 30, w),
    "inverse": lambda w, rng: (w, w + 30),
    "almost strong": lambda w, rng: (w + rng.integers(29, 32, len(w)), w),
    "even weights": lambda w, rng: (2 * w, 2 * w),
    "profits in threes": lambda w, rng: (3 * (w // 3 + 1), w),
    "strong, with strays": lambda w, rng: (w + 30 + rng.choice(STRAYS, len(w)), w),
    "inverse, with strays": lambda w, rng: (w + rng.choice(STRAYS, len(w)), w + 30),
    "three fees": lambda w, rng: (3 * w + 70 * rng.choice([0, 2, 5], len(w)), 2 * w),
    "concave": lambda w, rng: (np.sqrt(600**2 - (w - 600) ** 2).astype(int), w),
    "two constants": lambda w, rng: (w + np.where(w % 6, 60, 90), w),
    "few kinds": lambda w, rng: ((w % 5 + 1) * (31 + w % 2), (w % 5 + 1) * (29 + w % 2)),
    "halving groups": lambda w, rng: ((4096 >> w % 6) + w % 17, (4096 >> w % 6) + w % 13),
}


@pytest.mark.parametrize("family", FAMILIES)
def test_correlated_families_match_a_table(tuning, family):
    rng = np.random.default_rng(0)
    for n in 20, 40, 90, 200:
        profit, weight = FAMILIES[family](rng.integers(1, 300, n), rng)
        for share in 0.05, 0.3, 0.7:
            capacity = int(share * weight.sum()) | 1
            result = ckp.solve_knapsack(profit, weight, capacity=capacity)
            assert result.profit == profit[result.x].sum() == by_table(profit, weight, capacity)
            assert weight[result.x].sum() <= capacity
            assert result.status == "optimal"


def by_halves(profit, weight, capacity):
    """Every selection of the first half, with the best one of the second half that still fits."""

    def subsets(values):
        return reduce(lambda sums, value: np.r_[sums, sums + value], values, np.zeros(1, np.int64))

    half = len(weight) // 2
    room, second = capacity - subsets(weight[:half]), subsets(weight[half:])
    order = np.argsort(second)
    best = np.maximum.accumulate(subsets(profit[half:])[order])
    partner = np.searchsorted(second[order], room[room >= 0], side="right") - 1
    return (subsets(profit[:half])[room >= 0] + best[partner]).max()


LARGE_FAMILIES = {
    "strong": lambda w, top: (w + top // 10, w),
    "inverse": lambda w, top: (w, w + top // 10),
    "convex weights": lambda w, top: (w, w + top // 10 + (w * (w / top / 100)).astype(np.int64)),
    "two constants": lambda w, top: (w + np.where(w % 3, top // 5, top // 3), w),
    "nearly subset sum": lambda w, top: (3 * (w // 3 + 1), w),
}


@pytest.mark.parametrize("family", LARGE_FAMILIES)
def test_large_coefficients_match_enumeration_by_halves(tuning, family):
    rng = np.random.default_rng(0)
    for top, share in product((10**5, 10**7, 2**56), (0.15, 0.5, 0.85)):
        profit, weight = LARGE_FAMILIES[family](rng.integers(1, top, 22), top)
        capacity = int(share * weight.sum()) // 2**8 * 2**8
        result = ckp.solve_knapsack(profit, weight, capacity=capacity)
        assert result.profit == profit[result.x].sum() == by_halves(profit, weight, capacity)
        assert weight[result.x].sum() <= capacity
        assert result.status == "optimal"


@pytest.mark.parametrize("seed", range(4))
def test_smooth_concave_data_is_proved_in_little_memory(seed):
    """Only branching on further counts keeps the lists this short."""
    profit = np.random.default_rng(seed).integers(1, 10**6, 300)
    weight = 2**10 * (profit + 10**5) + (profit + 10**5) ** 2 // 10**5
    capacity = int(weight.sum()) // 2
    result = ckp.solve_knapsack(profit, weight, capacity=capacity, memory_limit=2 * 10**7)
    assert result.status == "optimal"
    assert weight[result.x].sum() <= capacity


def test_large_coefficients_are_filled_to_the_last_unit():
    rng = np.random.default_rng(0)
    weight = rng.integers(1, 10**10, 200)
    capacity = int(weight[::2].sum())
    assert ckp.solve_knapsack(weight, weight, capacity=capacity).profit == capacity


@pytest.mark.parametrize("share", [0.02, 0.5, 0.98])
def test_a_large_subset_sum_is_filled_from_its_light_items(share):
    """Lists of items of every size would need far more memory than this."""
    weight = np.random.default_rng(0).integers(1, 10**11, 5000)
    capacity = int(share * weight.sum())
    result = ckp.solve_knapsack(weight, weight, capacity=capacity, memory_limit=10**7)
    assert weight[result.x].sum() == capacity


@pytest.mark.parametrize("fee", [100, -100])
def test_items_on_a_line_are_proved_without_a_restart(fee):
    """The optimum fills the capacity with the best count. A restart would need more memory."""
    n = 100_000
    weight = np.random.default_rng(0).integers(101, 1100, n)
    for capacity in int(weight.sum()) // 3, int(weight.sum()) // 2:
        if fee > 0:
            count = np.searchsorted(np.sort(weight).cumsum(), capacity, "right")
            optimum = capacity + fee * count
        else:
            filled = np.sort(weight)[::-1].cumsum()
            count = np.searchsorted(filled, capacity, "right")
            optimum = max(filled[count - 1] + fee * count, capacity + fee * (count + 1))
        result = ckp.solve_knapsack(weight + fee, weight, capacity=capacity, memory_limit=40 * n)
        assert (result.profit, result.status) == (optimum, "optimal")


def test_a_narrow_range_of_weights_is_filled_by_several_far_items():
    """No one swap gains more than 250 of weight, and the break solution leaves 600 of room."""
    n, count = 100_000, 50_000
    weight = np.random.default_rng(0).integers(500, 1001, n)
    capacity = int(np.sort(weight)[:count].sum()) + 600
    result = ckp.solve_knapsack(weight + 100, weight, capacity=capacity, memory_limit=40 * n)
    assert weight[result.x].sum() == capacity
    assert (result.profit, result.status) == (capacity + 100 * count, "optimal")


def test_prices_in_cents_are_exact():
    result = ckp.solve_knapsack([1e9 + 0.01, 1e9 + 0.02, 0.1, 0.2], [9, 9, 1, 1], capacity=11)
    assert (result.profit, result.gap, result.selected) == (1_000_000_000.32, 0, [1, 2, 3])


def test_an_item_that_cannot_fit_costs_the_others_no_precision():
    profit = [np.pi * 1e30, np.e, np.sqrt(2), np.sqrt(3)]
    result = ckp.solve_knapsack(profit, [9, 2, 1, 1], capacity=2)
    assert (result.selected, result.status) == ([2, 3], "optimal")


def test_huge_sums_are_solved_or_refused():
    big = 2**62
    assert ckp.solve_knapsack([big, big, big], [1, 1, 1], capacity=3).profit == 3 * big
    assert ckp.solve_knapsack([1, 2, 3], [big, big, big], capacity=2 * big).load == 2 * big
    assert ckp.solve_knapsack([1, 2], [big, big + 1], capacity=10**30).profit == 3
    with pytest.raises(ValueError, match="profit adds up"):
        ckp.solve_knapsack([big, big + 1], [1, 1], capacity=2)
    with pytest.raises(ValueError, match="capacity"):
        ckp.solve_knapsack([1, 2, 3], [big, big + 1, big], capacity=2 * big)


def test_published_optima(public):
    for path, row in public("ordinary"):
        profit, weight = np.loadtxt(path, delimiter=",", skiprows=1, dtype=np.int64).T
        result = ckp.solve_knapsack(profit, weight, capacity=int(row["capacity"]))
        assert result.status == "optimal", path.name
        assert result.profit == profit[result.x].sum() == int(row["optimum"]), path.name
        assert weight[result.x].sum() <= int(row["capacity"]), path.name
