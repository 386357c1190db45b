"""Han et al.'s bound, on the paper's cells with 100 items."""

from collections.abc import Iterator

import ckp
from benchmarks import published
from benchmarks.baselines import han
from benchmarks.contest import Contest, from_arrays
from benchmarks.harness import Settings, progress


def run(settings: Settings) -> Iterator[str]:
    contest, n = Contest(time_limit=600), 30 if settings.quick else 100
    for seed, (confidence, kind) in enumerate(progress(published.PROFIT_BY_ROUNDS, "Han et al.")):
        problem = ckp.generate(kind, n, confidence=confidence, seed=seed)
        contest.run(problem, from_arrays(ckp.solve, problem), {"Han et al.": han.solve})
    yield contest.table(f"Han et al.'s upper bound, n = {n}")
