"""Problems on scenarios through the public calls, against enumeration in exact arithmetic."""

import csv
import itertools
import math
import os
import pickle
from fractions import Fraction
from pathlib import Path
from statistics import NormalDist, mean
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ckp
from benchmarks.scenarios import published, skewed
from ckp import Budget, Count, Needs, Problem

VALUES = {
    "small": ["0", "1", "2", "3", "5"],
    "huge": ["0", "1", "2", str(2**49), str(2**49 + 1)],
    "tenths": ["0", "0.1", "0.2", "0.3", "0.7"],
    "mixed": ["0", "0.001", "1", "3.5", "1000000"],
}


class Case(NamedTuple):
    problem: Problem
    shares: dict  # for each selection that keeps the certain rules, the share of rows that hold
    confidence: Fraction

    def profits(self, confidence=None):
        """The profit of each selection that fits, from the best down."""
        least = self.confidence if confidence is None else confidence
        fitting = (x for x, share in self.shares.items() if share >= least)
        return sorted((self.problem.profit @ x for x in fitting), reverse=True)


@st.composite
def cases(draw):
    """Each limit is some selection's total in a row, and the confidence is a count of rows."""
    n, rows, resources = draw(st.integers(2, 6)), draw(st.integers(2, 20)), draw(st.integers(1, 3))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    values = np.array(list(map(Fraction, VALUES[draw(st.sampled_from(list(VALUES)))])))
    tables = rng.choice(values, (resources, rows, n))
    limits = tables[:, rng.integers(rows)] @ (rng.random(n) < 0.7)
    confidence = Fraction(draw(st.integers(math.ceil(rows / 2), rows - 1)), rows)
    required = rng.random(n) < draw(st.sampled_from([0, 0.3]))
    cost = rng.integers(0, 5, n)
    checks = {
        Count(at_most=3): lambda x: sum(x) <= 3,
        Count(at_least=2): lambda x: sum(x) >= 2,
        Needs(0, 1): lambda x: x[1] or not x[0],
        Budget(cost, 7): lambda x: cost @ x <= 7,
    }
    rules = draw(st.lists(st.sampled_from(list(checks)), max_size=3, unique=True))
    budgets = map(Budget.from_samples, tables[1:].astype(float), map(float, limits[1:]))
    problem = Problem.from_scenarios(
        rng.integers(-4, 20, n),
        tables[0].astype(float),
        capacity=float(limits[0]),
        confidence=float(confidence),
        required=required,
        rules=draw(st.permutations([*rules, *budgets])),
    )
    shares = {
        x: Fraction(int((tables @ x <= limits[:, None]).all(axis=0).sum()), rows)
        for x in itertools.product([0, 1], repeat=n)
        if (required <= x).all() and all(checks[rule](x) for rule in rules)
    }
    return Case(problem, shares, confidence)


@given(cases())
def test_solve_and_evaluate_agree_with_enumeration(case):
    result = ckp.solve(case.problem)
    if not case.profits():
        assert result.status == "infeasible"
        return
    assert (result.status, result.profit) == ("optimal", case.profits()[0])
    assert result.probability == float(case.shares[tuple(result.counts)])
    assert result.load <= case.problem.capacity * (1 + 1e-12)
    for x, share in case.shares.items():
        evaluation = ckp.evaluate(case.problem, x)
        assert (evaluation.probability, evaluation.fits) == (float(share), share >= case.confidence)


@given(cases())
def test_alternatives_agree_with_enumeration(case):
    assert [result.profit for result in ckp.alternatives(case.problem, 4)] == case.profits()[:4]


@given(cases())
def test_each_step_of_the_frontier_is_optimal_over_its_range(case):
    steps = ckp.frontier(case.problem)
    assert (steps[0].low, steps[-1].high) == (0.5, 0.999)
    for step in steps:
        for confidence in min(step.low + 1e-6, step.high), step.high:
            assert case.profits(confidence - 1e-9)[:1] == ([step.profit] if step.found else [])


@given(cases())
def test_uncertain_profits_agree_with_enumeration(case):
    std = np.arange(len(case.problem.profit)) + 1.0
    result = ckp.solve(case.problem.replace(profit_std=std, profit_confidence=0.9))
    z = NormalDist().inv_cdf(0.9)
    fitting = [x for x, share in case.shares.items() if share >= case.confidence]
    reached = [case.problem.profit @ x - z * math.sqrt(std**2 @ x) for x in fitting]
    assert result.found == bool(reached)
    assert result.profit == pytest.approx(max(reached, default=0))


@given(case=cases())
def test_json_and_pickles_keep_the_problem(case, tmp_path_factory):
    path = tmp_path_factory.mktemp("scenarios") / "problem.json"
    ckp.write(case.problem, path)
    result = ckp.solve(case.problem)
    for copy in ckp.read(path), pickle.loads(pickle.dumps(case.problem)):
        assert str(ckp.solve(copy)) == str(result) == str(pickle.loads(pickle.dumps(result)))


def rare_spike():
    """The first item weighs 1 in 98 rows, and 10,000 in two. Its mean is far past any limit."""
    table = np.ones((100, 2))
    table[:2, 0] = 10_000
    return table


def test_an_item_that_fits_in_enough_rows_is_taken_whatever_its_mean():
    budget = Budget.from_samples(rare_spike(), 2)
    problem = Problem.from_scenarios([5.5, 1], rare_spike(), capacity=2, rules=[budget])
    (result,) = ckp.solve_many([problem])
    assert (result.selected, result.load, result.probability) == ([0, 1], 2, 0.98)
    assert ckp.simulate(problem, result, seed=0) == pytest.approx(0.98, abs=0.002)
    assert ckp.plot_load(problem, result).get_title().endswith("in 98% of the scenarios")


def test_limits_that_each_hold_must_also_hold_together():
    budget = Budget.from_samples(rare_spike()[::-1], 2)
    problem = Problem.from_scenarios(
        [5, 1], rare_spike(), capacity=2, confidence=0.97, rules=[budget]
    )
    both = ckp.evaluate(problem, [1, 1])
    assert (both.fits, both.probability, both.budget_probabilities) == (False, 0.96, (0.98,))
    assert ckp.solve(problem).selected == [1]
    (broken,) = ckp.evaluate(problem.replace(confidence=0.99), [1, 1]).broken
    assert broken.endswith("it holds in only 98% of the scenarios")


def test_whole_totals_are_exact_beyond_a_float():
    table = [[2**52 + 1, 2**52]] * 2
    problem = Problem.from_scenarios([2, 1], table, capacity=2**53)
    assert ckp.solve(problem).selected == [0]
    both = ckp.evaluate(problem, [1, 1])
    assert (both.load, both.fits) == (2**53 + 1, False)


def test_columns_are_matched_by_name():
    weights = pd.DataFrame({"a": [1, 1], "b": [1, 1]})
    budget = Budget.from_samples(pd.DataFrame({"b": [9, 9], "a": [1, 1]}), 5)
    problem = Problem.from_scenarios({"b": 2, "a": 1}, weights, capacity=2, rules=[budget])
    assert ckp.solve(problem).selected == ["a"]


@pytest.mark.parametrize("build", [Problem.from_scenarios, Problem.from_samples])
def test_a_budget_with_its_rows_in_another_order_is_refused(build):
    weights = pd.DataFrame({"a": [1, 2], "b": [3, 4]})
    with pytest.raises(ValueError, match="another order"):
        build(None, weights, rules=[Budget.from_samples(weights.iloc[::-1, ::-1], 5)])


def test_a_budget_with_no_deviation_is_certain():
    budget = Budget([2, 2], 3, std=0)
    problem = Problem.from_scenarios([1, 2], np.ones((4, 2)), capacity=3, rules=[budget])
    assert ckp.solve(problem).selected == [1]


def test_a_huge_profit_that_cannot_fit_does_not_blur_the_others():
    problem = Problem.from_scenarios([1e30, 0.1, 0.2], [[9, 1, 1]] * 2, capacity=1)
    result = ckp.solve(problem)
    assert (result.selected, result.status) == ([2], "optimal")


def test_a_search_that_is_out_of_reach_ends_after_fixed_work(monkeypatch):
    monkeypatch.setattr("ckp._engine.fixed_work._FULL_WORK", 10**7)
    problem = skewed("claims", 200, 500, 0).problem(0.9)
    first, second = ckp.solve(problem), ckp.solve(problem)
    assert first.status == "feasible"
    assert first.probability >= 0.9
    assert str(first) == str(second)


def test_calibrated_plans_hold_in_further_draws():
    plain, calibrated = [], []
    for seed in range(10):
        problem = skewed("claims", 40, 1000, seed).problem(0.95)
        further = skewed("claims", 40, 10_000, seed, draw=1)
        plain.append(further.holding(ckp.solve(problem).x) / 10_000)
        calibrated.append(further.holding(ckp.solve(ckp.calibrate(problem)).x) / 10_000)
    assert mean(plain) < 0.94 < 0.945 < mean(calibrated) < 0.965


def test_calibration_keeps_sampled_budgets_in_step_and_says_when_rows_are_too_few():
    problem = published(15, 20, 0).problem(0.99)
    with pytest.warns(UserWarning, match="20 scenarios are too few"):
        assert ckp.solve(ckp.calibrate(problem)).probability == 1


ONES = np.ones((4, 2))
SMALL = Problem.from_scenarios([1, 2], ONES, capacity=3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Problem.from_scenarios([1], [[1], [-2]]), "value -2 for item 0 in row 1"),
        (lambda: Problem.from_scenarios(scenarios={"a": [1, None]}), "missing .* 'a' in row 1"),
        (lambda: Problem.from_scenarios([1], [[1], [math.inf]]), "scenarios has the value inf"),
        (lambda: Problem.from_scenarios([1], [1, 2]), "scenarios must have a column for each"),
        (lambda: Problem.from_scenarios(None, np.broadcast_to(1, (10**6, 51))), "limit is 50,0"),
        (lambda: Problem.from_scenarios(None, np.ones((2, 20_001))), "20,001 items"),
        (lambda: SMALL.replace(rules=[Budget.from_samples(ONES, 1)] * 32), "32 sampled budgets"),
        (lambda: SMALL.replace(rules=[Budget.from_samples(ONES[1:], 1)]), "has 3 rows"),
        (lambda: SMALL.replace(rules=[Budget.from_samples(ONES - 2 * np.eye(4, 2), 1)]), "negat"),
        (lambda: SMALL.replace(rules=[Budget([1, 1], 1, std=1)]), "with Budget.from_samples"),
        (lambda: SMALL.replace(copies=2), "a column of its own"),
        (lambda: SMALL.replace(capacity=2**53 + 1), "use larger units"),
        (lambda: ckp.pack(SMALL), "Problem.from_samples"),
        (lambda: ckp.jump_search(SMALL), "use solve"),
        (lambda: ckp.intervals(SMALL), "use solve"),
        (lambda: ckp.evaluate(SMALL, ckp.pack(Problem(None, [1, 1], 0, capacity=3))), "samples"),
    ],
)
def test_what_scenarios_cannot_take_is_refused_with_advice(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("items", [15, 20, 25, pytest.param(30, marks=pytest.mark.slow)])
def test_it_proves_the_published_optima(items):
    path = Path(os.environ.get("CKP_DATA", "")) / "scenarios" / "optima.csv"
    if not path.exists():
        pytest.skip("needs the public instances in CKP_DATA")
    rows = [row for row in csv.DictReader(path.read_text().split()) if int(row["items"]) == items]
    assert len(rows) == 15
    for row in rows:
        result = ckp.solve(published(items, int(row["scenarios"]), int(row["seed"])).problem(0.9))
        assert result.status == "optimal"
        assert result.profit == pytest.approx(float(row["optimum"]), abs=1e-6)


def test_a_huge_required_item_costs_the_others_no_precision():
    rng = np.random.default_rng(0)
    profit, table = rng.integers(10, 100, 30), rng.integers(1, 100, (200, 30))
    alone = ckp.solve(Problem.from_scenarios(profit, table, capacity=600))
    beside = Problem.from_scenarios(
        [0, *profit],
        np.column_stack([np.full(200, 10**12), table]),
        capacity=10**12 + 600,
        required=np.arange(31) == 0,
    )
    result = ckp.solve(beside)
    assert (result.status, result.profit) == ("optimal", alone.profit)


def test_the_first_answer_is_full_even_if_rounding_hides_an_overload():
    """Thousands of small items each lose a little in rounding, which adds up to a whole item."""
    rng = np.random.default_rng(1)
    table = rng.lognormal(0, 1.5, 20_000) * rng.uniform(0.9, 1.1, (50, 20_000))
    means = table.mean(axis=0)
    profit = np.ceil(100 * means * rng.uniform(0.9, 1.1, 20_000))
    problem = Problem.from_scenarios(profit, table, capacity=0.01 * means.sum())
    assert 0.999 < ckp.solve(problem, time_limit=0).load / problem.capacity <= 1


def test_fixed_work_that_finds_nothing_is_incomplete(monkeypatch):
    monkeypatch.setattr("ckp._calibration.selections.full_work", lambda problem: 1)
    problem = skewed("claims", 200, 500, 0).problem(0.9).replace(rules=[Count(at_least=150)])
    assert ckp.solve(problem).status == "incomplete"
