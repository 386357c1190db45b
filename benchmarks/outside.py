"""Calls solvers that the user has built. None of their code is in this repository."""

import ctypes
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from types import ModuleType

import numpy as np

import ckp
from benchmarks.harness import Answer

Prepared = tuple[Callable[[], object], Callable[[], Answer]]
"""The call to time, and a way to read the answer that its last run left."""


def _address(array: np.ndarray) -> ctypes.c_void_p:
    """A pointer that keeps its array alive."""
    return array.ctypes.data_as(ctypes.c_void_p)


def minknap(library: Path, problem: ckp.Problem) -> Prepared:
    """long minknap(int n, int *profit, int *weight, int *x, int capacity)"""
    function = ctypes.CDLL(str(library.resolve())).minknap
    function.argtypes = [ctypes.c_int, *[ctypes.c_void_p] * 3, ctypes.c_int]
    arrays = np.array([problem.profit, problem.mean, np.zeros_like(problem.mean)], np.int32)
    arguments = len(problem.profit), *map(_address, arrays), int(problem.capacity)
    return lambda: function(*arguments), lambda: Answer(arrays[2] == 1, True)


def combo(library: Path, problem: ckp.Problem) -> Prepared:
    """int64 combo(item *first, item *last, int64 capacity, int64 lb, int64 ub, int def, int relx)

    An item is {int64 profit, int64 weight, int x, int id}. Combo reorders them, so each run starts
    with a block copy, which is a few percent of its time at most.
    """
    function = ctypes.CDLL(str(library.resolve())).combo
    function.argtypes = [*[ctypes.c_void_p] * 2, *[ctypes.c_int64] * 3, *[ctypes.c_int] * 2]
    n = len(problem.profit)
    given = np.zeros(n, [("profit", "i8"), ("weight", "i8"), ("x", "i4"), ("id", "i4")])
    given["profit"], given["weight"], given["id"] = problem.profit, problem.mean, np.arange(n)
    items, original = given.copy(), given.tobytes()
    first = _address(items)
    arguments = first, _address(items[-1:]), int(problem.capacity), 0, 0, 1, 0

    def call() -> None:
        ctypes.memmove(first, original, len(original))
        function(*arguments)

    return call, lambda: Answer(np.isin(np.arange(n), items["id"][items["x"] == 1]), True)


def wang(program: Path, instance: Path, n: int) -> tuple[Answer, float]:
    """Runs `program -i INSTANCE -o REPORT`, and reads the selection and the seconds it prints."""
    with tempfile.TemporaryDirectory() as folder:
        command = [program.resolve(), "-i", instance.resolve(), "-o", Path(folder, "report.txt")]
        output = subprocess.run(
            list(map(str, command)), capture_output=True, text=True, check=True
        ).stdout
    found = re.search(r"The best item set is: *([\d,]*)", output)
    seconds = re.search(r"The time for my labelsetting algorithm is: *([\d.]+)s", output)
    if found is None or seconds is None:
        raise ValueError(f"{program} printed no selection, or no time, for {instance}")
    x = np.isin(np.arange(n), [int(j) for j in found[1].split(",") if j])
    return Answer(x, True), float(seconds[1])


def earlier_ckp(checkout: Path) -> ModuleType:
    """The ckp of another checkout, which is built in place, imported beside this one."""

    def unload() -> dict[str, ModuleType]:
        names = [name for name in sys.modules if name.partition(".")[0] == "ckp"]
        return {name: sys.modules.pop(name) for name in names}

    ours = unload()
    sys.path.insert(0, str(checkout.resolve()))
    try:
        return import_module("ckp")
    finally:
        del sys.path[0]
        unload()
        sys.modules.update(ours)
