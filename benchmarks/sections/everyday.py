"""Measures the overhead around the search, in the command, on a tiny problem and on a batch."""

import os
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from distributed import Client

import ckp
from benchmarks import instances
from benchmarks.harness import Settings, duration, progress, side_by_side, table, timed, times


def run(settings: Settings) -> Iterator[str]:
    yield _command()
    yield _tiny_call()
    yield _batch(300 if settings.quick else 10_000)


def _command() -> str:
    """Times whole processes, which take turns, once Python has cached their bytecode."""
    jobs = Path(__file__).parents[2] / "examples" / "jobs.csv"
    baseline = 'python -c "import numpy"'
    commands = {
        baseline: ["-c", "import numpy"],
        'python -c "import ckp"': ["-c", "import ckp"],
        "ckp solve examples/jobs.csv": ["-m", "ckp", "solve", str(jobs)],
    }
    with TemporaryDirectory() as cache:
        environment = os.environ | {"PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}

        def start(arguments: list[str]) -> None:
            command = [sys.executable, *arguments]
            subprocess.run(command, env=environment, capture_output=True, check=True)

        for arguments in commands.values():
            start(arguments)
        best = side_by_side({name: partial(start, words) for name, words in commands.items()}, 3)
    rows = [
        [f"`{name}`", duration(seconds), f"{seconds / best[baseline]:.2f}×"]
        for name, seconds in best.items()
    ]
    return table("Starting the command", ["Process", "Time", "Of importing NumPy"], rows)


def _tiny_call() -> str:
    """Times calls on tiny problems. A run solves 100 different ones, as column generation would."""
    rng, rows = np.random.default_rng(0), []
    means = rng.uniform(1, 100, (100, 20))
    for name, profits in (
        ("whole", rng.integers(1, 100, means.shape)),
        ("real", rng.random(means.shape)),
    ):
        cases = [
            (p, m, m * rng.uniform(0.1, 0.2, 20), float(m.sum() / 2))
            for p, m in zip(profits, means, strict=True)
        ]
        best = side_by_side(
            {"ckp": partial(_solve_each, cases), "unique": lambda: [np.unique(m) for m in means]},
            0.5,
        )
        rows.append([name, duration(best["ckp"] / len(cases)), times(best["ckp"] / best["unique"])])
    return table(
        "A whole call on 20 items",
        ["Profits", "`Problem` and `solve`", "Of one `numpy.unique`"],
        rows,
    )


def _solve_each(cases: list[tuple[np.ndarray, np.ndarray, np.ndarray, float]]) -> None:
    for profit, mean, std, capacity in cases:
        ckp.solve(ckp.Problem(profit, mean, std, capacity=capacity))


def _batch(count: int) -> str:
    problems = [ckp.generate(instances.KINDS[seed % 3], 1000, seed=seed) for seed in range(count)]
    best = {"1 thread": np.inf, "2 threads": np.inf}
    for threads in progress([1, 2] * 3, "batches"):
        with ThreadPoolExecutor(threads) as pool:
            seconds, results = timed(partial(ckp.solve_many, problems, executor=pool))
        name = list(best)[threads - 1]
        best[name] = min(best[name], seconds)
    with Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as client:
        best["Dask, 2 processes"], remote = timed(
            partial(ckp.solve_many, problems, executor=client.get_executor())
        )
    assert all(np.array_equal(a.x, b.x) for a, b in zip(results, remote, strict=True)), (
        "Dask differs"
    )
    rows = [
        [name, duration(seconds), f"{best['1 thread'] / seconds:.2f}×"]
        for name, seconds in best.items()
    ]
    return table(f"A batch of {count:,} problems, n = 1000", ["On", "Time", "Faster by"], rows)
