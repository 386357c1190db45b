import json
import math

import numpy as np
import pytest
from files.helpers import read, read_and_warnings
from scipy.optimize import LinearConstraint
from scipy.sparse import csr_array

import ckp

NAMES = ["a", ("b", 1), 3]
PROBLEM = ckp.Problem([10, 7, 5], [4, 3, 0.1], 1, capacity=20, names=NAMES)
OWN_RULES = [
    ckp.Count(at_most=4, at_least=1),
    ckp.Count(exactly=1, of=NAMES[:2]),
    ckp.Count(at_most=2, per=[("x", 1), None, ("x", 1)]),
    ckp.Budget([0.1, 2**53, 1 / 3], 2**60 + 1),
    ckp.Needs(("b", 1), 3),
]


@pytest.fixture
def again(tmp_path):
    def call(problem):
        ckp.write(problem, path := tmp_path / "p.json")
        assert json.loads(path.read_text(), parse_constant=pytest.fail)["version"] == 4
        return ckp.read(path)

    return call


def test_copies_and_rules_come_back_exactly(again):
    back = again(PROBLEM.replace(copies=[3, 0, math.inf], rules=OWN_RULES))
    assert (back.copies.tolist(), list(back.rules)) == ([3, 0, math.inf], OWN_RULES)
    assert again(PROBLEM.replace(rules=[])).rules == ()


def test_a_missing_label_stays_in_no_group(again):
    back = again(PROBLEM.replace(rules=[ckp.Count(at_most=1, per=[math.nan, math.nan, "x"])]))
    assert ckp.solve(back).profit == 22


@pytest.mark.parametrize("kind", [np.array, csr_array])
@pytest.mark.parametrize("rows", [0, 2])
def test_linear_constraints_come_back_exactly(again, kind, rows):
    matrix = np.array([[1, 0, -1 / 3], [0, 0, 0]])[:rows]
    least, most = [-math.inf, -1][:rows], [0.7, math.inf][:rows]
    (back,) = again(PROBLEM.replace(rules=[LinearConstraint(kind(matrix), least, most)])).rules
    assert np.array_equal(csr_array(back.A).toarray(), matrix)
    assert (back.lb.tolist(), back.ub.tolist()) == (least, most)


def test_a_table_refuses_what_it_cannot_hold(tmp_path):
    with pytest.raises(ValueError, match="cannot hold copies or rules"):
        ckp.write(PROBLEM.replace(copies=2), tmp_path / "p.csv")
    assert not list(tmp_path.iterdir())


def text(**keys):
    own = {"format": "ckp-problem", "version": 2, "mean": [1, 2], "std": [0, 0]}
    return json.dumps(own | keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"rules": 3}, "rules must be a list"),
        ({"rules": [{"kind": []}]}, 'rules.0.: a rule is an object whose "kind"'),
        ({"rules": [{"kind": "Count", "most": 1}]}, "unknown key 'most'"),
        ({"rules": [{"kind": "Budget", "cost": [1, 1]}]}, "needs 'limit'"),
        ({"rules": [{"kind": "Needs", "item": 0, "needed": 2}]}, "2 is not an index"),
        ({"rules": [{"kind": "LinearConstraint", "A": {}, "lb": 0, "ub": 1}]}, "a sparse A has"),
        ({"rules": [{"kind": "LinearConstraint", "A": [[1, None]], "lb": 0, "ub": 1}]}, "finite"),
        ({"copies": [1, 0.5]}, "copies"),
        ({"widening": 2}, "widening is for weights that are given by samples"),
        ({"mean": None, "std": None, "samples": [[1], [2]], "shrinkage": 2}, "at most 1"),
    ],
)
def test_a_malformed_key_is_named(keys, message):
    with pytest.raises(ValueError, match=message):
        read(text(**keys))


@pytest.mark.parametrize("content", [text(), "mean,std / 1,0 / 2,0", "Weight / 1 / 2"])
def test_without_profits_each_item_earns_one(content):
    problem = read(content)
    assert (problem.profit.tolist(), problem.mean.tolist()) == ([1, 1], [1, 2])


def test_a_column_that_could_be_the_profit_must_be_settled():
    table = "name,mean,std,points / a,1,0,5"
    with pytest.raises(ValueError, match="no profit column"):
        read(table)
    problem, warnings = read_and_warnings(table, columns={"profit": ""})
    assert (problem.profit.tolist(), "'points' is left out" in warnings) == ([1], True)


@pytest.mark.filterwarnings("error")
def test_a_sparse_rule_with_an_endless_row_is_a_plain_error():
    matrix = '{"shape": [1, 1], "entries": [[1e999, 0, 1]]}'
    rule = f'{{"kind": "LinearConstraint", "A": {matrix}, "lb": 0, "ub": 1}}'
    start = '{"format": "ckp-problem", "version": 2, "profit": [1], "mean": [1], "std": [0]'
    with pytest.raises(ValueError, match="must be whole numbers"):
        read(f'{start}, "rules": [{rule}]}}')
