"""The solver for general rows, where coefficients, copies or the rows themselves are many."""

import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

import ckp

G, M = 2**30, 10**6


def equal(row, total):
    return LinearConstraint([row], total, total)


def at_least(row, total):
    return LinearConstraint([row], total, np.inf)


_profit, _mean = np.random.default_rng(0).integers(1, 100, (2, 201))
AS_COUNTS = ckp.Problem(
    _profit,
    _mean,
    1,
    capacity=1.05 * np.sort(_mean)[:151].sum() + 100,
    rules=[ckp.Count(exactly=1, of=[0]), ckp.Count(at_least=150, of=range(1, 201))],
)

CASES = {
    "an equality of tens and millions": (
        4392,
        ckp.Problem(
            [
                934,
                50,
                600,
                506,
                230,
                519,
                654,
                265,
                574,
                130,
                930,
                21,
                418,
                394,
                64,
                380,
                623,
                24,
                5,
                238,
            ],
            [21, 80, 20, 65, 83, 98, 21, 87, 98, 66, 43, 26, 17, 85, 78, 47, 54, 12, 48, 95],
            2.0,
            capacity=2288,
            rules=[
                equal(
                    [
                        77 * M,
                        16,
                        2 * M,
                        66 * M,
                        22,
                        24,
                        45,
                        94,
                        82,
                        87 * M,
                        71 * M,
                        54 * M,
                        72,
                        64 * M,
                        99,
                        83 * M,
                        42 * M,
                        18,
                        67 * M,
                        19,
                    ],
                    399 * M + 116,
                )
            ],
        ),
    ),
    "an equality of GiB and bytes": (
        7,
        ckp.Problem(
            [1] * 14,
            [85, 53, 10, 87, 35, 46, 45, 73, 40, 7, 46, 41, 33, 92],
            0,
            capacity=690,
            rules=[
                equal(
                    [3 * G, 6 * G, 6 * G, 5, 5 * G, 4 * G, G, 7, 4, 5, 2, 6 * G, 7, 3], 27 * G + 4
                )
            ],
        ),
    ),
    "coefficients under 1e-9 of the largest": (
        ckp.solve(AS_COUNTS).profit,
        AS_COUNTS.replace(rules=[at_least([5 * 10**9] + [4] * 200, 5 * 10**9 + 600)]),
    ),
    "a hundred million copies": (
        86972811771,
        ckp.Problem(
            [996, 876, 434, 801],
            [999, 877, 434, 804],
            0,
            capacity=87234763314,
            copies=[10**8, 10**4, 3, 1],
            rules=[ckp.Budget([49, 95, 62, 49], 4279250432), at_least([95, 63, 95, 1], 8295414511)],
        ),
    ),
    "ten billion copies": (
        58638425706,
        ckp.Problem(
            [10, 1193],
            [12, 800],
            0,
            capacity=77364050202,
            copies=[10**10, 10**5],
            rules=[ckp.Budget([78, 77], 456866049306), at_least([79, 32], 462720746610)],
        ),
    ),
    "as many as possible, with a tie-break": (
        10000153,
        ckp.Problem(
            M + np.array([17, 19, 14, 16, 18, 14, 16, 11, 10, 15, 14, 12, 12, 8, 14, 19, 0, 8]),
            [37, 62, 62, 51, 52, 16, 90, 81, 48, 2, 79, 8, 100, 44, 42, 96, 93, 82],
            [
                2.814,
                5.315,
                5.411,
                3.192,
                1.792,
                0.938,
                1.195,
                5.36,
                0.285,
                0.148,
                6.882,
                0.635,
                5.333,
                4.136,
                2.782,
                7.63,
                7.323,
                4.449,
            ],
            capacity=452.297,
            z=3,
            rules=[
                LinearConstraint(
                    [
                        [
                            6258,
                            5517,
                            3551,
                            -4516,
                            9094,
                            -2654,
                            6523,
                            -7361,
                            181,
                            -1473,
                            -3835,
                            -45,
                            -6899,
                            -8788,
                            326,
                            3034,
                            -9822,
                            -6865,
                        ]
                    ],
                    -np.inf,
                    13335,
                )
            ],
        ),
    ),
    "six items with copies, and an equality": (
        1247.96,
        ckp.Problem(
            [82.38, 58.64, 88.77, 6.92, 59.91, 47.55],
            [82, 58, 88, 6, 59, 47],
            [37.4, 25.3, 40.1, 2, 2.3, 21.6],
            capacity=1369.44,
            z=1,
            copies=[7, 7, 11, 9, 11, 6],
            rules=[equal([9820, 6612, 2858, 7422, 9512, 2089], 122136)],
        ),
    ),
}


@pytest.mark.parametrize("kind", CASES)
def test_values_to_keep(kind):
    optimum, problem = CASES[kind]
    result = ckp.solve(problem)
    assert result.status == "optimal"
    assert math.isclose(result.profit, optimum, rel_tol=1e-13)


def whole_optimum(profit, copies, rows):
    """Enumerates all items but the first, whose best count then follows from each row's limits."""
    best = None
    for rest in product(*(range(c + 1) for c in copies[1:])):
        low, high = 0, copies[0]
        for (first, *others), least, most in rows:
            total = sum(a * count for a, count in zip(others, rest, strict=True))
            ends = [None if end is None else Fraction(end - total, first) for end in (least, most)]
            below, above = ends if first > 0 else ends[::-1]
            low = low if below is None else max(low, math.ceil(below))
            high = high if above is None else min(high, math.floor(above))
        if low <= high:
            counts = high if profit[0] > 0 else low, *rest
            earned = sum(p * count for p, count in zip(profit, counts, strict=True))
            best = earned if best is None else max(best, earned)
    return best


def wide_problem(rng):
    """Profits, copies, and rows in Python's integers, of which the first is the capacity's."""
    n = int(rng.integers(2, 10))
    most = [1, 1, 2, 3] if n > 4 else [1, 5, 12] if n > 2 else [3, 1500]
    copies = [int(10 ** rng.integers(0, 12)), *rng.choice(most, n - 1).tolist()]
    point = [int(rng.integers(0, c + 1)) for c in copies]

    def through(row, shift):  # a limit near the point, which a float must hold
        return int(float(sum(a * count for a, count in zip(row, point, strict=True)) + shift))

    weight = rng.integers(1, 1000, n).tolist()
    rows = [(weight, None, through(weight, int(rng.choice([0, 500, 10**6]))))]
    for _ in range(rng.integers(1, 4)):
        sizes = np.maximum(10 ** rng.uniform(-2, 12, n), 1).astype(int)
        sizes[rng.choice(n, 2, replace=False)] = 1, 10**12
        row = (sizes * rng.choice([-1, 1], n)).tolist()
        limit = through(row, int(rng.choice([0, 0, 0, 1])))
        rows.append((row, limit, limit if rng.random() < 0.5 else None))
    return rng.integers(-300, 1000, n).tolist(), copies, rows


def check_wide_problem(seed):
    profit, copies, rows = wide_problem(np.random.default_rng(seed))
    (weight, _, capacity), *others = rows
    rules = [
        LinearConstraint([row], float(least), np.inf if most is None else float(most))
        for row, least, most in others
    ]
    result = ckp.solve_knapsack(profit, weight, capacity=capacity, copies=copies, rules=rules)
    best = whole_optimum(profit, copies, rows)
    assert result.status == ("infeasible" if best is None else "optimal")
    if best is not None:
        counts = result.counts.tolist()
        assert result.profit == best == sum(p * c for p, c in zip(profit, counts, strict=True))
        for row, least, most in rows:
            total = sum(a * count for a, count in zip(row, counts, strict=True))
            assert least is None or least <= total
            assert most is None or total <= most
    return best


@given(seed=st.integers(0, 2**32))
def test_equalities_and_lower_limits_match_enumeration_in_whole_numbers(seed, row_searches):
    row_searches.clear()
    check_wide_problem(seed)
    assert len(row_searches) == 1


@pytest.mark.slow
def test_such_problems_reach_the_search_and_both_verdicts(row_searches):
    optima = [check_wide_problem(seed) for seed in range(150)]
    assert 20 < optima.count(None) < 100
    assert sum(knapsacks > 0 for knapsacks in row_searches) > 20


def test_an_equation_in_two_wide_items_is_solved_by_its_remainders():
    a, b, copies = 999_983, 1_000_003, 10**9
    total = a * 123_456_789 + b * 987_654_321
    rule = equal([a, b], total)
    result = ckp.solve_knapsack([5, 4], [0, 0], capacity=0, copies=copies, rules=[rule])
    steps = (copies - 123_456_789) // b  # every solution is so many times (b, -a) from that one
    assert result.counts.tolist() == [123_456_789 + steps * b, 987_654_321 - steps * a]
    assert result.status == "optimal"


@pytest.mark.parametrize("unit", [10**9, 10**13, 1 / 3])
def test_differences_far_below_a_relaxations_tolerance_are_seen(unit):
    """Ten items fit only if at most three are of the kind that earns more and costs a hair more."""
    dear, hair = np.arange(60) % 2, 1 if unit > 1 else 1e-10
    rule = ckp.Budget(unit + hair * dear, 10 * unit + hair * 3.5)
    result = ckp.solve_knapsack(100 + dear, [1] * 60, capacity=60, rules=[rule])
    assert (result.profit, result.status) == (1003, "optimal")


def test_a_common_factor_of_the_wide_items_that_are_left_is_used():
    rule, capacity = ckp.Budget([10, 2, 1], 10**11), 10**11
    result = ckp.solve_knapsack(
        [6, 9, 1], [6, 9, 2], capacity=capacity, copies=math.inf, rules=[rule]
    )
    assert (result.profit, result.status) == (capacity - 1, "optimal")


def test_parity_is_seen_without_a_search():
    n, rule = 60, equal([1] + [2] * 59, 61)
    problem = ckp.Problem([-100] + [3] * 59, [1] * n, 0.1, capacity=n, rules=[rule])
    assert (ckp.solve(problem).profit, ckp.solve(problem).status) == (-10, "optimal")
    assert ckp.solve(problem.replace(rules=[equal([2] * n, 61)])).status == "infeasible"


def pairs(n, count, sign, seed):
    """Random rows x + y ≤ 1, which are conflicts, or x − y ≤ 0, which are dependencies."""
    first, step = np.random.default_rng(seed).integers((0, 1), n, (count, 2)).T
    entries = np.tile([1, sign], count), np.column_stack([first, (first + step) % n]).ravel()
    matrix = csr_array((*entries, 2 * np.arange(count + 1)), (count, n))
    return LinearConstraint(matrix, -np.inf, float(sign > 0))


@pytest.mark.parametrize(
    ("n", "count"), [(80, 200), pytest.param(3000, 1500, marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("sign", [1, -1])
def test_many_sparse_rows_match_an_integer_program(n, count, sign):
    """The larger has too many rows for a tableau, so its multipliers come by descent."""
    profit, weight = np.random.default_rng(n).integers(1, 100, (2, n))
    rule, capacity = pairs(n, count, sign, n), 15 * n
    expected = milp(
        -profit,
        integrality=np.ones(n),
        bounds=Bounds(0, 1),
        constraints=[LinearConstraint(weight, ub=capacity), rule],
        options={"mip_rel_gap": 0},
    )
    result = ckp.solve_knapsack(profit, weight, capacity=capacity, rules=[rule])
    assert (result.profit, result.status) == (round(-expected.fun), "optimal")


def test_thousands_of_dependencies_come_near_their_bound():
    n, rng = 30_000, np.random.default_rng(0)
    profit, mean = rng.integers(1, 100, (2, n))
    needs = rng.integers(0, n, (10_000, 2))
    rules = [ckp.Needs(*pair) for pair in needs.tolist()]
    result = ckp.solve(ckp.Problem(profit, mean, 5, capacity=25 * n, rules=rules), gap=1e-3)
    assert result.gap <= 1e-3
    assert (result.x[needs[:, 0]] <= result.x[needs[:, 1]]).all()
    assert result.load <= 25 * n


def budgets(m, n, seed, std=0):
    rng = np.random.default_rng(seed)
    weight, *costs = table = rng.integers(1, 1001, (m, n))
    profit = table.sum(axis=0) // m + rng.integers(0, 500, n)
    rules = [ckp.Budget(cost, cost.sum() // 2) for cost in costs]
    return ckp.Problem(profit, weight, std, capacity=weight.sum() // 2, rules=rules)


@pytest.mark.parametrize("std", [0, 100])
def test_bounds_hold_wherever_a_limit_strikes(std):
    problem = budgets(5, 60, 0, std)
    optimum, stops = ckp.solve(problem).profit, set()
    for limit in [{"time_limit": 0}, *({"memory_limit": b} for b in range(0, 400_000, 8000))]:
        result = ckp.solve(problem, **limit)
        assert result.profit <= optimum <= result.bound
        assert result.profit == 0 or ckp.evaluate(problem, result).fits
        assert (result.status == "optimal") == (result.profit == result.bound)
        stops.add((result.status, result.profit > 0))
    assert {("memory_limit", True), ("optimal", True)} <= stops


def test_threads_get_the_answers_of_one():
    problems = [budgets(3, 40, seed, 50) for seed in range(12)] * 2
    with ThreadPoolExecutor(4) as pool:
        together = [result.selected for result in pool.map(ckp.solve, problems)]
    assert together == [ckp.solve(problem).selected for problem in problems]


@pytest.mark.slow
def test_chu_and_beasleys_optima(public):
    for path, row in public("budgets"):
        profit, weight, *costs = np.loadtxt(path, int, delimiter=",", skiprows=1).T
        capacity, *limits = map(int, row["limits"].split())
        rules = [ckp.Budget(*pair) for pair in zip(costs, limits, strict=True)]
        result = ckp.solve_knapsack(profit, weight, capacity=capacity, rules=rules)
        assert (result.profit, result.status) == (int(row["optimum"]), "optimal")


def test_large_profits_that_nearly_tie_do_not_cut_the_range_into_slivers():
    profit, mean, std = (
        10**12 + np.array([0, 7, 6]),
        [10.127, 10.027, 10.272],
        [0.127, 0.027, 0.272],
    )
    rule = at_least([1, -1, 0], 1)
    result = ckp.solve(ckp.Problem(profit, mean, std, capacity=752, z=2, copies=99, rules=[rule]))
    every = np.indices((100, 100, 100)).reshape(3, -1).T
    allowed = (every @ mean + 2 * np.sqrt(every @ np.square(std)) <= 752) & (
        every @ [1, -1, 0] >= 1
    )
    assert (result.profit, result.status) == ((every @ profit)[allowed].max(), "optimal")
    assert result.knapsacks < 100


def test_whole_profits_stay_exact_when_they_come_as_floats():
    copies = 10**14 + 7
    options = dict(capacity=copies, copies=copies, rules=[LinearConstraint([[2, -3, 1]], 0, 7)])
    floats, ints = (
        ckp.solve_knapsack(np.array([1001, 1003, 7], kind), [1, 1, 1], **options)
        for kind in (float, int)
    )
    assert floats.profit == ints.profit == 100180000000007011
