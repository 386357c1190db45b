import numpy as np
import pytest

import ckp

SAMPLES = np.random.default_rng(0).uniform(1, 3, (40, 2))
PROBLEMS = [
    ckp.Problem([5, 6], [1, 2], 1, capacity=9),
    ckp.Problem.from_bounds([5, 6], [1, 2], [3, 4], capacity=9),
    ckp.calibrate(ckp.Problem.from_samples([5, 6], SAMPLES, capacity=9)),
]


@pytest.mark.parametrize("plain", PROBLEMS)
@pytest.mark.parametrize(
    "change",
    [
        {"capacity": None},
        {"profit_std": [1, 0.1], "profit_confidence": 0.8},
        {"rules": [ckp.Budget([1, 2], 5, std=[0.5, 1])]},
    ],
)
def test_each_new_field_is_read_back(plain, change, tmp_path):
    ckp.write(plain.replace(**change), path := tmp_path / "problem.json")
    problem = ckp.read(path)
    for name, value in change.items():
        assert np.array_equal(getattr(problem, name), value)


def test_a_table_refuses_uncertain_profits(tmp_path):
    with pytest.raises(ValueError, match="cannot hold uncertain profits"):
        ckp.write(PROBLEMS[0].replace(profit_std=1), tmp_path / "problem.csv")
