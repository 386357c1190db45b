"""`ckp frontier`: the best profit at every confidence. `main` calls `frontier`.

The frontier is a list of steps. A step is a range of confidences over which one selection is best.
"""

import json
import math
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np

from ckp._base.text import figure, percent, printable, with_count
from ckp._calibration.selections import rough_plan
from ckp._cli import inputs, option_groups, reports, values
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
from ckp._solvers.frontier import checked_range
from ckp._solvers.frontier import steps as frontier_steps

_CHANGES_SHOWN = 6  # items that the summary names for each step


def declare(parser: ArgumentParser) -> None:
    """Adds the options of `ckp frontier`, and names the function that runs it."""
    parser.set_defaults(run=frontier)
    parser.add_argument("file", nargs="?", metavar="FILE", help=option_groups.FILE_HELP)
    parser.add_argument(
        "--low",
        type=values.share,
        default=0.5,
        metavar="P",
        help="least confidence (default: 50%%)",
    )
    parser.add_argument(
        "--high",
        type=values.share,
        default=0.999,
        metavar="P",
        help="most confidence (default: 99.9%%)",
    )
    option_groups.add_input_options(parser)
    option_groups.add_profit_options(parser)
    option_groups.add_calibrate(parser)
    option_groups.add_limit_options(parser)
    option_groups.add_output_options(parser, table="the steps", picture="profit against confidence")


def frontier(options: Namespace) -> Exit:
    """Reads one problem, computes its frontier, and prints, writes and draws it as asked."""
    file = options.file or inputs.default_file(options)
    inputs.limits(options)
    reports.check_outputs(options, [file])
    problem, _, budgets, _ = inputs.given(only_source(inputs.open_file(file, options)), options)
    cancel = Event()
    steps: list[FrontierResult] = []

    def describe_progress() -> str:
        reached = steps[-1].high if steps else options.low
        return f"{len(steps)} steps, up to {percent(reached)}"

    limits = inputs.limits(options, cancel)
    low, high = checked_range(problem, options.low, options.high)
    problem, distribution, calibration = calibrate_for_frontier(problem, options, limits)
    with interruptible(cancel), progress(describe_progress):
        # The steps arrive one at a time, so the line of progress sees the list grow.
        steps.extend(frontier_steps(problem, distribution, low, high, limits))

    def fields() -> list[dict[str, Any]]:
        """Returns a JSON object for each step."""
        calibration_fields = calibration.fields() if calibration else {}
        return [reports.fields(problem, step, budgets) | calibration_fields for step in steps]

    if options.json:
        say(json.dumps(fields()))
    else:
        say(_summary(problem, steps, calibration, limits))
    if options.output and reports.is_json(options.output):
        reports.write_json(options.output, fields())
    elif options.output:
        _write_steps(options.output, steps)
    if options.plot:
        from ckp._plots import plot_frontier

        with reports.picture(options.plot) as ax:
            plot_frontier(steps, ax=ax)
    if cancel.is_set():
        return Exit.INTERRUPTED
    return Exit.INFEASIBLE if steps[0].status is Status.INFEASIBLE else Exit.OK


def _write_steps(path: str, steps: Sequence[FrontierResult]) -> None:
    """Writes a table with a row for each step.

    A worksheet limits a cell's length, so a long list of items continues in further columns.
    """
    longest_cell = LONGEST_CELL if Path(path).suffix.lower() == ".xlsx" else math.inf
    rows = []
    for step in steps:
        selected = _join_into_cells(_selected_with_counts(step), longest_cell)
        rows.append([step.low, step.high, step.profit, str(step.status), *selected])
    header = ["low", "high", "profit", "status", "selected"]
    extra_columns = max(map(len, rows), default=0) - len(header)
    header += ["selected, continued"] * extra_columns
    write_table(path, [header, *rows])


def _selected_with_counts(step: Result) -> list[str]:
    """Returns the names of the selected items, each with its count if that is more than one."""
    pairs = zip(step.selected, step.counts[step.x].tolist(), strict=True)
    return [with_count(str(name), count) for name, count in pairs]


def _join_into_cells(names: Sequence[str], longest_cell: float) -> list[str]:
    """Joins the names by semicolons, and starts a new cell whenever one would get too long."""
    cells: list[list[str]] = [[]]
    cell_length = 0
    for name in names:
        name_length = worksheet_length(name) + len("; ")
        if cells[-1] and cell_length + name_length > longest_cell:
            cells.append([])
            cell_length = 0
        cells[-1].append(name)
        cell_length += name_length
    return ["; ".join(cell) for cell in cells]


def _summary(
    problem: Problem,
    steps: Sequence[FrontierResult],
    calibration: CalibrationReport | None,
    limits: Limits,
) -> str:
    """Returns the text to print: a line for each step, then any warning and the calibration."""
    lines = [f"{'confidence':<20}{'profit':>12}{'items':>7}  change"]
    previous = None
    for step in steps:
        lines.append(_step_line(problem, previous, step))
        previous = step
    contradicted = [step for step in steps if is_contradicted(step)]
    if contradicted:
        lines.append(_contradiction_warning(problem, contradicted))
    if calibration:
        lines.append(_calibration_lines(problem, calibration, limits))
    return "\n".join(lines)


def _step_line(problem: Problem, previous: FrontierResult | None, step: FrontierResult) -> str:
    """Formats a step's confidences, profit, number of items, and change from the previous step."""
    confidences = f"{percent(step.low)} to {percent(step.high)}"
    if step.status is Status.INFEASIBLE:
        return f"{confidences:<20}  {why_infeasible(step)}"
    if not step.found:
        return f"{confidences:<20}  ({step.status}, no selection that fits was found yet)"
    line = f"{confidences:<20}{figure(step.profit):>12}{step.counts.sum():>7}  "
    if step.status is not Status.OPTIMAL:
        line += f"({step.status}, not proven best) bound {figure(step.bound)}  "
    if previous is not None:
        line += _describe_change(problem, previous, step)
    return line.rstrip()


def _describe_change(problem: Problem, before: Result, after: Result) -> str:
    """Lists the first items that are added or dropped between two selections, as `+a -b×2`."""
    difference = after.counts - before.counts
    changed_items = np.flatnonzero(difference).tolist()
    names = problem.names or range(len(difference))
    words = []
    for item in changed_items[:_CHANGES_SHOWN]:
        sign = "+" if difference[item] > 0 else "-"
        copies = abs(difference[item])
        word = sign + printable(names[item])
        if copies > 1:
            word += f"×{copies}"
        words.append(word)
    if len(changed_items) > _CHANGES_SHOWN:
        words.append("...")
    return " ".join(words)


def _contradiction_warning(problem: Problem, contradicted: Sequence[FrontierResult]) -> str:
    """Warns that these steps fit in clearly fewer rows of the samples than they claim to."""
    first = contradicted[0]
    assert first.observed is not None
    remedy = "rely on that share" if problem.calibrate else "it is not calibrated"
    return (
        f"warning: the observations contradict {len(contradicted)} of these steps: the one up to "
        f"{percent(first.high)} fits in {percent(first.observed)} of the rows; {remedy}"
    )


def _calibration_lines(problem: Problem, calibration: CalibrationReport, limits: Limits) -> str:
    """Describes the widening at the problem's own confidence, and its cost to a quick plan."""
    has_weights = weights_of(problem).samples is not None
    widenings = describe_widenings(calibration.widenings.factors, has_weights=has_weights)
    lines = [("calibrated", f"at {percent(problem.confidence)}, {widenings}")]
    lines += calibration.summary(rough_plan(problem, limits))
    return reports.summary(lines)
