"""What earlier releases wrote must open whole. tests/data holds it, a folder for each release."""

import io
import json
import pickle
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import ckp

DATA = Path(__file__).parent / "data"
RELEASES = sorted(folder.name for folder in DATA.iterdir() if folder.is_dir())
ANSWERS = {
    release: json.loads((DATA / release / "answers.json").read_text("utf-8"))
    for release in RELEASES
}
FILES = [
    f"{release}/{path.name}"
    for release in RELEASES
    for path in sorted((DATA / release).iterdir())
    if path.suffix in (".csv", ".json", ".xlsx") and path.stem in ANSWERS[release]
]
PROBLEMS = [
    (release, name)
    for release in RELEASES
    for name in ANSWERS[release]
    if name not in ("objects", "no-capacity")
]


def assert_solves_as_released(problem, release, name):
    """Samples that a release had not calibrated gave the answers of the plain normal model."""
    if name == "no-capacity":
        highest = ckp.pack(problem, bins=3, goal="balance").value
        assert highest == pytest.approx(ANSWERS[release][name]["highest_load_in_3_bins"])
    elif name == "calibrated":
        assert_answers(ckp.solve(problem), release, name)
    elif name == "no-profits":  # several selections have the most items, and any may be returned
        expected = ANSWERS[release][name]
        released = ckp.evaluate(problem, [label in expected["selected"] for label in "abcdefgh"])
        assert ckp.solve(problem).profit == released.profit == expected["profit"]
        assert released.probability == pytest.approx(expected["probability"], rel=1e-13)
    else:
        assert_answers(ckp.solve(problem.replace(calibrate=False)), release, name)


def assert_answers(result, release, name):
    assert result.status == "optimal"
    for field, expected in ANSWERS[release][name].items():
        found = getattr(result, field)
        assert type(found) is type(expected)
        assert found == (pytest.approx(expected, rel=1e-13) if type(found) is float else expected)


def pickled(release):
    pytest.importorskip("numpy", "2", reason="NumPy 2 pickled these arrays")
    return pickle.loads((DATA / release / "objects.pickle").read_bytes())


@pytest.mark.parametrize("file", FILES)
def test_a_file_gives_its_answer(file, tmp_path):
    path = DATA / file
    if path.stem != "gaps":
        assert_solves_as_released(ckp.read(path), path.parent.name, path.stem)
    if path.suffix == ".json":
        assert_writes_the_content_of(ckp.read(path), path, tmp_path)


def assert_writes_the_content_of(problem, path, tmp_path):
    ckp.write(problem, tmp_path / "again.json")
    again, released = (json.loads(each.read_bytes()) for each in (tmp_path / "again.json", path))
    assert again == released | {"version": 4}


def test_a_file_with_gaps_keeps_its_plan():
    """Its probability has moved a little, as gaps no longer pull correlations towards zero."""
    result = ckp.solve(ckp.read(DATA / "0.2.0/gaps.json", calibrate=False))
    for field, expected in ANSWERS["0.2.0"]["gaps"].items():
        assert getattr(result, field) == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize("name", ["samples", "few-samples", "separate-samples"])
def test_samples_that_were_not_calibrated_are_now(name):
    for problem in ckp.read(DATA / f"0.1.0/{name}.json"), pickled("0.1.0")["problems"][name]:
        assert "calibrated" in str(ckp.solve(problem))


@pytest.mark.parametrize(("release", "name"), PROBLEMS)
def test_a_pickled_problem_gives_its_answer_and_its_file(release, name, tmp_path):
    problem = pickled(release)["problems"][name]
    assert_solves_as_released(problem, release, name)
    assert_writes_the_content_of(problem, DATA / release / f"{name}.json", tmp_path)


@pytest.mark.parametrize(("release", "name"), [("0.1.0", "independent"), ("0.2.0", "copies")])
def test_a_pickled_result_and_frontier_are_those_of_today(release, name):
    objects = pickled(release)
    problem = objects["problems"][name]
    assert_answers(objects["result"], release, name)
    assert repr(objects["result"]) == repr(ckp.solve(problem))
    assert repr(objects["frontier"]) == repr(ckp.frontier(problem))


@pytest.mark.parametrize(("release", "name"), [("0.1.0", "independent"), ("0.2.0", "no-profits")])
def test_a_pickled_jump_search_is_that_of_today(release, name):
    objects = pickled(release)
    jump = ckp.jump_search(objects["problems"][name])
    assert repr(objects["jump"]) == repr(jump)
    assert [step.gamma for step in objects["jump"].trace] == [step.gamma for step in jump.trace]


def test_pickled_evaluations_are_those_of_today():
    first, second = pickled("0.1.0"), pickled("0.2.0")
    assert first["evaluation"] == ckp.evaluate(first["problems"]["independent"], first["result"])
    assert second["evaluation"] == ckp.evaluate(second["problems"]["counts"], [1] * 8)


def test_pickled_counts_and_bins_are_kept():
    objects, expected = pickled("0.2.0"), ANSWERS["0.2.0"]["objects"]
    assert objects["result"].counts.tolist() == expected["counts"]
    assert objects["packing"].bins == expected["bins"]
    today = ckp.pack(objects["problems"]["no-profits"])
    for field in "status", "count", "bound":
        assert getattr(objects["packing"], field) == getattr(today, field)
    assert "bin 1       b, g" in repr(objects["packing"])


def test_the_pickled_plans_of_0_3_0_are_whole():
    objects, expected = pickled("0.3.0"), ANSWERS["0.3.0"]["objects"]
    problems, packing = objects["problems"], objects["packing"]
    assert objects["result"].counts.tolist() == expected["counts"]
    assert repr(objects["result"]) == repr(ckp.solve(problems["uncertain-budget"]))
    assert repr(objects["alternatives"]) == repr(ckp.alternatives(problems["profit-risk"], 3))
    certain = problems["profit-risk"].replace(profit_std=None)
    assert repr(objects["frontier"]) == repr(ckp.frontier(certain))
    for field in "bins", "value", "kinds", "labels":
        assert getattr(packing, field) == expected[field]
    assert (packing.moved, packing.left_out, packing.overloaded) == ([], [], [])
    assert packing.joint_probabilities == pytest.approx(packing.probabilities)
    assert [kind.name for kind in objects["fleet"]] == ["old", "new"]
    assert objects["fleet"][1].rules[0].std == 2
    today = ckp.evaluate(problems["uncertain-budget"], [1] * 8)
    assert objects["evaluation"] == replace(today, joint_probability=0)


class PublicOnly(pickle.Unpickler):
    def find_class(self, module, name):
        assert not module.startswith("ckp") or (module == "ckp" and name in ckp.__all__)
        return super().find_class(module, name)


@pytest.mark.parametrize("release", RELEASES)
def test_new_pickles_name_only_what_is_public(release):
    objects = pickled(release)
    everything = [objects, ckp.BatchError([objects["result"]], {1: ValueError()}), ckp.solve]
    copy = PublicOnly(io.BytesIO(pickle.dumps(everything))).load()
    assert repr(copy) == repr(everything)
    for name, problem in copy[0]["problems"].items():
        assert_solves_as_released(problem, release, name)
        np.testing.assert_array_equal(problem.cov, objects["problems"][name].cov)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("release", "proof"),
    [
        ("0.1.0", "8 servers; no plan can do with fewer than 8\n"),
        ("0.2.0", "status      optimal (proven)\nbins        26 for 181 items\n"),
        ("0.3.0", "status      optimal (proven)\nbins        26 for 181 items\n"),
    ],
)
def test_a_released_script_proves_its_packing(release, proof, capsys):
    runpy.run_path(DATA / release / "pack_servers.py")
    assert capsys.readouterr().out.startswith(proof)
