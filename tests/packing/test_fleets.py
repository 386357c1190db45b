"""`pack` with a fleet: kept values, larger problems, refusals, and what it returns."""

import math
import pickle
import threading

import numpy as np
import pandas as pd
import pytest

import ckp
from ckp import Bin
from ckp._engine.limits import start_limits
from ckp._packing import pack_within
from ckp._packing.bounds import cost as cost_bounds
from ckp._packing.prepare.padding import padded
from ckp._packing.prepare.request import request_of


def jobs(n, seed=0, **more):
    rng = np.random.default_rng(seed)
    mean = rng.uniform(4, 20, n)
    return ckp.Problem(rng.integers(1, 50, n), mean, mean * rng.uniform(0.05, 0.4, n), **more)


def loads(problem, packing):
    """Computed here, for independent weights."""
    return np.array(
        [problem.mean[b].sum() + problem.z * math.hypot(*problem.std[b]) for b in packing.bins]
    )


def assert_valid(problem, packing, fleet):
    placed = [j for items in packing.bins for j in items]
    assert sorted(placed + packing.left_out) == list(range(len(problem.mean)))
    capacities = np.array([fleet[kind].capacity for kind in packing.kinds])
    assert (loads(problem, packing) <= capacities * (1 + 1e-12)).all()
    for kind, used in enumerate(np.bincount(packing.kinds)):
        assert fleet[kind].count is None or used <= fleet[kind].count


def test_the_least_stock_from_two_lengths_of_bar():
    pieces = ckp.Problem(mean=[70, 45, 30, 28, 20, 12], std=0)
    packing = ckp.pack(pieces, bins=[Bin(50, cost=50), Bin(80, cost=80)])
    assert (packing.value, packing.bound, packing.status) == (230, 230, "optimal")


def test_timings_balance_over_three_shards():
    timings = ckp.Problem(mean=[31, 27.5, 22, 18.5, 16, 12, 9, 8], std=0)
    packing = ckp.pack(timings, bins=3, goal="balance")
    assert (packing.value, packing.bound, packing.status) == (48.5, 48.5, "optimal")


KINDS = [Bin(32, cost=10), Bin(48, cost=15, count=20), Bin(64, cost=21), Bin(128, cost=41, count=3)]


@pytest.mark.parametrize("n", [200, 20_000])
def test_several_kinds_cost_less_than_any_one(n):
    problem = jobs(n)
    packing = ckp.pack(problem, bins=KINDS, gap=0.025)
    assert_valid(problem, packing, KINDS)
    assert packing.value == sum(KINDS[kind].cost for kind in packing.kinds)
    assert packing.gap <= 0.025
    assert packing.value <= ckp.pack(problem, bins=KINDS[2], gap=0.025).value


def test_the_most_profit_is_near_its_bound():
    problem, fleet = jobs(300), [Bin(capacity, count=2) for capacity in range(40, 100, 10)]
    packing = ckp.pack(problem, bins=fleet, goal="profit", gap=0.02)
    assert_valid(problem, packing, fleet)
    assert packing.value == problem.profit.sum() - problem.profit[packing.left_out].sum()
    assert 0.98 * packing.bound <= packing.value <= packing.bound


def test_one_bin_for_profit_is_the_knapsack():
    problem = jobs(40, capacity=90)
    packing = ckp.pack(problem, bins=1, goal="profit")
    assert (packing.value, packing.status) == (ckp.solve(problem).profit, "optimal")


def test_unequal_bins_are_balanced_by_their_shares():
    problem, fleet = jobs(400), [Bin(100, count=10), Bin(300, count=5)]
    packing = ckp.pack(problem, bins=fleet, goal="balance", gap=0.01)
    shares = loads(problem, packing) / [fleet[kind].capacity for kind in packing.kinds]
    assert 1 < packing.bound <= packing.value == pytest.approx(shares.max())
    assert packing.gap <= 0.01
    assert packing.probabilities.max() < 0.5


def test_whole_loads_are_balanced_exactly_beyond_the_digits_of_a_float():
    timings = 2**60 + np.array([1, 2, 3, 7])
    packing = ckp.pack(ckp.Problem(mean=timings // 2, std=0), bins=2, goal="balance")
    assert (packing.value, packing.bound, packing.status) == (2**60 + 3, 2**60 + 3, "optimal")


def test_each_further_move_can_only_help():
    problem = jobs(120, capacity=100)
    today = ckp.pack(padded(problem), time_limit=0)
    current, counts = {j: k for k, items in enumerate(today.bins) for j in items}, []
    for moves in 0, 12, 40:
        packing = ckp.pack(problem, current=current, moves=moves, pinned=[0, 1], gap=0.06)
        where = {j: label for b, label in zip(packing.bins, packing.labels, strict=True) for j in b}
        assert packing.moved == [j for j in range(120) if where[j] != current[j]]
        assert len(packing.moved) <= moves
        assert {0, 1}.isdisjoint(packing.moved)
        assert loads(problem, packing).max() <= 100 * (1 + 1e-12)
        counts.append(packing.count)
    assert today.count == counts[0] > counts[1] > counts[2]


def test_a_packing_that_is_as_good_as_any_is_left_as_it_is():
    problem = jobs(60, capacity=100)
    first = ckp.pack(problem)
    current = {j: f"host {k}" for k, items in enumerate(first.bins) for j in items}
    again = ckp.pack(problem, current=current)
    assert (again.bins, again.moved, again.status) == (first.bins, [], "optimal")


@pytest.mark.parametrize(
    "current",
    [
        {"a": "x", "c": ["y", "x"]},
        ["x", None, ["y", "x"]],
        pd.Series([["y", "x"], "x", np.nan], index=["c", "a", "b"]),
    ],
    ids=["dict", "list", "Series"],
)
def test_current_takes_several_forms(current):
    problem = ckp.Problem(mean=[5, 9, 4], std=0, capacity=9, names=[*"abc"], copies=[1, 1, 2])
    packing = ckp.pack(problem, current=current, moves=0)
    assert (packing.bins, packing.labels) == ([["a", "c"], ["b"], ["c"]], ["x", None, "y"])


def test_alike_bins_keep_their_own_names():
    days = [Bin(10, count=1, name=day) for day in ("Mon", "Tue", "Wed")]
    packing = ckp.pack(ckp.Problem(mean=[9, 8, 7], std=0), bins=days, current={2: "Mon"})
    assert (packing.kinds, packing.labels) == (["Mon", "Tue", "Wed"], ["Mon", None, None])
    assert packing.bins[0] == [2]


def test_a_fleet_that_is_too_small_takes_what_it_can():
    problem = ckp.Problem(mean=[99] + [6] * 30 + [3] * 30, std=0, capacity=10)
    packing = ckp.pack(problem, bins=12)
    assert (packing.status, packing.bound, packing.left_out[0]) == ("infeasible", math.inf, 0)
    assert sum(map(len, packing.bins)) == 9 * 3 + 3 * 2


def test_what_can_be_placed_still_serves_the_goal():
    problem = ckp.Problem(
        [1] * 7 + [9] * 3, [99, 5, 4, 3, 3, 3, 2, 1, 1, 1], 0, required=np.arange(10) < 7
    )
    richest = ckp.pack(problem, bins=[Bin(10, count=2), Bin(1, count=3)], goal="profit")
    assert (richest.status, richest.value, richest.left_out) == ("infeasible", 33, [0])

    problem = ckp.Problem(mean=[5, 5, 5, 5, 6, 4, 4, 6, 50], std=0, capacity=10)
    assert len(ckp.pack(problem, current=[*"abcdabcd", None], bins=4).moved) == 4

    problem = ckp.Problem(mean=[1] * 21, std=0, rules=[ckp.Count(at_most=1, of=[0, 1, 2])])
    assert ckp.pack(problem, bins=2, goal="balance").loads.tolist() == [10, 10]


def test_a_new_copy_is_placed_beside_copies_that_may_not_move():
    problem = ckp.Problem(mean=[6], std=0, capacity=10, copies=3)
    packing = ckp.pack(problem, bins=2, current={0: ["a", "a"]}, moves=0)
    assert (packing.bins, packing.labels) == ([[0], [0, 0]], [None, "a"])
    assert (packing.left_out, packing.moved, packing.overloaded) == ([], [], [1])


def test_kinds_of_like_cost_are_proved_by_the_number_of_bins(spy):
    counted = spy(cost_bounds, "_cost_of_cheapest_bins")
    problem = ckp.Problem(mean=np.random.default_rng(1).uniform(10, 40, 14), std=0)
    packing = ckp.pack(problem, bins=[Bin(100, cost=10), Bin(130, cost=11), Bin(160, cost=12)])
    assert 360 < problem.mean.sum() < 390  # bins for 32 hold at most 360
    assert (packing.value, packing.status) == (33, "optimal")
    assert max(count for _, count in counted) == 3


def test_without_a_proof_it_is_only_incomplete():
    rng = np.random.default_rng(0)
    first, second = rng.integers(380_000, 490_000, 30), rng.integers(250_000, 255_000, 30)
    problem = ckp.Problem(mean=[*first, *second, *(10**6 - first - second)], std=0, capacity=10**6)
    hurried, patient = ckp.pack(problem, bins=30, time_limit=0), ckp.pack(problem, bins=30)
    assert (hurried.status, hurried.bound, hurried.gap) == ("incomplete", 30, 1)
    assert (patient.status, patient.left_out) == ("optimal", [])


def test_an_uncertain_budget_holds_in_each_bin_of_its_kind():
    memory, spread = np.full(12, 10), np.full(12, 2)
    small = Bin(99, cost=2, rules=ckp.Budget(memory, 36, std=spread))
    problem = ckp.Problem(mean=np.ones(12), std=0, rules=[ckp.Budget(memory, 58, std=spread)])
    packing = ckp.pack(problem, bins=[small, Bin(99, cost=3, count=1)])
    assert (packing.value, sorted(map(len, packing.bins))) == (8, [3, 3, 3, 3])
    chances = [(1 + math.erf((limit - 30) / math.sqrt(24))) / 2 for limit in (58, 36)]
    assert np.array(packing.budget_probabilities) == pytest.approx(np.repeat([chances], 4, 0).T)
    assert "bins[0].rules[0] holds on its own" in repr(packing)


@pytest.mark.parametrize("goal", ["cost", "profit", "balance"])
def test_calibration_widens_the_model_for_every_goal(goal):
    rng = np.random.default_rng(0)
    samples = 5 + 20 * (rng.random((400, 12)) < 0.03) + rng.random((400, 12))
    problem = ckp.Problem.from_samples(samples=samples, correlated=False)
    fleet = [Bin(32, count=6), Bin(45, cost=2, count=2)][: 1 + (goal != "profit")]
    plain, safe = (ckp.pack(problem, bins=fleet, goal=goal, calibrate=c) for c in (False, True))
    model = loads(problem, safe)
    assert (safe.loads > model * 1.01).all()
    assert plain.loads == pytest.approx(loads(problem, plain))


@pytest.mark.parametrize("goal", ["cost", "profit", "balance"])
def test_every_goal_reports_progress_and_can_be_cancelled(goal):
    problem, cancel, seen = jobs(300), threading.Event(), []

    def watch(value, bound):
        seen.append((value, bound))
        cancel.set()

    fleet = [Bin(50, cost=7.3, count=20), Bin(71, cost=10.1, count=20 if goal == "profit" else 90)]
    limits = start_limits(600, cancel=cancel, watch=watch)
    packing = pack_within(problem, request_of(problem, fleet, goal), limits)
    assert packing.status == "feasible"
    assert all((value <= bound) == (goal == "profit") for value, bound in seen)
    assert (packing.value <= packing.bound) == (goal == "profit")


def test_a_pickle_keeps_the_fleet():
    problem = ckp.Problem([3, 2, 1], [5, 5, 20], 0, names=[*"abc"])
    fleet = [Bin(6, count=1, name="x"), Bin(10, count=1, name="y")]
    packing = ckp.pack(problem, bins=fleet, goal="profit", current={"a": "x", "b": "x"})
    copy = pickle.loads(pickle.dumps(packing))
    assert (copy.value, copy.left_out, len(copy.moved), copy.kinds) == (5, ["c"], 1, ["x", "y"])
    assert repr(copy) == repr(packing)


ONE = [Bin(10, count=1, name="x")]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "has no capacity"),
        ({"bins": [Bin(4), Bin(3)]}, r"'a' fits no bin.*largest capacity is 4\. Nor does item 'b'"),
        ({"bins": [Bin(1)]}, r"'a' fits no bin.*these 2 items: 'b' and 'c'"),
        ({"bins": [Bin(9, rules=ckp.Budget([1, 7, 1], 6))]}, "'b' fits no bin: it takes 7 where"),
        ({"bins": []}, "bins is empty"),
        ({"bins": [10]}, "must be a whole number or a list of ckp.Bin"),
        ({"bins": 0, "goal": "balance"}, "bins is 0"),
        ({"bins": ONE * 2}, "more than one Bin is named 'x'"),
        ({"bins": ONE, "goal": "speed"}, "goal is 'speed'"),
        ({"bins": [Bin(10)], "goal": "profit"}, "needs a finite fleet"),
        ({"bins": [Bin(0, count=1)], "goal": "balance"}, "no capacity may be 0"),
        ({"bins": [Bin(9, rules=ckp.Needs("a", "b"))]}, r"bins\[0\]: pack takes only"),
        ({"bins": [Bin(9, rules=ckp.Budget([1], 6))]}, r"bins\[0\]: rules\[0\].*3 items"),
        ({"bins": ONE, "moves": 1}, "need current"),
        ({"bins": ONE, "current": {"a": "y"}}, "names the bin 'y'"),
        ({"bins": [Bin(9), Bin(8)], "current": {"a": 0}}, "names the bin 0"),
        ({"bins": ONE, "current": {"d": "x"}}, "current: no item is named 'd'"),
        ({"bins": ONE, "current": ["x"]}, "current has 1 entries"),
        ({"bins": ONE, "current": {"a": ["x", "x"]}}, "2 bins for item 'a', but it has 1 copy"),
        ({"bins": ONE, "current": {"a": "x"}, "moves": -1}, "moves is -1"),
        ({"bins": ONE, "current": {"a": "x"}, "pinned": ["b"]}, "'b' is pinned, but current"),
        ({"bins": [Bin(9, count=2)], "current": [1, 2, 3]}, "3 bins, but the fleet has only 2"),
        (
            {"bins": ONE, "current": ["x", "x", None], "pinned": ["a", "b"]},
            "pinned to bin 'x' overfill it or break its rules: 'a' and 'b'",
        ),
    ],
)
def test_a_contradictory_request_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        ckp.pack(ckp.Problem(mean=[5, 6, 2], std=0, names=[*"abc"]), **arguments)


@pytest.mark.parametrize("field", [{"capacity": -1}, {"cost": math.nan}, {"count": 1.5}])
def test_a_bin_checks_its_own_form(field):
    with pytest.raises(ValueError, match=f"^{next(iter(field))} is"):
        Bin(**{"capacity": 1} | field)


def test_uncertain_profits_are_not_packed_as_if_they_were_certain():
    with pytest.raises(ValueError, match="cannot honour profit_std"):
        ckp.pack(jobs(3, capacity=50, profit_std=1), bins=1, goal="profit")
