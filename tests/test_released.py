"""What earlier releases wrote must open whole. tests/data holds it, a folder for each release."""

import io
import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import ckp

FOLDER = Path(__file__).parent / "data/0.1.0"
ANSWERS = json.loads((FOLDER / "answers.json").read_text("utf-8"))
TABLES = [f"{name}.{kind}" for name in ("independent", "bounds") for kind in ("csv", "xlsx")]


def assert_answers(result, name):
    expected = ANSWERS[name]
    assert result.status == "optimal"
    assert result.selected == expected["selected"]
    assert result.observed == expected["observed"]
    for field in "profit", "load", "probability":
        assert getattr(result, field) == pytest.approx(expected[field], rel=1e-13)
        assert type(getattr(result, field)) is type(expected[field])


@pytest.fixture
def objects():
    pytest.importorskip("numpy", "2", reason="NumPy 2 pickled these arrays")
    return pickle.loads((FOLDER / "objects.pickle").read_bytes())


@pytest.mark.parametrize("file", [*(f"{name}.json" for name in ANSWERS), *TABLES])
def test_a_file_gives_its_answer(file):
    assert_answers(ckp.solve(ckp.read(FOLDER / file)), Path(file).stem)


@pytest.mark.parametrize("name", ANSWERS)
def test_a_pickled_problem_gives_its_answer_and_its_file(objects, name, tmp_path):
    problem = objects["problems"][name]
    assert_answers(ckp.solve(problem), name)
    ckp.write(problem, tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == (FOLDER / f"{name}.json").read_text()


def test_pickled_results_are_those_of_today(objects):
    problem = objects["problems"]["independent"]
    assert_answers(objects["result"], "independent")
    assert repr(objects["result"]) == repr(ckp.solve(problem))
    assert repr(objects["frontier"]) == repr(ckp.frontier(problem))
    assert objects["evaluation"] == ckp.evaluate(problem, objects["result"])
    jump = ckp.jump_search(problem)
    assert repr(objects["jump"]) == repr(jump)
    assert [step.gamma for step in objects["jump"].trace] == [step.gamma for step in jump.trace]


class PublicOnly(pickle.Unpickler):
    def find_class(self, module, name):
        assert not module.startswith("ckp") or (module == "ckp" and name in ckp.__all__)
        return super().find_class(module, name)


def test_new_pickles_name_only_what_is_public(objects):
    everything = [objects, ckp.BatchError([objects["result"]], {1: ValueError()}), ckp.solve]
    copy = PublicOnly(io.BytesIO(pickle.dumps(everything))).load()
    assert repr(copy) == repr(everything)
    for name, problem in copy[0]["problems"].items():
        assert_answers(ckp.solve(problem), name)
        np.testing.assert_array_equal(problem.cov, objects["problems"][name].cov)
