"""The baselines that find a selection, on one instance for each cell of the paper's grid."""

from collections.abc import Iterator

import numpy as np

import ckp
from benchmarks import figures, published
from benchmarks.baselines import cone, goyal_ravi, klopfenstein_nace, polymatroid
from benchmarks.contest import Contest, Solver, from_arrays
from benchmarks.harness import Settings, answer_of, progress

EXACT: dict[str, Solver] = {
    "Cone program, SCIP": cone.solve,
    "Polymatroid cuts, HiGHS": polymatroid.solve,
}
INEXACT: dict[str, Solver] = {
    "ckp `jump_search`": lambda problem, limit: answer_of(
        from_arrays(ckp.jump_search, problem, time_limit=limit)()
    ),
    "Klopfenstein and Nace": klopfenstein_nace.solve,
    "Goyal and Ravi": goyal_ravi.solve,
}


def run(settings: Settings) -> Iterator[str]:
    contest = Contest(time_limit=2 if settings.quick else 10)
    cells = [cell for cell in published.TABLE_3 if not settings.quick or cell[:2] == (100, 0.95)]
    for seed, (n, confidence, kind) in enumerate(progress(cells, "baselines")):
        problem = ckp.generate(kind, 30 if settings.quick else n, confidence=confidence, seed=seed)
        contest.run(problem, from_arrays(ckp.solve, problem), EXACT | INEXACT)
    title = "Baselines on Table 3's grid"
    if settings.quick:
        title += ", with 30 items"
    yield contest.table(title)
    proving = {name: contest.entries[name] for name in ("ckp", *EXACT)}
    seconds = {
        name: [e.seconds if e.proven else np.inf for e in row] for name, row in proving.items()
    }
    yield figures.profile(settings.figures, seconds)
