"""Gaps, logs by kind and budgets from samples. All the data is made up."""

import pickle
from itertools import product

import numpy as np
import pandas as pd
import pytest

import ckp
from ckp._model.problem_queries import weights_of
from ckp._model.samples import correlation
from ckp._model.samples.copies import total_of_copies

LOGS = {"hip": [95, 110, 125, 100, 190], "knee": [70, 90, 80], "hand": [20, 25, 22, 60]}


def together(rows, n, seed=0):
    """Items with the mean 10, the deviation 1.25 and the correlation 0.64."""
    rng = np.random.default_rng(seed)
    return 10 + rng.normal(size=(rows, 1)) + 0.75 * rng.normal(size=(rows, n))


@pytest.mark.parametrize(("rows", "n", "paired"), [(2000, 20, 99), (150, 300, 300), (150, 300, 0)])
def test_gaps_keep_the_variance_of_a_total_and_of_each_item(rows, n, paired, monkeypatch):
    monkeypatch.setattr(correlation, "_MOST_PAIRED_ITEMS", paired)
    full = together(rows, n)
    seen = np.where(np.random.default_rng(1).random(full.shape) < 0.5, np.nan, full)
    problem = ckp.Problem.from_samples(samples=seen, missing="skip")
    np.testing.assert_allclose(problem.std, np.nanstd(seen, axis=0, ddof=1))
    for item in 0, n - 1:
        assert weights_of(problem).moments(np.arange(n) == item)[1] == pytest.approx(
            problem.std[item]
        )
    deviation = weights_of(problem).moments(np.ones(n, bool))[1]
    assert deviation == pytest.approx(full.sum(axis=1).std(ddof=1), rel=0.1)


def test_pairs_that_contradict_each_other_still_give_a_covariance():
    """In the rows that they share, a goes with b and b with c, but a goes against c."""
    up, gap = np.arange(10.0), np.full(10, np.nan)
    samples = {"a": [*up, *gap, *up], "b": [*up, *up, *gap], "c": [*gap, *up, *up[::-1]]}
    cov = ckp.Problem.from_samples(samples=samples, missing="skip").cov
    # The pairwise estimate has a negative eigenvalue, which the repair raises to just zero.
    assert abs(np.linalg.eigvalsh(cov)[0]) < 1e-12
    assert cov[0, 1] > 0 > cov[0, 2]


@pytest.mark.parametrize("copies", [2, 7, 1000])
def test_resampled_copies_have_the_moments_of_independent_ones(copies):
    values = np.random.default_rng(0).exponential(size=20_000)
    totals = total_of_copies(values, copies)
    assert totals.mean() == pytest.approx(copies * values.mean())
    assert totals.var() == pytest.approx(copies * values.var(), rel=0.1)


@pytest.mark.parametrize("repeats", [1, 30], ids=["enumerated", "sampled"])
def test_logs_are_judged_by_the_combinations_of_their_entries(repeats):
    kinds = ["hip", "knee", "hip", "hand"]
    logs = {kind: entries * repeats for kind, entries in LOGS.items()}
    problem = ckp.Problem.from_samples(samples=logs, kind=kinds, capacity=400)
    share = np.mean([sum(each) <= 400 for each in product(*map(LOGS.get, kinds))])
    expected = share if repeats == 1 else pytest.approx(share, abs=0.006)
    evaluation = ckp.evaluate(problem, [True] * 4)
    assert evaluation.observed == expected
    assert evaluation.probability <= evaluation.observed
    assert ckp.simulate(problem, [True] * 4, seed=0) == pytest.approx(share, abs=0.01)


def test_kinds_may_be_given_by_name_and_logs_as_a_table():
    kind = {"first": "knee", "second": "hip"}
    frame = pd.DataFrame({name: pd.Series(entries) for name, entries in LOGS.items()})
    problem = ckp.Problem.from_samples({"second": 2, "first": 1}, frame, kind=kind, missing="skip")
    for same in problem, pickle.loads(pickle.dumps(problem)):
        assert same.names == ("first", "second")
        assert (same.profit.tolist(), same.mean.tolist()) == ([1, 2], [80, 124])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (dict(kind=["hip", "eye"]), "no log for the kind 'eye'"),
        (dict(kind=["hip"], samples={"hip": [4]}), "at least 2 observations"),
        (dict(kind=["hip"], samples={"hip": [4, None, 5]}), "missing value for kind 'hip'"),
        (dict(kind=["hip"], samples=[[1, 2], [3, 4]]), "a dict with a log for each kind"),
        (dict(kind=["hip"], names=["a", "b"]), "kind has 1 entries, but there are 2 items"),
        (dict(kind="hip"), "must be a list with the kind of each item"),
    ],
)
def test_bad_logs_are_explained(arguments, message):
    with pytest.raises(ValueError, match=message):
        ckp.Problem.from_samples(**{"samples": LOGS} | arguments)


def test_a_budgets_columns_are_matched_by_name():
    cpu = pd.DataFrame(together(30, 3), columns=list("abc"))
    memory = pd.DataFrame(together(30, 3, 1) * [1, 2, 3], columns=list("abc"))
    for given in memory, memory[list("cab")], memory.to_numpy():
        rules = [ckp.Budget.from_samples(given, 45)]
        problem = ckp.Problem.from_samples([1, 1, 9], cpu, capacity=99, rules=rules)
        np.testing.assert_allclose(problem.rules[0].cost, memory.mean())
        assert ckp.solve(pickle.loads(pickle.dumps(problem))).selected == ["c"]
    with pytest.raises(ValueError, match="no entry for the item 'c'"):
        problem.replace(rules=[ckp.Budget.from_samples(memory.rename(columns={"c": "d"}), 45)])
    with pytest.raises(ValueError, match=r"rules\[0\] has 20 rows of samples, and the weights 30"):
        problem.replace(rules=[ckp.Budget.from_samples(memory[:20], 45)])


@pytest.mark.parametrize("where", ["problem", "bin"])
def test_a_sampled_budget_holds_in_each_bin_beside_weights_that_are_not_sampled(where):
    memory = together(5400, 40)
    budget = ckp.Budget.from_samples(memory[:400], 90)
    problem = ckp.Problem(mean=np.ones(40), std=0.1, capacity=99)
    bins = [ckp.Bin(99, rules=[budget])] if where == "bin" else None
    problem = problem if where == "bin" else problem.replace(rules=[budget])
    safe, plain = (ckp.pack(problem, bins=bins, calibrate=each) for each in (None, False))
    assert min(np.mean(memory[400:, held].sum(axis=1) <= 90) for held in safe.bins) > 0.94
    assert min(np.mean(memory[400:, held].sum(axis=1) <= 90) for held in plain.bins) < 0.9


def test_evaluate_names_a_budget_that_its_samples_break():
    memory = np.array([[100.0]] * 15 + [[0.0]] * 85)
    problem = ckp.Problem([1], [1], 0, capacity=9, rules=[ckp.Budget.from_samples(memory, 80)])
    planned_elsewhere = ckp.solve(problem.replace(rules=None))
    evaluation = ckp.evaluate(problem, planned_elsewhere)
    assert not evaluation.fits
    assert evaluation.broken[0].endswith("it holds in only 85% of its samples")
    assert evaluation.budget_probabilities == (0.85,)
