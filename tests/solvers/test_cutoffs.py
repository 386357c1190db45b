"""`cutoff`, `start` and `excluded`, against enumeration."""

import itertools
import math
import pickle
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strategies import masks, rules, vectors
from truth import ALL_RULES, Truth, problems, with_exclusions

import ckp

ANY_KIND = with_exclusions(problems() | problems(risky=False) | problems(risky=False, plain=True))


def cutoffs(truth):
    """The values of selections, where a cutoff is most easily got wrong, and others near them."""
    values = sorted(value for value, _ in truth.values.values()) or [0]
    exact = st.sampled_from(values[-3:] + values[:1])
    return exact | exact.map(lambda value: value - 0.5) | exact.map(lambda value: value + 0.5)


@given(ANY_KIND)
def test_excluded_items_stay_out_of_the_optimum(case):
    Truth(*case).check(ckp.solve(case[0]))


@given(ANY_KIND, st.sampled_from([0, 0, 0.3]), st.data())
def test_a_cutoff_gives_a_better_selection_or_a_proof_that_there_is_none(case, gap, data):
    truth = Truth(*case)
    cutoff = data.draw(cutoffs(truth))
    result = ckp.solve(case[0], cutoff=cutoff, gap=gap)
    if result.found:
        assert result.profit > cutoff
        truth.check(result, proven=gap == 0)
    else:
        assert result.status in ("cutoff", "infeasible")
        assert not result.x.any()
        truth.check_none_above(cutoff)


@given(ANY_KIND, st.data())
def test_a_start_never_changes_the_optimum(case, data):
    truth = Truth(*case)
    n = len(case[0].mean)
    start = data.draw(masks(n) | st.sampled_from([*truth.values] or [[0] * n]))
    truth.check(ckp.solve(case[0], start=start))
    best = ckp.solve(case[0])
    truth.check(ckp.solve(case[0], start=best))
    if best.found:
        assert ckp.solve(case[0], start=best, time_limit=0).profit == pytest.approx(best.profit)
        assert not ckp.solve(case[0], start=best, cutoff=best.bound + 1).found


@given(ANY_KIND, st.integers(1, 6), st.integers(1, 2), st.data())
def test_alternatives_above_a_cutoff_differ_in_items_with_profit(case, count, differ, data):
    problem, high = case
    problem = problem.replace(profit=problem.profit * data.draw(masks(len(problem.mean))))
    truth = Truth(problem, high)
    cutoff = data.draw(cutoffs(truth))
    earns = (problem.profit != 0) | (
        0 if problem.profit_std is None else problem.profit_std > 0
    ) > 0
    results = ckp.alternatives(problem, count, differ=differ, cutoff=cutoff)
    for k, result in enumerate(results):
        assert result.profit > cutoff
        truth.check(result)
        assert all((result.counts != other.counts) @ (1 * earns) >= differ for other in results[:k])
        truth.values = {
            counts: value
            for counts, value in truth.values.items()
            if (result.counts != counts) @ (1 * earns) >= differ
        }
    if len(results) < count:
        truth.check_none_above(cutoff)


@given(st.data(), st.sampled_from(["scenarios", "samples"]))
def test_on_rows_they_agree_with_evaluating_every_selection(data, model):
    n = 5
    table = data.draw(vectors(24 * n, st.integers(0, 9))).reshape(24, n)
    build = ckp.Problem.from_scenarios if model == "scenarios" else ckp.Problem.from_samples
    problem = build(
        data.draw(vectors(n, st.integers(-2, 9))),
        table,
        capacity=data.draw(st.integers(5, 35)),
        confidence=0.8,
        excluded=data.draw(masks(n)),
        rules=data.draw(st.lists(rules(n, ALL_RULES), max_size=1)),
    )
    if model == "samples":
        problem = ckp.calibrate(problem)
    every = [ckp.evaluate(problem, x) for x in itertools.product([0, 1], repeat=n)]
    best = max((each.profit for each in every if each.fits), default=None)
    start = data.draw(masks(n))
    if best is None:
        assert not ckp.solve(problem, start=start).found
        return
    for result in ckp.solve(problem, start=start), ckp.solve(problem, cutoff=best - 1):
        assert (result.status, result.profit) == ("optimal", best)
        assert ckp.evaluate(problem, result).fits
    assert ckp.solve(problem, cutoff=best).status == "cutoff"


def test_a_decimal_profit_does_not_beat_itself():
    problem = ckp.Problem([0.1, 0.2], [1, 1], 0.1, capacity=9)
    assert ckp.solve(problem, cutoff=0.3).status == "cutoff"
    assert ckp.solve(problem, cutoff=math.nextafter(0.3, 0)).profit == 0.3


def test_a_search_that_runs_out_of_time_claims_no_cutoff():
    problem = ckp.generate("SC", 300, seed=1)
    best = ckp.solve(problem).profit
    result = ckp.solve(problem, cutoff=best - 1, time_limit=0)
    assert result.found or result.status == "time_limit"
    assert result.bound >= best


def test_the_result_of_a_cutoff_prints_and_pickles():
    result = ckp.solve(ckp.Problem([3], [1], 0.1, capacity=9), cutoff=3)
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.status, copy.found, copy.selected, copy.bound) == ("cutoff", False, [], 3)
    assert "no selection that fits has more profit than the cutoff" in repr(copy)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"cutoff": math.nan}, "cutoff is nan"),
        ({"cutoff": math.inf}, "cutoff is inf"),
        ({"cutoff": "1"}, "must be a number"),
        ({"start": [1]}, "start must be a mask"),
    ],
)
def test_a_bad_cutoff_or_start_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        ckp.solve(ckp.Problem([3, 4], [1, 1], 0.1, capacity=9), **arguments)


def test_an_item_cannot_be_required_and_excluded():
    problem = ckp.Problem([3, 4], [1, 1], 0.1, capacity=9, names=["a", "b"], required=[1, 0])
    with pytest.raises(ValueError, match="item 'a' is both required and excluded"):
        problem.replace(excluded=[1, 1])
    with pytest.raises(ValueError, match="item 1 is both"):
        ckp.Problem([3, 4], [1, 1], 0.1, required=[0, 1], excluded=[0, 1])


def test_exclusions_reach_every_other_call(tmp_path):
    names = ["a", "b", "c"]
    problem = ckp.Problem([9, 4, 3], [1, 1, 1], 0.1, capacity=9, names=names)
    problem = problem.replace(excluded={"c": False, "b": False, "a": True})
    ckp.write(problem, tmp_path / "problem.json")
    for same in problem, ckp.read(tmp_path / "problem.json"), pickle.loads(pickle.dumps(problem)):
        assert ckp.solve(same).selected == ["b", "c"]
    assert ckp.jump_search(problem).selected == ["b", "c"]
    assert [step.selected for step in ckp.frontier(problem)] == [["b", "c"]]
    assert ckp.pack(problem).bins == [["b", "c"]]
    assert ckp.evaluate(problem, [1, 0, 0]).broken == ("excluded: 'a' is taken",)
    assert ckp.solve(problem.replace(excluded=None)).selected == names
    with pytest.raises(ValueError, match="cannot hold excluded items"):
        ckp.write(problem, tmp_path / "problem.csv")
    with pytest.raises(ValueError, match="different orders"):
        problem.replace(excluded=pd.Series([True, False, False], index=["c", "b", "a"]))


def test_a_selection_without_a_required_item_does_not_fit():
    problem = ckp.Problem([3, 4], [1, 1], 0.1, capacity=9, required=[0, 1])
    evaluation = ckp.evaluate(problem, [1, 0])
    assert (evaluation.fits, evaluation.broken) == (False, ("required: 1 is left out",))


def test_replace_copies_what_it_is_given_and_leaves_the_original():
    problem = ckp.Problem([3, 4], [1, 1], 0.1, capacity=9)
    profit, excluded = np.array([1.0, 2.0]), np.array([True, False])
    varied = problem.replace(profit=profit, excluded=excluded, capacity=5)
    profit[1], excluded[1] = 7, True
    assert (ckp.solve(varied).profit, varied.capacity) == (2, 5)
    assert (ckp.solve(problem).profit, problem.capacity, problem.excluded) == (7, 9, None)


@pytest.mark.parametrize("copies", [None, 1])
@pytest.mark.parametrize(("profit", "total"), [([0.1, 0.2, 0], 0.3), ([0.7, 0.1, 0.8], 0.8)])
def test_a_start_has_the_profit_that_a_search_gives_it(profit, total, copies):
    """As floats, 0.1 + 0.2 is above 0.3, and 0.7 + 0.1 is below 0.8."""
    problem = ckp.Problem(profit, [1, 1, 2], 0, capacity=2, copies=copies)
    result = ckp.solve(problem, start=[1, 1, 0])
    assert (result.status, result.profit, result.selected) == ("optimal", total, [0, 1])
    assert ckp.solve(problem, start=[1, 1, 0], cutoff=total).status == "cutoff"


@pytest.mark.parametrize("order", list(itertools.permutations([0.3, 1.1, math.e, math.pi])))
def test_selections_that_only_round_to_above_a_cutoff_hide_no_alternative(order):
    """The huge profit makes all the others round up to one unit."""
    problem = ckp.Problem([1e30, *order], [99, 1, 1, 1, 1], 0.01, capacity=1.5)
    assert [each.profit for each in ckp.alternatives(problem, 2, cutoff=3)] == [math.pi]


def test_the_largest_float_is_a_cutoff_like_any_other():
    problem = ckp.Problem([3e300, 4e300], [1, 1], 0.1, capacity=9)
    assert ckp.solve(problem, cutoff=sys.float_info.max).status == "cutoff"
    assert ckp.solve(problem, cutoff=-sys.float_info.max).selected == [0, 1]


def test_a_bin_with_an_excluded_item_does_not_fit():
    problem = ckp.Problem(mean=[6, 6], std=0.1, capacity=9, names=["a", "b"])
    packing = ckp.pack(problem)
    evaluations = ckp.evaluate(problem.replace(excluded=[0, 1]), packing)
    verdicts = {(each.fits, each.broken) for each in evaluations}
    assert verdicts == {(True, ()), (False, ("excluded: 'b' is taken",))}
