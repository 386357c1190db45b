import csv
import json
import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strategies import correlated_problems, independent_problems

import ckp

IS_ROOT = hasattr(os, "geteuid") and os.geteuid() == 0
VERSION_1 = Path(__file__).parents[1] / "data/0.1.0/hedge.json"
SAMPLES = np.random.default_rng(0).uniform(1, 2, (4, 6))
OTHER_KINDS = [
    ckp.Problem([2**60 + 1], [2**60 + 1], [0], capacity=2**61 - 1, names=[("a", 1)]),
    ckp.Problem([0.1, 1 / 3], [1, 2], [1, 2], capacity=9, distribution="any", names=[7, "\ud800é"]),
    ckp.Problem.from_bounds([1, 2], [0.1, 0.2], [0.3, 0.7], capacity=1, confidence=0.9),
    ckp.Problem.from_samples(range(6), SAMPLES, capacity=5),
    ckp.Problem.from_samples(range(4), SAMPLES.T, capacity=5, z=9),
    ckp.Problem.from_samples(range(6), SAMPLES, capacity=5, correlated=False),
]


def assert_same(copy, problem):
    for name in "profit", "mean", "std", "cov", "required":
        np.testing.assert_array_equal(getattr(copy, name), getattr(problem, name))
    for name in "capacity", "confidence", "z", "distribution", "names":
        assert getattr(copy, name) == getattr(problem, name)
    everything = np.ones(len(problem.profit), bool)
    assert ckp.evaluate(copy, everything) == ckp.evaluate(problem, everything)


@given(independent_problems() | correlated_problems() | st.sampled_from(OTHER_KINDS))
def test_json_holds_every_problem_exactly(tmp_path, problem):
    ckp.write(problem, tmp_path / "problem.json")
    assert_same(ckp.read(tmp_path / "problem.json"), problem)


def test_a_version_1_file_opens_whole():
    cov, names = [[9, -9], [-9, 9]], ["load", "hedge"]
    expected = ckp.Problem([10, -1], [4, 1], cov=cov, capacity=6, z=2, names=names, required=[1, 0])
    assert_same(ckp.read(VERSION_1), expected)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 99}, "upgrade ckp"),
        ({"format": None}, "not a problem file"),
        ({"confidance": 0.99}, "unknown key 'confidance'"),
        ({"std": [1, 1]}, "the file has cov, mean, std"),
        ({"mean": [1, "x"]}, r"bad\.json: mean\[1\] is 'x'"),
    ],
)
def test_a_wrong_json_file_is_explained(tmp_path, change, message):
    good = json.loads((VERSION_1).read_text())
    (tmp_path / "bad.json").write_text(json.dumps(good | change))
    with pytest.raises(ValueError, match=message):
        ckp.read(tmp_path / "bad.json")


FORMULAS = ["=1+1", "+x", "-x", "@x", "'=x", 'é, "q"']


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
def test_tables_read_back_and_formulas_stay_text(tmp_path, suffix):
    path, values = tmp_path / f"problem{suffix}", np.sqrt(np.arange(6))
    openpyxl = pytest.importorskip("openpyxl")
    for problem in (
        ckp.Problem.from_bounds(values, values, values + 1, capacity=1.234, z=2),
        ckp.Problem(-values, values, values, capacity=9, names=FORMULAS, required=values > 2),
    ):
        ckp.write(problem, path)
        assert_same(ckp.read(path), problem)
    if suffix == ".xlsx":
        assert {cell.data_type for cell in openpyxl.load_workbook(path).active["A"]} == {"s"}
    else:
        with open(path, encoding="utf-8-sig", newline="") as file:
            rows = list(csv.reader(file, delimiter="," if suffix == ".csv" else "\t"))
        assert [row[0] for row in rows[-6:-2]] == ["'=1+1", "'+x", "'-x", "'@x"]


def test_a_table_refuses_what_it_would_lose(tmp_path):
    with pytest.raises(ValueError, match=r"write a \.json file"):
        ckp.write(OTHER_KINDS[3], tmp_path / "problem.csv")


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "problem.json"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match=r"No space.*problem\.json"):
        ckp.write(OTHER_KINDS[0], path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def strict_json(path):
    return json.loads(path.read_text(), parse_constant=pytest.fail)


def test_a_gap_is_written_as_null_in_the_current_version(tmp_path):
    path, gaps = tmp_path / "problem.json", [[1, 4], [np.nan, 8], [5, 3], [2, 2]]
    problem = ckp.Problem.from_samples([5, 6], gaps, capacity=9, missing="skip")
    ckp.write(problem, path)
    assert (strict_json(path)["version"], strict_json(path)["samples"][1]) == (4, [None, 8])
    assert_same(ckp.read(path), problem)


def test_odd_names_give_files_that_open(tmp_path):
    names = [float("nan"), np.float64("inf"), "a\uffff", "b\ud800", "c\x01"]
    problem = ckp.Problem([1] * 5, [1] * 5, [1] * 5, capacity=9, names=names)
    ckp.write(problem, tmp_path / "problem.json")
    assert strict_json(tmp_path / "problem.json")["names"] == ["nan", "inf", *names[2:]]
    pytest.importorskip("openpyxl")
    ckp.write(problem, tmp_path / "problem.xlsx")
    spelled = ("nan", "inf", r"a\uffff", r"b\ud800", r"c\x01")
    assert ckp.read(tmp_path / "problem.xlsx").names == spelled


def test_a_name_too_long_for_a_cell_is_refused(tmp_path):
    pytest.importorskip("openpyxl")
    with pytest.raises(ValueError, match="cell holds 32,767 characters"):
        ckp.write(ckp.Problem([1], [1], [1], capacity=9, names=["x" * 40000]), tmp_path / "p.xlsx")


def test_a_private_file_stays_private_and_keeps_its_owner(tmp_path, monkeypatch):
    path, modes = tmp_path / "problem.json", []
    path.write_text("old")
    path.chmod(0o600)
    if IS_ROOT:
        os.chown(path, 1234, 1234)
    before = path.stat()
    monkeypatch.setattr(os, "fsync", lambda draft: modes.append(os.fstat(draft).st_mode))
    ckp.write(OTHER_KINDS[0], path)
    after = path.stat()
    assert modes == [before.st_mode] == [after.st_mode]
    assert (after.st_uid, after.st_gid) == (before.st_uid, before.st_gid)


@pytest.mark.skipif(not IS_ROOT, reason="only root can make a file for another user")
def test_a_file_whose_owner_cannot_be_set_is_overwritten_in_place(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    path = tmp_path / "problem.json"
    path.write_text("old")
    os.chown(path, 1234, 1234)
    monkeypatch.setattr(os, "chown", refuse)
    ckp.write(OTHER_KINDS[0], path)
    assert (path.stat().st_uid, list(tmp_path.iterdir())) == (1234, [path])
    assert_same(ckp.read(path), OTHER_KINDS[0])
