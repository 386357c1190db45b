"""The best published exact code, on its authors' instances."""

import compileall
import json
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import numpy as np

import ckp
from benchmarks import instances, outside
from benchmarks.contest import from_arrays
from benchmarks.harness import (
    Answer,
    Settings,
    answer_of,
    best_time,
    duration,
    mean_ratio,
    progress,
    table,
    timed,
    times,
    verified_profits,
)

Pair = tuple[float, float]  # ckp's seconds, and theirs


def run(settings: Settings) -> Iterator[str]:
    if settings.wang is None or settings.data is None:
        yield "Wang et al.'s program is skipped: it needs --wang and --data."
        return
    compileall.compile_dir(ckp.__path__[0], quiet=1)  # as pip does, and an editable install may not
    folder = settings.data / "chance"
    pattern = "RP_*N-100_*I-1_R-0.95.txt" if settings.quick else "RP_*_I-1_R-0.95.txt"
    listed = [row for row in instances.optima(folder) if Path(row["file"]).match(pattern)]
    runs = [
        _compare(settings.wang, folder / row["file"], int(row["optimum"]))
        for row in progress(listed, "Wang")
    ]
    rows = []
    for name in runs[0]:
        ours, theirs = zip(*(run[name] for run in runs), strict=True)
        means = (duration(geometric_mean(seconds)) for seconds in (ours, theirs))
        rows.append([name, *means, times(mean_ratio(theirs, ours))])
    header = ["Timed", "ckp", "Wang et al.", "ckp is faster by"]
    yield table(f"Wang et al.'s dynamic program, on {len(runs)} files", header, rows)


def _compare(program: Path, instance: Path, optimum: int) -> dict[str, Pair]:
    """Each process runs once. Raises unless all prove the known optimum."""
    problem = ckp.read(instance)
    in_memory = from_arrays(ckp.solve, problem)
    our_process, printed = timed(partial(_command, instance))
    their_process, (theirs, their_search) = timed(
        partial(outside.wang, program, instance, len(problem.profit))
    )
    answers = {"ckp": answer_of(in_memory()), "ckp's command": printed, "Wang et al.": theirs}
    profits = verified_profits(problem, answers)
    assert all(answer.proven for answer in answers.values()), f"{instance} is not proved"
    assert set(profits.values()) == {optimum}, f"the optimum of {instance} is {optimum}"
    return {
        "The solver, on data in memory": (best_time(in_memory), their_search),
        "The whole process, from the file": (our_process, their_process),
    }


def _command(instance: Path) -> Answer:
    command = [sys.executable, "-m", "ckp", "solve", str(instance), "--json"]
    fields = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    return Answer(np.array(fields["x"]), fields["status"] == "optimal", fields["bound"])
