"""What earlier releases wrote must open whole. tests/data holds it, a folder for each release."""

import io
import json
import pickle
import runpy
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
    (release, name) for release in RELEASES for name in ANSWERS[release] if name != "objects"
]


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
def test_a_file_gives_its_answer(file):
    path = DATA / file
    assert_answers(ckp.solve(ckp.read(path)), path.parent.name, path.stem)


@pytest.mark.parametrize(("release", "name"), PROBLEMS)
def test_a_pickled_problem_gives_its_answer_and_its_file(release, name, tmp_path):
    problem = pickled(release)["problems"][name]
    assert_answers(ckp.solve(problem), release, name)
    ckp.write(problem, tmp_path / "again.json")
    assert (tmp_path / "again.json").read_bytes() == (DATA / release / f"{name}.json").read_bytes()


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
        assert_answers(ckp.solve(problem), release, name)
        np.testing.assert_array_equal(problem.cov, objects["problems"][name].cov)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("release", "proof"),
    [
        ("0.1.0", "8 servers; no plan can do with fewer than 8\n"),
        ("0.2.0", "status      optimal (proven)\nbins        26 for 181 items\n"),
    ],
)
def test_a_released_script_proves_its_packing(release, proof, capsys):
    runpy.run_path(DATA / release / "pack_servers.py")
    assert capsys.readouterr().out.startswith(proof)
