"""JSON version 4 adds logs by kind, budgets from samples, and the choice of no calibration."""

import numpy as np
import pytest

import ckp

CPU, MEMORY = np.random.default_rng(0).uniform(1, 3, (2, 30, 5))
MEMORY[3, 1] = np.nan
BUDGET = ckp.Budget.from_samples(MEMORY, 8, missing="skip")
PROBLEMS = {
    "logs": ckp.Problem.from_samples(
        samples={"a": CPU[:9, 0], "b": CPU[:, 1]}, kind=list("babab"), capacity=9
    ),
    "budget": ckp.Problem.from_samples(range(5), CPU, capacity=9, rules=[BUDGET]),
    "budget alone": ckp.Problem(range(5), CPU[0], 0.1, capacity=9, rules=[BUDGET]),
}


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize(
    "change",
    [lambda problem: problem, ckp.calibrate, lambda problem: problem.replace(calibrate=False)],
    ids=["default", "calibrated", "plain"],
)
def test_it_is_read_back_with_its_calibration(name, change, tmp_path):
    problem = change(PROBLEMS[name])
    ckp.write(problem, tmp_path / "first.json")
    again = ckp.read(tmp_path / "first.json")
    ckp.write(again, tmp_path / "second.json")
    assert (tmp_path / "first.json").read_bytes() == (tmp_path / "second.json").read_bytes()
    assert again.calibrate == problem.calibrate
    assert repr(ckp.solve(again)) == repr(ckp.solve(problem))


def test_a_table_refuses_logs(tmp_path):
    with pytest.raises(ValueError, match="cannot hold a covariance, samples"):
        ckp.write(PROBLEMS["logs"], tmp_path / "problem.csv")
