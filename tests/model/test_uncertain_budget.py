import pickle

import pytest

import ckp
from ckp._model.problem_queries import uncertain_budgets


def problem_with(*rules):
    return ckp.Problem([5, 6], [1, 2], 1, capacity=9, names=["a", "b"], rules=rules)


@pytest.mark.parametrize(
    ("std", "expected"), [([1, 2], [1, 2]), (0.5, [0.5, 0.5]), ({"b": 2, "a": 1}, [1, 2])]
)
def test_its_deviations_are_matched_to_the_items(std, expected, tmp_path):
    problem = problem_with(ckp.Budget([1, 1], 2), ckp.Budget([3, 4], 8, std=std))
    ckp.write(problem, tmp_path / "problem.json")
    for same in problem, pickle.loads(pickle.dumps(problem)), ckp.read(tmp_path / "problem.json"):
        [(name, mean, deviations, limit, *_)] = uncertain_budgets(same)
        assert (name, [*mean], [*deviations], limit) == ("rules[1]", [3, 4], expected, 8)


@pytest.mark.parametrize(
    ("std", "message"),
    [
        ([1], "std has 1 entries"),
        ([1, -1], r"std\[1\] is -1"),
        (-1, "std is -1"),
        ("x", "std must"),
    ],
)
def test_bad_deviations_are_refused(std, message):
    with pytest.raises(ValueError, match=message):
        problem_with(ckp.Budget([3, 4], 8, std=std))
