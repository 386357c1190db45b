"""Times ckp and slower solvers on the same instances, and checks every answer.

A section makes a `Contest`, calls `run` for each instance, and yields its `table`.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from statistics import geometric_mean, mean
from typing import NamedTuple

import numpy as np

import ckp
from benchmarks.harness import (
    Answer,
    DisagreementError,
    answer_of,
    best_time,
    duration,
    table,
    timed,
    times,
    verified_profits,
)
from ckp._model.problem_queries import arguments_of

Solver = Callable[[ckp.Problem, float], Answer]


def from_arrays(
    solve: Callable[..., ckp.Result], problem: ckp.Problem, **limits: float
) -> Callable[[], ckp.Result]:
    """Returns a call that builds the problem anew and solves it.

    That makes the timing fair, since the other solvers must build their models too.
    """
    arguments = arguments_of(problem)
    build: Callable[..., ckp.Problem] = (
        ckp.Problem.from_samples if "samples" in arguments else ckp.Problem
    )
    return lambda: solve(build(**arguments), **limits)


class Entry(NamedTuple):
    """How one solver did on one instance."""

    seconds: float  # at most the time limit
    ratio: float  # to ckp's time
    proven: bool
    timed_out: bool
    distance: float  # from ckp's profit, of its own or of Han's bound; NaN with neither


@dataclass
class Contest:
    time_limit: float
    entries: dict[str, list[Entry]] = field(default_factory=lambda: defaultdict(list))

    def run(
        self,
        problem: ckp.Problem,
        ours: Callable[[], ckp.Result],
        others: Mapping[str, Solver],
        optimum: float | None = None,
    ) -> None:
        """Times every solver on one problem, checks their answers, and records an entry for each.

        The others run once each. If ckp is quick, its time is the best of several runs.
        """
        first, result = timed(ours)
        runs = {"ckp": (best_time(ours) if first < 0.1 else first, answer_of(result))}
        runs |= {
            name: timed(partial(solve, problem, self.time_limit)) for name, solve in others.items()
        }
        profits = verified_profits(problem, {name: answer for name, (_, answer) in runs.items()})
        if optimum is not None and (profits["ckp"], result.status) != (optimum, "optimal"):
            raise DisagreementError(f"the known optimum is {optimum}, but ckp has {result}")
        for name, (seconds, answer) in runs.items():
            reached = profits.get(name, answer.bound if answer.subproblems else np.inf)
            distance = reached / profits["ckp"] - 1 if np.isfinite(reached) else np.nan
            counted = min(seconds, self.time_limit)
            proven = answer.proven and name in profits
            entry = Entry(
                counted,
                counted / min(runs["ckp"][0], self.time_limit),
                proven,
                seconds > counted,
                distance,
            )
            self.entries[name].append(entry)

    def table(self, title: str) -> str:
        """Returns a Markdown table with a row for each solver, over all instances so far."""
        rows = []
        for name, entries in self.entries.items():
            timed_out = sum(entry.timed_out for entry in entries)
            mark = "≥ " if timed_out and name != "ckp" else ""
            distances = [entry.distance for entry in entries if not np.isnan(entry.distance)]
            if not distances:
                distance = ""
            elif any(distances):
                distance = f"{100 * mean(distances):+z.3f}%"
            else:
                distance = "0"
            rows.append(
                [
                    name,
                    f"{sum(entry.proven for entry in entries)} of {len(entries)}",
                    timed_out,
                    distance,
                    mark + duration(geometric_mean(entry.seconds for entry in entries)),
                    mark + times(geometric_mean(entry.ratio for entry in entries)),
                ]
            )
        header = [
            "Method",
            "Proved",
            f"Stopped at {self.time_limit:g} s",
            "Off ckp's profit",
            "Time",
            "ckp is faster by",
        ]
        return table(title, header, rows)
