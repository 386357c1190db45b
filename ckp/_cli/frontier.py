"""`ckp frontier`: the best profit at every confidence."""

import json
import math
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np

from ckp._base.text import figure, percent, printable, with_count
from ckp._calibration.selections import rough_plan
from ckp._cli import inputs, reports
from ckp._cli.calibration import CalibrationReport, calibrate_for_frontier
from ckp._cli.terminal import Exit, interruptible, progress, say
from ckp._engine.limits import Limits
from ckp._files import only_source
from ckp._files.output import (
    LONGEST_CELL,
    worksheet_length,
    write_table,
)
from ckp._model.problem import Problem, weights_of
from ckp._model.record import describe_widenings
from ckp._model.result import FrontierResult, Result
from ckp._model.status import Status
from ckp._model.summary import is_contradicted, why_infeasible
from ckp._plots import plot_frontier
from ckp._solvers.frontier import checked_range
from ckp._solvers.frontier import steps as frontier_steps

_CHANGES_SHOWN = 6


def frontier(options: Namespace) -> Exit:
    file = options.file or inputs.default_file(options)
    inputs.limits(options)
    reports.check_outputs(options, [file])
    problem, _, budgets, _ = inputs.given(only_source(inputs.open_file(file, options)), options)
    cancel = Event()
    steps: list[FrontierResult] = []

    def describe() -> str:
        return f"{len(steps)} steps, up to {percent(steps[-1].high if steps else options.low)}"

    limits = inputs.limits(options, cancel)
    low, high = checked_range(problem, options.low, options.high)
    problem, distribution, calibration = calibrate_for_frontier(problem, options, limits)
    with interruptible(cancel), progress(describe):
        steps.extend(frontier_steps(problem, distribution, low, high, limits))

    def fields() -> list[dict[str, Any]]:
        more = calibration.fields() if calibration else {}
        return [reports.fields(problem, step, budgets) | more for step in steps]

    say(json.dumps(fields()) if options.json else _summary(problem, steps, calibration, limits))
    if options.output and reports.is_json(options.output):
        reports.write_json(options.output, fields())
    elif options.output:
        _write(options.output, steps)
    if options.plot:
        with reports.picture(options.plot) as ax:
            plot_frontier(steps, ax=ax)
    if cancel.is_set():
        return Exit.INTERRUPTED
    return Exit.INFEASIBLE if steps[0].status is Status.INFEASIBLE else Exit.OK


def _write(path: str, steps: Sequence[FrontierResult]) -> None:
    room = LONGEST_CELL if Path(path).suffix.lower() == ".xlsx" else math.inf
    rows = [
        [step.low, step.high, step.profit, str(step.status), *_in_cells(_chosen(step), room)]
        for step in steps
    ]
    further = max(map(len, rows), default=0) - 5
    titles = ["low", "high", "profit", "status", "selected", *["selected, continued"] * further]
    write_table(path, [titles, *rows])


def _chosen(step: Result) -> list[str]:
    pairs = zip(step.selected, step.counts[step.x].tolist(), strict=True)
    return [with_count(str(name), count) for name, count in pairs]


def _in_cells(names: Sequence[str], room: float) -> list[str]:
    """The names joined by semicolons, in as many cells of this length as they need."""
    cells: list[list[str]] = [[]]
    length = 0
    for name in names:
        size = worksheet_length(name) + len("; ")
        if cells[-1] and length + size > room:
            cells.append([])
            length = 0
        cells[-1].append(name)
        length += size
    return list(map("; ".join, cells))


def _summary(
    problem: Problem,
    steps: Sequence[FrontierResult],
    calibration: CalibrationReport | None,
    limits: Limits,
) -> str:
    lines = [f"{'confidence':<20}{'profit':>12}{'items':>7}  change"]
    for before, step in zip([None, *steps], steps, strict=False):
        span = f"{percent(step.low)} to {percent(step.high)}"
        if step.status is Status.INFEASIBLE:
            lines.append(f"{span:<20}  {why_infeasible(step)}")
            continue
        if step.probability is None:
            lines.append(f"{span:<20}  ({step.status}, no selection that fits was found yet)")
            continue
        doubt = f"({step.status}, not proven best) bound {figure(step.bound)}  "
        note = "" if step.status is Status.OPTIMAL else doubt
        change = "" if before is None else _change(problem, before, step)
        lines.append(
            f"{span:<20}{figure(step.profit):>12}{step.counts.sum():>7}  {note}{change}".rstrip()
        )
    if doubted := [step for step in steps if is_contradicted(step)]:
        first = doubted[0]
        assert first.observed is not None
        remedy = "rely on that share" if problem.calibrate else "it is not calibrated"
        lines.append(
            f"warning: the observations contradict {len(doubted)} of these steps: the one up to "
            f"{percent(first.high)} fits in {percent(first.observed)} of the rows; {remedy}"
        )
    if calibration:
        has_weights = weights_of(problem).samples is not None
        widened = describe_widenings(calibration.widenings.factors, has_weights=has_weights)
        at = [("calibrated", f"at {percent(problem.confidence)}, {widened}")]
        lines.append(reports.summary(at + calibration.summary(rough_plan(problem, limits))))
    return "\n".join(lines)


def _change(problem: Problem, before: Result, after: Result) -> str:
    change = after.counts - before.counts
    changed, names = np.flatnonzero(change).tolist(), problem.names or range(len(change))
    shown = [
        "-+"[int(change[j] > 0)]
        + printable(names[j])
        + f"×{abs(change[j])}" * int(abs(change[j]) > 1)
        for j in changed[:_CHANGES_SHOWN]
    ]
    return " ".join(shown) + (" ..." if len(changed) > _CHANGES_SHOWN else "")
