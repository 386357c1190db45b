"""Uncertain profits, uncertain budgets and alternatives, on chosen cases."""

import math
import pickle
from itertools import product
from statistics import NormalDist
from threading import Event

import numpy as np
import pytest
from strategies import hard_knapsack

import ckp
from ckp._engine.binary_problem import BinaryProblem
from ckp._engine.branch_and_bound import tree
from ckp._engine.limits import start_limits
from ckp._engine.optimise import optimise
from ckp._solvers import alternatives

YEAR_2 = ckp.Budget([10, 25, 30, 15, 12], 70, std=[6, 8, 9, 2, 5])
TWO_YEARS = ckp.Problem(
    [50, 42, 38, 30, 21], [30, 20, 15, 25, 10], [4, 3, 2, 5, 1], capacity=75, rules=[YEAR_2]
)
RISKY = TWO_YEARS.replace(profit_std=[30, 5, 4, 3, 2], profit_confidence=0.9)


def spy(monkeypatch, module, name):
    """Returns a list that gets the answer of each call of this function of the module."""
    answers, function = [], getattr(module, name)

    def recorded(*arguments):
        answers.append(function(*arguments))
        return answers[-1]

    monkeypatch.setattr(module, name, recorded)
    return answers


def test_the_value_to_keep():
    result = ckp.solve(TWO_YEARS)
    assert (result.profit, result.expected_profit, result.status) == (113, 113, "optimal")
    assert result.budget_probabilities == pytest.approx([NormalDist(47, 125**0.5).cdf(70)])
    certain = ckp.solve(TWO_YEARS.replace(rules=[ckp.Budget(YEAR_2.cost, 70)]))
    assert (certain.profit, certain.budget_probabilities) == (130, ())
    [sentence] = ckp.evaluate(TWO_YEARS, certain).broken
    assert "the cost with its margin is 87.129" in sentence


def test_every_call_and_a_pickle_keep_the_new_fields():
    samples = np.random.default_rng(0).normal(TWO_YEARS.mean, 0.1, (40, 5))
    options = dict(capacity=75, rules=[YEAR_2], profit_std=RISKY.profit_std, profit_confidence=0.9)
    results = [
        ckp.solve(pickle.loads(pickle.dumps(RISKY))),
        pickle.loads(pickle.dumps(ckp.solve(RISKY))),
        *ckp.solve_many([RISKY]),
        *ckp.frontier(RISKY, low=0.95, high=0.96),
        *ckp.alternatives(RISKY, 1),
        ckp.solve(ckp.calibrate(ckp.Problem.from_samples(RISKY.profit, samples, **options))),
    ]
    for result in results:
        assert result.profit == pytest.approx(NormalDist(93, 38**0.5).inv_cdf(0.1))
        assert "with 90% confidence (93 expected)" in repr(result)
        assert "96.9% that rules[0] holds on its own" in repr(result)
    certain = RISKY.replace(profit_std=None)
    assert (certain.profit_std, certain.profit_confidence) == (None, None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"profit_confidence": 0.9}, "give profit_std too"),
        ({"profit_std": [1]}, "profit_std has 1 entries"),
        ({"profit_std": [1, -1]}, r"profit_std\[1\] is -1"),
        ({"profit_std": 1e200}, "within 1e140"),
        ({"profit_std": 1, "profit_confidence": 95}, "give 0.95"),
        ({"profit_std": 1, "profit_confidence": 0.2, "distribution": "any"}, "needs normal"),
    ],
)
def test_bad_uncertain_profits_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        ckp.Problem([1, 2], [1, 2], 1, **options)


def test_a_call_that_cannot_honour_them_says_so():
    with pytest.raises(ValueError, match="takes no profit_std"):
        ckp.jump_search(RISKY.replace(rules=None))
    with pytest.raises(ValueError, match="has no confidence"):
        ckp.solve_knapsack(RISKY.profit, RISKY.mean, capacity=75, rules=[YEAR_2])
    with pytest.raises(ValueError, match="differ is 0"):
        ckp.alternatives(RISKY, 2, differ=0)


def test_a_profit_that_cancels_to_nothing_is_proved(monkeypatch):
    no_good_cuts = spy(monkeypatch, tree, "HammingCuts")
    options = dict(capacity=1, profit_std=1, distribution="any", profit_confidence=0.9)
    result = ckp.solve(ckp.Problem([3, 3], [1, 1], 0, **options))
    assert (result.profit, result.status) == (0, "optimal")
    assert no_good_cuts


def test_unlimited_copies():
    budget = ckp.Budget([0], 100, std=1)
    weightless = ckp.Problem([5], [0], 0, capacity=1, z=2, copies=math.inf, rules=[budget])
    assert ckp.solve(weightless).counts.tolist() == [2500]
    worthless = ckp.Problem([5, 0], [1, 0], 0, capacity=2, copies=math.inf)
    assert [result.profit for result in ckp.alternatives(worthless, 4)] == [10] * 4


@pytest.mark.parametrize("kind", ["SC", "IC", "SS"])
@pytest.mark.parametrize("rules", [None, ckp.Count(at_most=2, per=np.arange(60) // 4)])
def test_the_list_of_the_core_agrees_with_a_search_for_each(kind, rules, monkeypatch):
    lists = spy(monkeypatch, alternatives, "k_best")
    searches = spy(monkeypatch, alternatives, "optimise_under")
    problem = ckp.generate(kind, 60, seed=1).replace(rules=rules)
    listed = ckp.alternatives(problem, 15)
    assert (len(lists), len(searches)) == (1, 0)
    searched = ckp.alternatives(problem.replace(copies=1), 15)
    assert (len(lists), len(searches)) == (1, 15)
    assert [result.profit for result in listed] == [result.profit for result in searched]
    assert len({result.x.tobytes() for result in listed}) == 15


def test_a_search_reports_its_progress_and_can_be_cancelled():
    weight, capacity = hard_knapsack()
    budget = ckp.Budget(np.ones(len(weight)), 1000, std=1)
    problem = ckp.Problem(weight, weight, 0, capacity=capacity, rules=[budget])
    cancel, reports = Event(), []

    def watch(profit, bound):
        reports.append(bound - profit)
        cancel.set()

    result = optimise(problem, start_limits(cancel=cancel, watch=watch))
    assert result.status == "feasible"
    assert min(reports) >= 0
    assert ckp.evaluate(problem, result).fits


def test_whole_costs_that_do_not_vary_have_no_chance_just_over_their_limit():
    budget = ckp.Budget([10**13 + 1, 10**13, 1], 10**13, std=[0, 0, 1])
    problem = ckp.Problem([1, 1, 1], [1, 1, 1], 1, capacity=9, rules=[ckp.Count(at_most=2), budget])
    over, within = ckp.evaluate(problem, [1, 0, 0]), ckp.evaluate(problem, [0, 1, 0])
    assert (over.fits, over.budget_probabilities) == (False, (0,))
    assert (within.fits, within.budget_probabilities) == (True, (1,))


@pytest.mark.parametrize("options", [{}, {"profit_std": 5}, {"copies": 2}])
def test_a_limit_under_an_uncertain_budget_leaves_a_good_selection(options, monkeypatch):
    repairs = spy(monkeypatch, tree, "repair_by_dropping")
    cost = np.random.default_rng(0).integers(1, 101, 3000)
    budget = ckp.Budget(cost, int(0.3 * cost.sum()), std=0.2 * cost)
    problem = ckp.generate("SS", 3000, seed=1).replace(rules=[budget], **options)
    result = ckp.solve(problem, time_limit=0)
    assert any(x is not None for x in repairs)
    assert result.gap < 0.2
    assert ckp.evaluate(problem, result).fits


def test_rough_alternatives_fall_in_profit_under_valid_bounds(monkeypatch):
    moved_up = spy(monkeypatch, alternatives, "_under_bound_of")
    problem = ckp.generate("SC", 10, seed=0)
    every = [np.array(x) for x in product([False, True], repeat=10)]
    left = [x for x in every if ckp.evaluate(problem, x).fits]
    results = ckp.alternatives(problem, 8, differ=2, gap=0.3)
    profits = [result.profit for result in results]
    assert moved_up
    assert profits == sorted(profits, reverse=True)
    for result in results:
        assert result.profit == problem.profit @ result.x
        assert result.bound >= max(problem.profit @ x for x in left)
        left = [x for x in left if (x != result.x).sum() >= 2]


def test_the_empty_selection_is_no_alternative_for_lack_of_time(monkeypatch):
    maximise = BinaryProblem.maximise

    def only_the_first_in_time(binary, profit, limits, floor, ceiling, cuts=()):
        outcome = maximise(binary, profit, limits, floor, ceiling, cuts)
        late = dict(x=np.zeros(len(profit), bool), profit=0, stop=ckp.Status.TIME_LIMIT)
        return outcome._replace(**late) if cuts else outcome

    monkeypatch.setattr(BinaryProblem, "maximise", only_the_first_in_time)
    with pytest.warns(UserWarning, match="time limit after 1 of 3"):
        [result] = ckp.alternatives(TWO_YEARS.replace(rules=None), 3, differ=2)
    assert result.profit == 130


def test_a_limit_in_finer_units_keeps_the_selection_from_before(monkeypatch):
    maximise, outcomes = BinaryProblem.maximise, []

    def no_memory_for_a_second(binary, profit, limits, *others):
        outcomes.append(
            maximise(binary, profit, limits._replace(bytes=0) if outcomes else limits, *others)
        )
        return outcomes[-1]

    monkeypatch.setattr(BinaryProblem, "maximise", no_memory_for_a_second)
    profit, rule = [math.pi, -1e30 * math.e, math.pi], ckp.Count(at_least=1)
    result = ckp.solve(ckp.Problem(profit, [1, 1, 1], 1, capacity=3, rules=[rule]))
    assert len(outcomes) == 2
    assert (result.profit, result.status) == (math.pi, "memory_limit")
