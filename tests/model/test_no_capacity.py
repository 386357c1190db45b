import json
import pickle

import numpy as np
import pytest

import ckp

SAMPLES = np.random.default_rng(0).uniform(1, 3, (30, 2))
PROBLEMS = [
    ckp.Problem([5, 6], [1, 2], 1),
    ckp.Problem([5, 6], [1, 2], 1, capacity=9).replace(capacity=None),
    ckp.Problem.from_samples([5, 6], SAMPLES),
    ckp.Problem.from_bounds([5, 6], [1, 2], [3, 4]),
]


@pytest.mark.parametrize("problem", PROBLEMS)
def test_it_can_be_given_later(problem, tmp_path):
    assert problem.capacity is None
    assert "no capacity" in repr(problem)
    assert pickle.loads(pickle.dumps(problem)).capacity is None
    assert ckp.solve(problem.replace(capacity=20)).profit == 11
    ckp.write(problem, path := tmp_path / "problem.json")
    assert json.loads(path.read_text()).items() >= {"version": 4, "capacity": None}.items()
    assert ckp.solve(ckp.read(path, capacity=20)).profit == 11


@pytest.mark.parametrize("name", ["solve", "frontier", "calibrate", "jump_search"])
def test_a_solver_says_that_it_needs_one(name):
    with pytest.raises(ValueError, match="has no capacity"):
        getattr(ckp, name)(PROBLEMS[2])


def test_so_do_the_other_calls():
    for call in ckp.evaluate, ckp.simulate:
        with pytest.raises(ValueError, match="has no capacity"):
            call(PROBLEMS[0], [1, 0])
    with pytest.raises(ckp.BatchError, match="has no capacity"):
        ckp.solve_many(PROBLEMS[:1])
