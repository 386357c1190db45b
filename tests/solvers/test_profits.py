"""`solve_profits` against enumeration, and `evaluate` on many selections against one by one."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strategies import hard_knapsack, masks, profits, vectors
from truth import Truth, problems, with_exclusions

import ckp
from ckp._bridge import core
from ckp._solvers import profits as profits_module

PLAIN = with_exclusions(problems(risky=False, plain=True))
ANY_KIND = PLAIN | with_exclusions(problems())


@given(ANY_KIND, st.data(), st.sampled_from([None, 1, 2]), st.sampled_from([0, 0, 0.2]))
def test_each_row_matches_enumeration(case, data, threads, gap):
    problem, high = case
    rows = np.array([data.draw(profits(problem.mean)) for _ in range(3)])
    alone = [ckp.solve(problem.replace(profit=row)) for row in rows]
    shifts = data.draw(st.none() | vectors(3, st.sampled_from([-np.inf, -0.5, 0, 0.5])))
    cutoffs = None if shifts is None else shifts + [result.profit for result in alone]
    batch = ckp.solve_profits(problem, rows, cutoff=cutoffs, threads=threads, gap=gap)
    for k, row in enumerate(rows):
        truth = Truth(problem.replace(profit=row), high)
        cutoff = -np.inf if cutoffs is None else cutoffs[k]
        if not batch.found[k]:
            assert batch.status[k] in ("cutoff", "infeasible")
            assert not batch.x[k].any()
            truth.check_none_above(cutoff)
            continue
        counts = batch.counts[k].tolist()
        earned, noise = truth.value(counts)
        assert truth.allowed(counts, 1e-12)
        assert cutoff < batch.profit[k] <= batch.bound[k]
        assert abs(batch.profit[k] - earned) <= noise
        truth.check_none_above(batch.bound[k] + noise)
        assert batch.status[k] == "optimal" or 0 < batch.gap[k] <= gap
        if batch.status[k] == "optimal":
            truth.check_none_above(earned + noise)


@pytest.mark.parametrize("digits", [0, 2, 30], ids=["whole", "prices", "real"])
@pytest.mark.parametrize("std", [0, 7], ids=["certain", "uncertain"])
def test_a_plain_problem_loops_in_the_core_and_answers_as_solve_does(monkeypatch, digits, std):
    rng = np.random.default_rng(digits)
    problem = ckp.Problem(mean=rng.integers(1, 100, 60), std=std, capacity=900)
    rows = rng.uniform(-10, 100, (40, 60)).round(digits)
    alone = [ckp.solve(problem.replace(profit=row)) for row in rows]
    monkeypatch.setattr(profits_module, "solve_within", None)
    for threads in 1, 3:
        batch = ckp.solve_profits(problem, rows, threads=threads)
        assert batch.profit.tolist() == [result.profit for result in alone]
        assert batch.profit.dtype == (np.int64 if digits == 0 else float)
        assert (batch.status == "optimal").all()
        assert ckp.evaluate(problem, batch).fits.all()


def test_a_row_with_a_huge_profit_that_cannot_be_taken_is_solved_again():
    problem = ckp.Problem(mean=[99, 1, 1, 1], std=0.01, capacity=2.5)
    rows = [[1e30, np.pi, np.e, np.pi + 1e-6], [1, 2, 3, 4], [0.1, 0.2, 0.3, np.e]]
    batch = ckp.solve_profits(problem, rows)
    assert batch.x.astype(int).tolist() == [[0, 1, 0, 1], [0, 0, 1, 1], [0, 0, 1, 1]]
    assert (batch.status == "optimal").all()


def test_large_integers_stay_exact():
    problem = ckp.Problem(mean=[1, 1], std=0.1, capacity=1.5)
    batch = ckp.solve_profits(problem, [[2**59, 2**59 + 1]], cutoff=2**59)
    assert batch.profit.tolist() == [2**59 + 1]


def test_each_row_has_the_time_limit_and_says_that_it_met_it():
    weight, capacity = hard_knapsack()
    problem = ckp.Problem(mean=weight / 3.0, std=1, capacity=capacity / 3)
    batch = ckp.solve_profits(problem, [weight // 256] * 2, time_limit=0.01)
    assert batch.status.tolist() == ["time_limit"] * 2
    assert (batch.profit < batch.bound).all()


def test_an_error_on_one_thread_reaches_the_caller(monkeypatch):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr(core, "independent_batch", fail)
    with pytest.raises(MemoryError):
        ckp.solve_profits(ckp.generate("SC", 5, seed=0), np.ones((9, 5)), threads=2)


def test_a_frame_is_matched_by_its_columns():
    problem = ckp.Problem(mean=[1, 1], std=0.1, capacity=1.5, names=["a", "b"])
    frame = pd.DataFrame({"b": [1, 9], "a": [5, 2]})
    assert ckp.solve_profits(problem, frame).x.tolist() == [[True, False], [False, True]]
    assert ckp.evaluate(problem.replace(profit=[3, 4]), frame > 4).profit.tolist() == [3, 4]
    with pytest.raises(ValueError, match="no entry for the item 'a'"):
        ckp.solve_profits(problem, frame.rename(columns={"a": "c"}))


def test_a_batch_may_be_empty_and_it_prints_and_pickles():
    problem = ckp.Problem(mean=[1, 1], std=0.1, capacity=1.5)
    assert ckp.solve_profits(problem, []).x.shape == (0, 2)
    assert len(ckp.evaluate(problem, np.zeros((0, 2)))) == 0
    batch = pickle.loads(pickle.dumps(ckp.solve_profits(problem, [[1, 2], [0, 1]], cutoff=1)))
    assert repr(batch) == "BatchResult(2 rows of 2 items, 1 optimal, 1 cutoff)"


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ([1, 2], {}, r"rows with a number for each of the 2 items, but has shape \(2,\)"),
        ([[1, 2], [3, np.nan]], {}, r"profits\[1, 1\] is nan"),
        ([[1, "x"]], {}, r"profits\[0, 1\] is 'x'"),
        ([[1, 2**70]], {}, "must fit in 64 bits"),
        ([[1, 2]], {"cutoff": [1, 2]}, "one for each of the 1 rows"),
        ([[1, 2]], {"cutoff": [np.nan]}, r"cutoff\[0\] is nan"),
        ([[1, 2]], {"threads": 0}, "threads is 0"),
    ],
)
def test_bad_arguments_are_refused(rows, options, message):
    with pytest.raises(ValueError, match=message):
        ckp.solve_profits(ckp.Problem(mean=[1, 1], std=0.1, capacity=1.5), rows, **options)


@given(ANY_KIND | with_exclusions(problems(risky=False)), st.data())
def test_a_matrix_is_evaluated_as_its_rows_are(case, data):
    problem, _ = case
    n = len(problem.mean)
    rows = np.array([np.zeros(n, bool)] + [data.draw(masks(n)) for _ in range(4)])
    together = ckp.evaluate(problem, rows)
    assert together.fits.tolist() == [ckp.evaluate(problem, row).fits for row in rows]
    for one, row in zip(together, rows, strict=True):
        alone = ckp.evaluate(problem, row)
        assert (one.broken, one.observed) == (alone.broken, alone.observed)
        for field in "profit", "load", "probability", "expected_profit", "budget_probabilities":
            assert getattr(one, field) == pytest.approx(getattr(alone, field), rel=1e-12)


def test_a_list_of_results_or_of_lists_is_a_matrix():
    problem = ckp.Problem([60, 45, 30], [50, 30, 20], [12, 3, 2], capacity=90)
    assert ckp.evaluate(problem, ckp.alternatives(problem, 3)).profit.tolist() == [75, 60, 45]
    evaluations = pickle.loads(pickle.dumps(ckp.evaluate(problem, [[1, 1, 1], [0, 1, 1]])))
    assert evaluations[1:] == [ckp.evaluate(problem, [0, 1, 1])]
    assert repr(evaluations) == "Evaluations(2 selections, of which 1 fit)"
    with pytest.raises(ValueError, match=r"x\[0, 1\] is 2"):
        ckp.evaluate(problem, [[1, 2, 1]])


@pytest.mark.parametrize("digits", [0, 2, 30], ids=["whole", "prices", "real"])
def test_copies_loop_in_the_core_too(monkeypatch, digits):
    rng = np.random.default_rng(digits)
    problem = ckp.Problem(
        mean=rng.integers(5, 100, 20),
        std=2,
        capacity=400,
        copies=rng.choice([1, 3, np.inf], 20),
        required=np.arange(20) == 0,
        excluded=np.arange(20) == 1,
    )
    rows = (problem.mean * rng.normal(1, 1, (30, 20))).round(digits)
    alone = [ckp.solve(problem.replace(profit=row)).profit for row in rows]
    monkeypatch.setattr(profits_module, "solve_within", None)
    batch = ckp.solve_profits(problem, rows, threads=2)
    assert batch.profit == pytest.approx(alone, rel=1e-9)
    assert (batch.counts * rows).sum(axis=1) == pytest.approx(alone, rel=1e-9)
    assert ckp.evaluate(problem, batch).fits.all()


def test_a_required_item_without_copies_makes_every_row_infeasible():
    problem = ckp.Problem(mean=[1, 1], std=0, capacity=9, copies=[0, 2], required=[1, 0])
    assert ckp.solve_profits(problem, [[1, 2]]).status.tolist() == ["infeasible"]


def test_a_tiny_profit_among_real_ones_needs_no_second_search(monkeypatch):
    monkeypatch.setattr(profits_module, "solve_within", None)
    problem = ckp.Problem(mean=[1, 1, 1], std=0.01, capacity=2.5)
    batch = ckp.solve_profits(problem, [[np.pi, np.e * 1e-15, np.e]])
    assert (batch.status[0], batch.profit[0]) == ("optimal", np.pi + np.e)


def test_counts_are_not_evaluated_as_a_mask():
    problem = ckp.Problem(mean=[1], std=0, capacity=3)
    batch = ckp.solve_profits(problem.replace(copies=3), [[1]])
    with pytest.raises(ValueError, match=r"x\[0, 0\] is 3"):
        ckp.evaluate(problem, batch)


def test_large_integers_are_rounded_neither_as_cutoffs_nor_as_totals():
    problem = ckp.Problem(mean=[1, 1], std=0, capacity=2)
    batch = ckp.solve_profits(problem, [[2**59, 1]] * 2, cutoff=[2**59 + 1, -np.inf])
    assert batch.status.tolist() == ["cutoff", "optimal"]
    batch = ckp.solve_profits(problem, [[2**62, 2**62], [2**59, 1]])
    assert batch.profit.tolist() == [2**63, 2**59 + 1]


def test_a_huge_cutoff_over_tiny_profits_gives_no_warning():
    problem = ckp.Problem(mean=[1, 1], std=0, capacity=2)
    batch = ckp.solve_profits(problem, [[np.pi * 1e-300, np.e * 1e-300]], cutoff=1e300)
    assert batch.status.tolist() == ["cutoff"]


def test_a_row_whose_total_overflows_is_refused_as_solve_refuses_it():
    with pytest.raises(ValueError, match="more than a float can hold"):
        ckp.solve_profits(ckp.Problem(mean=[1, 1], std=0, capacity=2), [[1e308, 1e308]])


def test_series_in_another_order_are_refused():
    problem = ckp.Problem(mean=[1, 1], std=0, capacity=1, names=["a", "b"])
    with pytest.raises(ValueError, match="different orders"):
        ckp.solve_profits(problem, [pd.Series({"b": 1, "a": 9})])
    frame = pd.DataFrame([[1, 1], [5, 5]], index=["monday", "tuesday"])
    cutoff = pd.Series({"monday": 0, "tuesday": 9})
    assert ckp.solve_profits(problem, frame, cutoff=cutoff).found.tolist() == [True, False]
    with pytest.raises(ValueError, match="different orders"):
        ckp.solve_profits(problem, frame, cutoff=cutoff[::-1])
