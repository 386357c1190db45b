import numpy as np
import pytest

import ckp

RNG = np.random.default_rng(0)
SAMPLES = RNG.uniform(5, 20, 8) + 3 * RNG.normal(size=(20, 1)) + RNG.normal(size=(20, 8))
MEAN, STD = SAMPLES.mean(axis=0), SAMPLES.std(axis=0)
MODELS = {
    "independent": lambda profit, **k: ckp.Problem(profit, MEAN, STD, distribution="any", **k),
    "matrix": lambda profit, **k: ckp.Problem(profit, MEAN, cov=np.cov(SAMPLES.T), **k),
    "few samples": lambda profit, **k: ckp.Problem.from_samples(profit, SAMPLES[:4], **k),
    "bounds": lambda profit, **k: ckp.Problem.from_bounds(profit, MEAN, MEAN + STD, **k),
}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "change",
    [
        {"profit": np.arange(8.5, 1, -1)},
        {"capacity": 30},
        {"confidence": 0.6},
        {"required": np.arange(8) == 0},
        {"required": None},
    ],
)
def test_it_is_the_problem_built_with_the_change(model, change):
    given = dict(
        profit=range(1, 9), capacity=70, required=np.arange(8) == 1, names=list("abcdefgh")
    )
    problem = MODELS[model](**given)
    before, derived = repr(ckp.solve(problem)), problem.replace(**change)
    assert repr(ckp.solve(derived)) == repr(ckp.solve(MODELS[model](**given | change)))
    assert derived.mean is problem.mean
    assert repr(ckp.solve(problem)) == before


def test_confidence_and_z_replace_each_other():
    problem = ckp.Problem([1], [1], [1], capacity=5, z=9)
    assert problem.replace(capacity=1).z == 9
    assert problem.replace(confidence=0.5).z == 0
    assert problem.replace(confidence=0.9).replace(z=0).confidence == 0.5


def test_a_dict_is_matched_by_name():
    problem = ckp.Problem([1, 1], [1, 1], [1, 1], capacity=5, names=["a", "b"])
    assert problem.replace(profit={"b": 2, "a": 3}).profit.tolist() == [3, 2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"profit": [1]}, "profit has 1 entries"),
        ({"capacity": -1}, "capacity is -1"),
        ({"confidence": 0.9, "z": 1}, "not both"),
    ],
)
def test_changes_are_validated(change, message):
    with pytest.raises(ValueError, match=message):
        ckp.Problem([1, 1], [1, 1], [1, 1], capacity=5).replace(**change)
