import dataclasses
import pickle
import re
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pytest

import ckp

GOOD = {"profit": [5, 6, 1], "mean": [4, 6, 1], "std": [3, 4, 0], "capacity": 20}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"profit": [5, np.nan, 1]}, "profit[1] is nan, but must be finite"),
        ({"mean": [4, 6, np.inf]}, "mean[2] is inf"),
        ({"mean": [4, -6, 1]}, "mean[1] is -6, but must not be negative"),
        ({"std": [-0.5, 4, 0]}, "std[0] is -0.5"),
        ({"std": [3, 4]}, "std has 2 entries, but there are 3 items"),
        ({"std": [3, None, 0]}, "std[1] is None, but must be a number"),
        ({"mean": [4, "6", 1]}, "mean[1] is '6'"),
        ({"mean": np.ma.array([4, 6, 1], mask=[0, 1, 0])}, "mean[1] is nan"),
        ({"mean": [4j, 6, 1]}, "mean must hold real numbers"),
        ({"mean": [[4, 6, 1]]}, "has shape (1, 3)"),
        ({"mean": [1e308, 1e308, 1]}, "mean adds up to more"),
        ({"profit": [5, 10**30, 1]}, "must fit in 64 bits"),
        ({"profit": [5, 2**63 + 1, -1]}, "must fit in 64 bits"),
        ({"profit": [1.5, 10**400, 1]}, "must be finite"),
        ({"capacity": -1}, "capacity is -1, but must not be negative"),
        ({"capacity": np.nan}, "capacity is nan"),
        ({"capacity": "20"}, "capacity is '20'"),
        ({"confidence": 1}, "confidence is 1, but must be in [0.5, 1)"),
        ({"confidence": 0.49}, "confidence is 0.49"),
        ({"confidence": 95}, "for 95%, give 0.95"),
        ({"confidence": 0.9, "z": 1}, "confidence or z, not both"),
        ({"z": -1}, "z is -1"),
        ({"std": None}, "give std or cov"),
        ({"cov": np.eye(3)}, "std or cov, not both"),
        ({"distribution": "gamma"}, "distribution is 'gamma'"),
        ({"names": ["a"]}, "names has 1 entries"),
        ({"names": "abc"}, "names is 'abc'"),
        ({"required": [0, 2]}, "required must be a mask"),
        ({"required": [0, 1, 2]}, "required[2] is 2"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        ckp.Problem(**GOOD | change)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: ckp.solve(p, time_limit=-1), "time_limit is -1"),
        (lambda p: ckp.solve(p, gap=np.nan), "gap is nan"),
        (lambda p: ckp.solve(p, gap=5), "for 5%, give 0.05"),
        (lambda p: ckp.solve(p, memory_limit="1G"), "memory_limit is '1G'"),
        (lambda p: ckp.jump_search(p, rounds=0), "rounds is 0"),
        (lambda p: ckp.jump_search(p, u=1.5), "u is 1.5"),
        (lambda p: ckp.evaluate(p, [0, 1]), "x must be a mask"),
        (lambda p: ckp.frontier(p, low=0.9, high=0.8), "high is 0.8"),
        (lambda p: ckp.solve_knapsack([1], [-2], capacity=1), "weight[0] is -2"),
        (lambda p: ckp.solve_robust([1], [1], [1], capacity=1, gamma=-1), "gamma is -1"),
        (lambda p: ckp.generate("XX", 5), "kind is 'XX'"),
    ],
)
def test_bad_options_are_named(call, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        call(ckp.Problem(**GOOD))


@pytest.mark.parametrize("many", [range(10**12), np.broadcast_to(1.0, 10**12)])
def test_too_many_items_are_refused_before_any_copy(many):
    with pytest.raises(ValueError, match="the limit is 20,000,000"):
        ckp.Problem(many, many, many, capacity=1)


def read_only(values):
    array = np.array(values, float)
    array.setflags(write=False)
    return array


@pytest.mark.parametrize(
    "form",
    [
        tuple,
        read_only,
        lambda v: np.repeat(v, 2)[::2],
        lambda v: np.array(v[::-1], float)[::-1],
        lambda v: np.array(v, ">f8"),
        lambda v: np.array(v, np.uint8),
        lambda v: np.array(v, np.float32),
        lambda v: np.frombuffer(b"\0" + np.array(v, float).tobytes(), offset=1),
        lambda v: [Decimal(x) for x in v],
        lambda v: pytest.importorskip("pandas").Series(v, index=[7, 8, 9]),
        lambda v: pytest.importorskip("pandas").Series(v, dtype="Int64"),
    ],
)
def test_any_array_is_accepted(form):
    profit, mean, std = (form(GOOD[key]) for key in ("profit", "mean", "std"))
    assert ckp.solve(ckp.Problem(profit, mean, std, capacity=20, z=2)).profit == 11
    assert ckp.solve_knapsack(profit, mean, capacity=7).profit == 7
    assert ckp.solve_robust(profit, mean, std, capacity=11, gamma=1).profit == 7


def test_series_in_different_orders_are_refused():
    pd = pytest.importorskip("pandas")
    profit = pd.Series({"a": 1, "b": 2})
    named = ckp.Problem(profit, profit, [0, 0], capacity=1, names=profit.index)
    frame = pd.DataFrame({"id": [2, 5, 9], "value": [1, 2, 3]}, index=[0, 2, 5])
    assert ckp.Problem(frame.value, frame.value, [0] * 3, capacity=1, names=frame.id).names == (
        2,
        5,
        9,
    )
    for call in (
        lambda: ckp.Problem(profit, profit[::-1], [0, 0], capacity=1),
        lambda: ckp.Problem(profit, pd.Series({"b": 1, "c": 2}), [0, 0], capacity=1),
        lambda: ckp.Problem(profit, [1, 1], [0, 0], capacity=1, names=["b", "a"]),
        lambda: ckp.evaluate(named, pd.Series({"b": True, "a": False})),
    ):
        with pytest.raises(ValueError, match="different orders"):
            call()


def test_a_problem_is_its_own_frozen_copy():
    arrays = [np.array(GOOD[key], float) for key in ("profit", "mean", "std")]
    problem = ckp.Problem(*arrays, capacity=20, names=["a", "b", "c"])
    for array in arrays:
        array[0] = 99
    for copy in problem, pickle.loads(pickle.dumps(problem)):
        assert (copy.profit[0], copy.mean[0], copy.std[0]) == (5, 4, 3)
        assert (copy.confidence, copy.z) == (0.95, pytest.approx(1.6448536269514722))
        assert ckp.solve(copy).selected == ["a", "b", "c"]
        with pytest.raises(AttributeError):
            copy.capacity = 1
        with pytest.raises(ValueError, match="read-only"):
            copy.mean[0] = 1


@pytest.mark.parametrize(
    "problem",
    [
        ckp.Problem([5, 6], [4, 6], cov=[[9, -3], [-3, 16]], capacity=18.5),
        ckp.Problem.from_bounds([5, 6], [1, 2], [4, 7], capacity=11),
    ],
)
def test_arrays_may_arrive_unaligned(problem):
    buffers = []
    data = pickle.dumps(problem, protocol=5, buffer_callback=buffers.append)
    shifted = [memoryview(b"\0" + bytes(buffer))[1:] for buffer in buffers]
    assert not np.frombuffer(shifted[0], np.float64).flags.aligned
    copy = pickle.loads(data, buffers=shifted)
    assert copy.mean.flags.aligned
    assert ckp.solve(copy).profit == 11


def test_a_result_is_frozen_and_readable():
    result = ckp.solve(ckp.Problem(**GOOD, z=2, names=["web", "\x1b[2Jdb", "c"]))
    assert repr(dataclasses.replace(result)) == repr(result)
    for copy in result, pickle.loads(pickle.dumps(result)):
        assert repr(copy).splitlines() == [
            "status      optimal (proven)",
            r"selected    2 of 3: web, \x1b[2Jdb",
            "profit      11",
            "load        20 of 20",
            "probability 97.72% that it fits (97.72% asked)",
        ]
        with pytest.raises(AttributeError):
            copy.profit = 1
        assert not copy.x.flags.writeable


def test_generated_classes_are_the_papers():
    sc, ic, ss = (ckp.generate(kind, 2000, seed=0) for kind in ("SC", "IC", "SS"))
    assert (sc.profit == sc.mean + 10).all()
    assert (ic.mean == np.minimum(100, ic.profit + 10)).all()
    assert (ss.profit == ss.mean).all()
    assert set(ss.mean) == set(range(1, 101))
    assert ((sc.std >= 0.1 * sc.mean) & (sc.std <= 0.2 * sc.mean)).all()
    assert sc.capacity == sc.mean.sum() // 2


def test_importing_loads_nothing_optional():
    heavy = {"dask", "distributed", "matplotlib", "openpyxl", "pandas", "scipy", "tqdm"}
    code = f"from ckp import *; import sys; print(sorted(set(sys.modules) & {heavy}))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


@pytest.mark.parametrize(
    ("package", "call"),
    [
        ("matplotlib", lambda problem, _: ckp.plot_load(problem, [1, 0, 0])),
        ("tqdm", lambda problem, _: ckp.solve_many([problem], progress=True)),
        ("openpyxl", lambda problem, folder: ckp.write(problem, folder / "problem.xlsx")),
    ],
)
def test_a_missing_extra_is_named(package, call, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ImportError, match=f"pip install {package}"):
        call(ckp.Problem(**GOOD), tmp_path)
