"""A search that is stopped keeps its work."""

import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from strategies import hard_knapsack

import ckp

WEIGHT, CAPACITY = hard_knapsack()
SPREAD = np.full(len(WEIGHT), 3e11)
COV = np.outer(SPREAD, SPREAD) / 2 + np.diag(SPREAD**2 / 2)

HARD = {
    "solve": lambda **k: ckp.solve(ckp.Problem(WEIGHT, WEIGHT, SPREAD, capacity=CAPACITY), **k),
    "cov": lambda **k: ckp.solve(ckp.Problem(WEIGHT, WEIGHT, cov=COV, capacity=CAPACITY), **k),
    "knapsack": lambda **k: ckp.solve_knapsack(WEIGHT, WEIGHT, capacity=CAPACITY, **k),
    "robust": lambda **k: ckp.solve_robust(
        WEIGHT, WEIGHT, np.full_like(WEIGHT, 2**40), capacity=CAPACITY, gamma=2, **k
    ),
}


@pytest.mark.parametrize("solver", HARD)
@pytest.mark.parametrize(("limit", "value"), [("time_limit", 0.2), ("memory_limit", 10**6)])
def test_a_limit_returns_a_good_selection_and_a_bound(solver, limit, value):
    result = HARD[solver](**{limit: value})
    assert result.status == limit
    assert result.load <= CAPACITY * (1 + 1e-12)
    assert result.profit == WEIGHT[result.x].sum() < result.bound
    assert 0 < result.gap < 0.02


@pytest.mark.parametrize(
    "limits", [{"time_limit": 0}, *({"memory_limit": b} for b in (0, 10**5, 10**6))]
)
@pytest.mark.parametrize("kind", ["SC", "IC"])
def test_early_bounds_hold_against_the_optimum(kind, limits):
    problem = ckp.generate(kind, 10_000, seed=1)
    arrays = problem.profit, problem.mean
    for solve in (
        lambda **k: ckp.solve(problem, **k),
        lambda **k: ckp.solve_knapsack(*arrays, capacity=problem.capacity, **k),
        lambda **k: ckp.solve_robust(*arrays, problem.std, capacity=problem.capacity, gamma=3, **k),
    ):
        stopped, optimum = solve(**limits), solve().profit
        assert stopped.profit == problem.profit @ stopped.x <= optimum <= stopped.bound
        assert stopped.load <= problem.capacity
        assert stopped.status == (
            "optimal" if stopped.profit == stopped.bound else next(iter(limits))
        )


RESIDENT_GROWTH = """
import re, sys
from pathlib import Path
import numpy as np
import ckp

def resident(field):
    return 1024 * int(re.search(field + r":\\s*(\\d+)", Path("/proc/self/status").read_text())[1])

limit, earlier_block = map(int, sys.argv[1:])
weight = np.random.default_rng(0).integers(5 * 10**14, 10**15, 90)
np.empty(earlier_block, np.uint8)
before = resident("VmRSS")
result = ckp.solve_knapsack(weight, weight, capacity=int(weight.sum()) // 2, memory_limit=limit)
print(result.status, resident("VmHWM") - before)
"""


@pytest.mark.skipif(not Path("/proc/self/status").exists(), reason="needs Linux's /proc")
@pytest.mark.parametrize(("limit", "earlier_block"), [(10**8, 0), (4 * 10**7, 3 * 10**7)])
def test_the_memory_limit_holds_for_the_process(limit, earlier_block):
    """Once a large block has been freed, glibc keeps blocks up to that size in its heap."""
    command = [sys.executable, "-c", RESIDENT_GROWTH, str(limit), str(earlier_block)]
    status, growth = subprocess.check_output(command, text=True).split()
    assert status == "memory_limit"
    assert limit / 2 < int(growth) < 1.15 * limit


@pytest.mark.parametrize("prune", [True, False])
def test_jump_search_out_of_time_still_fits(prune):
    problem = ckp.generate("SC", 3000, seed=0)
    result = ckp.jump_search(problem, prune=prune, time_limit=0)
    assert (result.status, result.gamma) == ("time_limit", None)
    assert ckp.evaluate(problem, result.x).fits
    assert 0.99 * result.bound < result.profit <= ckp.solve(problem).profit <= result.bound


def test_jump_search_keeps_its_limit_where_every_step_is_easy():
    """The steps are too small ever to reach a Γ that fits, and greedy is not optimal."""
    problem = ckp.generate("SC", 100, seed=0)
    result = ckp.jump_search(problem, u=10**12, time_limit=0.05)
    assert (result.status, result.gamma) == ("time_limit", None)
    assert ckp.evaluate(problem, result.x).fits
    assert result.profit < ckp.solve(problem).profit


def solve_hard_batch(**limits):
    return ckp.solve_many([ckp.Problem(WEIGHT, WEIGHT, SPREAD, capacity=CAPACITY)] * 500, **limits)


INTERRUPTED = HARD | {
    "batch": solve_hard_batch,
    "count": partial(HARD["knapsack"], rules=[ckp.Count(at_most=59)]),
    "budget": partial(HARD["knapsack"], rules=[ckp.Budget(WEIGHT[::-1] // 125, CAPACITY // 133)]),
}


@pytest.mark.parametrize("solve", INTERRUPTED.values(), ids=INTERRUPTED)
def test_ctrl_c_interrupts_and_leaves_the_library_usable(solve):
    main = threading.main_thread().ident
    timer = threading.Timer(0.5, signal.pthread_kill, (main, signal.SIGINT))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            solve(time_limit=600)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    assert ckp.solve_knapsack([3, 4], [1, 2], capacity=2).profit == 4


def test_threads_get_the_answers_of_one():
    problems = [
        ckp.generate(kind, 400, seed=s) for kind in ("SC", "IC", "SS") for s in range(20)
    ] * 3
    with ThreadPoolExecutor(6) as pool:
        together = [result.selected for result in pool.map(ckp.solve, problems)]
    assert together == [ckp.solve(problem).selected for problem in problems]
