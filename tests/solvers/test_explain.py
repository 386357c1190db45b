import math
import pickle
import re
from itertools import product
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import hard_knapsack, masks, rules
from truth import ALL_RULES, Truth, problems, with_exclusions

import ckp
from ckp._engine.limits import Limits
from ckp._engine.sensitivity import flips, reversals

AMPLE = 1e200  # a capacity
HALF = settings(max_examples=settings().max_examples // 2)


def best_of(values, keep=lambda counts: True):
    return max((value for counts, (value, _) in values.items() if keep(counts)), default=-math.inf)


def without(problem, names):
    """The problem without the limits and the fixings that have these names."""
    is_kept = np.array([j not in names for j in range(len(problem.mean))], bool)
    return problem.replace(
        capacity=AMPLE if "capacity" in names else problem.capacity,
        rules=[rule for k, rule in enumerate(problem.rules) if f"rules[{k}]" not in names],
        required=None if problem.required is None else problem.required & is_kept,
        excluded=None if problem.excluded is None else problem.excluded & is_kept,
    )


def limit_names(problem):
    return ["capacity", *(f"rules[{k}]" for k in range(len(problem.rules)))]


def true_figures(problem, result, values_of):
    """The costs and the gains, where `values_of` enumerates the selections of a problem."""
    values = values_of(problem)
    costs = [
        result.profit - best_of(values, lambda counts, j=j: bool(counts[j]) != result.x[j])
        for j in range(len(result.x))
    ]
    gains = [
        best_of(values_of(without(problem, [name]))) - result.profit
        for name in limit_names(problem)
    ]
    return np.array(costs), np.array(gains)


def check_explanation(problem, why, values_of):
    assert why.result.found == bool(values_of(problem))
    assert why.proved.all()
    if not why.result.found:
        check_conflict(problem, why, values_of)
        return
    costs, gains = true_figures(problem, why.result, values_of)
    assert why.conflict == ()
    assert list(why.gains) == limit_names(problem)
    assert all(limit.proved for limit in why.limits)
    whole = isinstance(why.result.profit, int) and np.abs(problem.profit).max(initial=0) < 1e12
    is_exact = whole and problem.profit_std is None
    near = (
        dict(rel=0, abs=0) if is_exact else dict(rel=4e-9, abs=4e-9 * abs(why.result.profit) + 1e-9)
    )
    assert why.costs == pytest.approx(costs, **near)
    assert list(why.gains.values()) == pytest.approx(gains, **near)


def check_conflict(problem, why, values_of):
    everything = [*limit_names(problem), *range(len(problem.mean))]
    others = [name for name in everything if name not in why.conflict]
    assert why.conflict_is_minimal
    assert not values_of(without(problem, others))
    for member in why.conflict:
        assert values_of(without(problem, [*others, member])), f"{member} is superfluous"


@HALF
@given(with_exclusions(problems()))
def test_costs_gains_and_conflicts_agree_with_enumeration(case):
    problem, high = case
    check_explanation(problem, ckp.explain(problem), lambda each: Truth(each, high).values)


@HALF
@given(problems(), st.data())
def test_no_member_of_a_conflict_is_superfluous(case, data):
    problem, high = case
    n = len(problem.mean)
    required = data.draw(masks(n))
    more = data.draw(st.lists(rules(n, ALL_RULES), max_size=3))
    # The last rule cannot hold, but is often not the cause that is found.
    impossible = ckp.Count(at_least=20)
    problem = problem.replace(
        required=required,
        excluded=data.draw(masks(n)) & ~required,
        rules=[*problem.rules, *more, impossible],
    )
    check_conflict(problem, ckp.explain(problem), lambda each: Truth(each, high).values)


def evaluated(problem):
    """Enumerates by `evaluate`, for the models that the oracle lacks."""
    every = product([0, 1], repeat=len(problem.mean))
    found = {x: ckp.evaluate(problem, np.array(x, bool)) for x in every}
    return {x: (each.profit, 0) for x, each in found.items() if each.fits}


@pytest.mark.parametrize("required", [[0], [0, 1, 2, 3, 4]])
@pytest.mark.parametrize("model", ["samples", "scenarios"])
def test_samples_are_calibrated_once_and_scenarios_hold_together(model, required):
    rng = np.random.default_rng(2)
    weights, costs = rng.gamma(4, rng.uniform(1, 5, (2, 1, 6)), (2, 60, 6))
    problem = getattr(ckp.Problem, f"from_{model}")(
        rng.integers(1, 30, 6),
        weights,
        capacity=60,
        confidence=0.9,
        required=np.isin(range(6), required),
        rules=[ckp.Budget.from_samples(costs, 60), ckp.Together([4, 5])],
    )
    why = ckp.explain(problem)
    assert why.result.found == (len(required) == 1)
    assert why.result.profit == ckp.solve(problem).profit
    check_explanation(ckp.calibrate(problem) if model == "samples" else problem, why, evaluated)


def many_items(kind, n, seed):
    rng = np.random.default_rng(seed)
    if kind in ("SC", "IC", "SS"):
        return ckp.generate(kind, n, seed=seed)
    profit, mean, std = rng.uniform(1, 100, (3, n))
    if kind == "bounds":  # so narrow a capacity that the upper ends alone are nearly as good
        return ckp.Problem.from_bounds(
            profit, mean, mean + std, capacity=mean.sum() / (3 + 3 * seed)
        )
    fixing = rng.integers(0, 25, n)
    profit, mean, std = {
        "real": (profit, mean, 0.3 * std),
        "prices": ((profit - 10).round(2), mean, std),
        "certain": (profit.round(), mean.round(), 0),
        "ties": (profit // 20, mean // 20, std // 40),
        "heavy tails": ((profit * mean**3 / 1e5).round(), mean**3 / 1e3, std**4 / 1e6),
    }[kind]
    capacity = int(rng.uniform(0.2, 0.7) * mean.sum())
    return ckp.Problem(
        profit, mean, std, capacity=capacity, required=fixing == 0, excluded=fixing == 1
    )


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "kind", ["SC", "IC", "SS", "real", "prices", "certain", "ties", "bounds", "heavy tails"]
)
def test_the_dynamic_program_agrees_with_a_search_for_each_item(kind, seed, monkeypatch):
    problem = many_items(kind, 150, seed)
    searches, search = [], reversals.optimise
    monkeypatch.setattr(reversals, "optimise", lambda *given: searches.append(1) or search(*given))
    why = ckp.explain(problem)
    assert len(searches) < 75 or (seed and kind in ("bounds", "heavy tails"))  # these fall back
    monkeypatch.setattr("ckp._solvers.explain.settle_by_flips", lambda *_: None)
    searched = ckp.explain(problem)
    assert why.proved.all()
    assert why.costs == pytest.approx(searched.costs, rel=0, abs=2e-9 * why.result.profit)


@pytest.mark.parametrize("share", [0.02, 0.5])
@pytest.mark.parametrize("kind", ["uniform", "lognormal"])
def test_few_of_a_thousand_items_need_a_search(kind, share, monkeypatch):
    rng = np.random.default_rng(0)
    profit, mean = getattr(rng, kind)(*{"uniform": (1, 1000), "lognormal": (3, 1)}[kind], (2, 1000))
    problem = ckp.Problem(profit, mean, mean / 5, capacity=share * mean.sum())
    searches, search = [], reversals.optimise
    monkeypatch.setattr(reversals, "optimise", lambda *given: searches.append(1) or search(*given))
    why = ckp.explain(problem)
    assert len(searches) < 80
    for item in range(0, 1000, 7):
        fixing = {"excluded" if why.result.x[item] else "required": np.arange(1000) == item}
        cost = why.result.profit - ckp.solve(problem.replace(**fixing)).profit
        assert why.costs[item] == pytest.approx(cost, abs=2e-9 * why.result.profit)


@settings(max_examples=settings().max_examples // 3)
@given(st.integers(0, 10**6), st.sampled_from([0, 0.1, 0.5]), st.sampled_from([4, 30, 1000]))
@pytest.mark.parametrize("steps", [3, 10**5], ids=["mostly sets", "only states"])
def test_the_dynamic_program_agrees_with_enumeration(steps, seed, spread, largest):
    rng = np.random.default_rng(seed)
    profit, mean = rng.integers(1, largest, (2, 14))
    std, capacity = spread * largest * rng.uniform(0.7, 1, 14), int(0.8 * mean.sum())
    with patch.object(flips, "_FIRST_STEPS", steps):
        why = ckp.explain(ckp.Problem(profit, mean, std, capacity=capacity, z=1))
    every = (np.arange(2**14)[:, None] >> np.arange(14)) & 1
    fitting = every[every @ mean + np.sqrt(every @ std**2) <= capacity]
    reversed_profits = np.where(fitting != why.result.x, (fitting @ profit)[:, None], -np.inf)
    assert why.costs.tolist() == (why.result.profit - reversed_profits.max(axis=0)).tolist()


@pytest.mark.parametrize("limits", [{"time_limit": 0}, {"gap": 0.05}, {"memory_limit": 2000}])
def test_a_figure_that_is_not_proved_says_so_and_brackets_the_truth(limits):
    rng = np.random.default_rng(0)
    profit, mean, cost = rng.integers(10, 99, (3, 10))
    budget = ckp.Budget(cost, 250, std=cost / 4)
    problem = ckp.Problem(profit, mean, mean / 4, capacity=260, rules=[budget])
    why = ckp.explain(problem, **limits)
    assert not why.proved.all()
    if why.result.found:
        costs, gains = true_figures(problem, why.result, evaluated)
        assert (why.least_costs <= costs).all()
        assert not (why.costs < costs).any()
        assert (why.costs == costs)[why.proved].all()
        for limit, gain in zip(why.limits, gains, strict=True):
            assert limit.gain <= gain <= limit.most_gain
            assert gain == limit.gain or not limit.proved
        assert "not proven" in repr(why)


def test_printed_ranges_hold_the_truth_even_if_the_optimum_is_not_proved():
    unproved = 0
    for seed in range(30):
        profit, mean = np.random.default_rng(seed).integers(10, 99, (2, 7))
        problem = ckp.Problem(profit, mean, mean / 4, capacity=200, rules=ckp.Count(at_most=3))
        why = ckp.explain(problem, gap=0.5)
        best = ckp.solve(problem)
        unproved += why.result.profit < best.profit
        costs, gains = true_figures(problem, why.result, evaluated)
        shortfall = best.profit - why.result.profit
        truth = dict(zip(map(str, range(7)), costs + shortfall, strict=True))
        truth |= dict(zip(limit_names(problem), gains - shortfall, strict=True))
        ranges = re.findall(r"^(\S+) .*  (\d+)(?: to (\d+))? \(not proven", repr(why), re.MULTILINE)
        assert ranges or why.proved.all()
        for name, least, most in ranges:
            assert int(least) <= truth[name] <= int(most or least)
    assert unproved


def test_a_time_limit_ends_what_cannot_be_finished():
    weight, capacity = hard_knapsack()
    why = ckp.explain(ckp.Problem(weight, weight, 0, capacity=capacity), time_limit=0.2)
    assert why.result.status == "time_limit"
    assert not why.proved.any()
    assert not why.limits[0].proved


def test_a_conflict_that_a_limit_cuts_short_still_conflicts(monkeypatch):
    problem = ckp.Problem(mean=[5, 5, 5, 1], std=0, capacity=9, required=[True] * 4)
    assert ckp.explain(problem).conflict == ("capacity", 1, 2)
    monkeypatch.setattr(Limits, "reached", lambda _: ckp.Status.TIME_LIMIT)
    why = ckp.explain(problem)
    assert (why.conflict, why.conflict_is_minimal) == (("capacity", 0, 1, 2, 3), False)
    assert "some may not be to blame" in repr(why)


def test_a_limit_on_unlimited_copies_can_cost_any_amount():
    problem = ckp.Problem(
        [3, 1], [2, 1], 0, capacity=9, copies=[math.inf, 1], rules=ckp.Needs(0, 1)
    )
    why = ckp.explain(problem)
    assert (why.gains, why.costs.tolist()) == ({"capacity": math.inf, "rules[0]": 0}, [12, 13])
    assert "unlimited" in repr(why)
    budgeted = problem.replace(rules=[ckp.Budget([1, 0], 100)])
    assert ckp.explain(budgeted).gains == {"capacity": 288, "rules[0]": 0}


def test_differences_of_profits_are_exact():
    assert ckp.explain(ckp.Problem([0.3, 0.1], [1, 1], 0, capacity=1)).costs.tolist() == [0.2, 0.2]
    huge = ckp.Problem([10**17 + 3, 10**17], [1, 1], 0, capacity=1)
    assert ckp.explain(huge).costs.tolist() == [3, 3]


def test_printed_figures_keep_their_cents_and_invent_no_digits():
    assert "  1234565.89\n" in repr(
        ckp.explain(ckp.Problem([1234567.89, 2], [1, 1], 0, capacity=1))
    )
    assert "  1e+17\n" in repr(ckp.explain(ckp.Problem([10**17 + 3, 1], [1, 1], 0, capacity=1)))


def test_items_that_share_a_name_are_told_apart():
    problem = ckp.Problem([5, 6, 1], [4, 9, 1], 0, capacity=8, names=["a", "a", "b"])
    assert re.findall(r"^(a \S+) +(\w+)", repr(ckp.explain(problem)), re.MULTILINE) == [
        ("a [0]", "yes"),
        ("a [1]", "no"),
    ]
    assert "requiring a [1]" in repr(ckp.explain(problem.replace(required=[True] * 3)))


def test_no_work_is_done_for_each_item_once_the_time_is_up(monkeypatch):
    monkeypatch.setattr(reversals, "_Reversal", None)  # so that making one would raise
    monkeypatch.setattr(flips, "Flips", None)
    why = ckp.explain(ckp.Problem([1] * 100, [1] * 100, 0, capacity=100), time_limit=0)
    assert why.result.status == "optimal"
    assert not why.proved.any()


def test_each_limit_says_how_much_of_it_is_used():
    limits = [
        ckp.Budget([0.1, 0.2, 9], 5),
        ckp.Budget([3, 4, 0], 20, std=[3, 4, 0]),
        ckp.Count(at_most=2, per=["a", "a", "b"]),
        ckp.Needs(0, 1),
    ]
    why = ckp.explain(ckp.Problem([5, 6, 7], [1, 2, 3], 0, capacity=10, z=2, rules=limits))
    used = [(limit.used, limit.limit) for limit in why.limits]
    assert used == [(3, 10), (0.3, 5), (17, 20), (2, 2), (None, None)]
    chances = [limit.probability for limit in why.limits]
    assert chances == [1, None, pytest.approx(0.99534, abs=1e-5), None, None]


@pytest.mark.parametrize("required", [None, [True, True]])
def test_an_explanation_pickles_under_public_names(required):
    problem = ckp.Problem([5, 6], [4, 6], 1, capacity=9, names=["a", "b"], required=required)
    why = ckp.explain(problem.replace(rules=[ckp.Count(at_most=2)]))
    data = pickle.dumps(why)
    assert b"ckp._" not in data
    copy = pickle.loads(data)
    assert (repr(copy), copy.limits, copy.conflict) == (repr(why), why.limits, why.conflict)
    assert not copy.costs.flags.writeable


@pytest.mark.parametrize("scale", [1, 1e-306, 1e-308])
def test_costs_scale_with_the_tiniest_profits(scale):
    profit = np.array([np.pi, np.e, 2**0.5])
    why = ckp.explain(ckp.Problem(profit * scale, [1, 1, 2], 0, capacity=2))
    assert why.proved.all()
    assert why.costs / scale == pytest.approx([np.pi, np.e, np.pi + np.e - 2**0.5])
