"""How rules and copies are given, checked and reported."""

import math
import pickle
import re

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint

import ckp
from ckp import Budget, Count, Needs

ITEMS = dict(profit=[5, 6, 7], mean=[1, 1, 1], std=0.1, capacity=9, names=["a", "b", "c"])


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda: Count(), "Count(): give at_most"),
        (lambda: Count(at_most=-1), "Count(at_most=-1): at_most is -1"),
        (lambda: Count(exactly=1.5), "exactly is 1.5"),
        (lambda: Count(exactly=1, at_most=2), "give exactly alone"),
        (lambda: Count(at_least=3, at_most=2), "at_least is more than at_most"),
        (lambda: Count(at_most=1, of="ab"), "of is 'ab'"),
        (
            lambda: Count(at_most=1, of=["a", "x"]),
            "rules[0], Count(at_most=1, of=['a', 'x']): no item is named 'x'",
        ),
        (lambda: Count(at_most=1, of=[0]), "no item is named 0"),
        (lambda: Count(at_most=1, of=["a", "a"]), "of lists 'a' twice"),
        (lambda: Count(at_most=1, per=[1, 2]), "per has 2 entries"),
        (lambda: Count(at_most=1, per=[[1], [2], [3]]), "per must hold labels"),
        (lambda: Count(at_most=1, per={"a": 1}), "per has no entry for the item 'b'"),
        (lambda: Budget([1, -2, 3], 4), "cost[1] is -2"),
        (lambda: Budget([1, 2], 4), "rules[0], Budget(cost=[1, 2], limit=4): cost has 2 entries"),
        (lambda: Budget([1, 2, 3], math.nan), "limit is nan"),
        (lambda: Needs("a", "x"), "Needs(item='a', needed='x'): no item is named 'x'"),
        (lambda: Needs("a", ["b", "c"]), "give a rule for each pair"),
        (lambda: LinearConstraint([1, 1], 0, 1), "a LinearConstraint: A has 2 columns"),
        (lambda: LinearConstraint([1, math.nan, 1], 0, 1), "A must be finite"),
        (lambda: LinearConstraint([1, 1, 1], 2, 1), "must not be below lb"),
        (lambda: "at most 2", "rules[0], 'at most 2': a rule is a Count"),
    ],
)
def test_a_malformed_rule_is_named(rule, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        ckp.Problem(**ITEMS, rules=[rule()])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"copies": [1, 2]}, "copies has 2 entries"),
        ({"copies": [1, 2.5, 1]}, "copies[1] is 2.5"),
        ({"copies": -1}, "copies[0] is -1"),
        ({"copies": math.nan}, "copies[0] is nan"),
        ({"copies": 2, "std": None, "cov": np.eye(3) + 1}, "correlated weights cannot have copies"),
        ({"names": None, "rules": [Count(at_most=1, of=[True, False])]}, "True is not an index"),
        ({"names": ["a", "a", "b"], "rules": [Needs("a", "b")]}, "more than one item is named 'a'"),
    ],
)
def test_bad_copies_and_references_are_named(change, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        ckp.Problem(**ITEMS | change)


def test_evaluate_says_which_rules_are_broken():
    rules = [
        Count(at_least=1),
        Count(at_most=1, per=["x", "y", "y"]),
        Budget([1, 1, 0.5], 2),
        Needs("b", "a"),
        LinearConstraint(sparse.csr_array([[0, 0, 0], [0, 1, -1]]), ub=0),
    ]
    problem = ckp.Problem(**ITEMS, copies=[1, 1, 3], rules=rules)
    evaluation = ckp.evaluate(problem, [0, 2, 1])
    assert (evaluation.profit, evaluation.fits) == (19, False)
    assert pickle.loads(pickle.dumps(evaluation)).broken == (
        "rules[1], Count(at_most=1, per=['x', 'y', 'y']): the count is 3 for 'y'",
        "rules[2], Budget(cost=[1.0, 1.0, 0.5], limit=2): the cost is 2.5",
        "rules[3], Needs(item='b', needed='a'): 'b' is taken without 'a'",
        "rules[4], a LinearConstraint: row 1 comes to 1",
        "copies: 2 of 'b' are taken, but there are 1",
    )
    assert ckp.evaluate(problem, [1, 0, 1]).broken == ()


def test_a_problem_keeps_its_own_copy_of_its_rules():
    cost, matrix = np.array([1, 1, 1]), np.array([[1.0, 0, 1]])
    problem = ckp.Problem(
        **ITEMS, copies=2, rules=[Budget(cost, 3), LinearConstraint(matrix, ub=1)]
    )
    cost[:], matrix[:] = 9, 9
    for copy in problem, pickle.loads(pickle.dumps(problem)), problem.replace(capacity=8):
        assert ckp.solve(copy).counts.tolist() == [0, 2, 1]
    assert ckp.solve(problem.replace(rules=None, copies=None)).profit == 18


def test_labelled_values_are_matched_or_refused():
    pd = pytest.importorskip("pandas")
    group = pd.Series({"c": "x", "a": pd.NA, "b": "x"}, dtype="string")
    samples = pd.DataFrame({"a": [1, 2], "b": [1, 2], "c": [2, 1]})
    rules = [Count(at_most=1, per=group), Budget({"b": 1, "c": 5, "a": 1}, 4)]
    problem = ckp.Problem.from_samples([5, 6, 7], samples, capacity=99, rules=rules)
    assert ckp.solve(problem).selected == ["a", "b"]
    with pytest.raises(ValueError, match="different orders"):
        ckp.Problem(**ITEMS, rules=rules)
