"""The best published exact code, on its authors' instances."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import ckp
from benchmarks import instances, outside
from benchmarks.contest import Contest
from benchmarks.harness import Answer, Settings, progress


def run(settings: Settings) -> Iterator[str]:
    if settings.wang is None or settings.data is None:
        yield "Wang et al.'s program is skipped: it needs --wang and --data."
        return
    folder, contest = settings.data / "chance", Contest(time_limit=3600)
    rows = [
        row for row in instances.optima(folder) if Path(row["file"]).match("RP_*_I-1_R-0.95.txt")
    ]
    for row in progress(
        [row for row in rows if not settings.quick or "N-100" in row["file"]], "Wang"
    ):
        problem = ckp.read(folder / row["file"])
        solver = partial(_run_program, settings.wang, folder / row["file"])
        contest.run(
            problem, partial(ckp.solve, problem), {"Wang et al.": solver}, int(row["optimum"])
        )
    yield contest.table("Wang et al.'s dynamic program")


def _run_program(program: Path, instance: Path, problem: ckp.Problem, _: float) -> Answer:
    return outside.wang(program, instance, len(problem.profit))
