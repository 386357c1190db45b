"""`ckp frontier`: the best profit at every confidence or capacity. `main` calls `frontier`.

The frontier is a list of steps. A step is a range over which one selection is best.
"""

import json
import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np

from ckp._base.text import figure, percent, printable, with_count
from ckp._calibration.selections import rough_plan
from ckp._cli import inputs, option_groups, reports, values
from ckp._cli.calibration import (
    CalibrationReport,
    ScenarioReport,
    calibrate_for_frontier,
    calibrate_for_solve,
)
from ckp._cli.terminal import Exit, interruptible, progress, say
from ckp._engine.limits import Limits
from ckp._files import LoadedProblem, only_source
from ckp._files.output import (
    LONGEST_CELL,
    worksheet_length,
    write_table,
)
from ckp._model.distributions import DISTRIBUTIONS
from ckp._model.frontier_result import FrontierResult, range_text
from ckp._model.problem import Problem
from ckp._model.problem_queries import weights_of
from ckp._model.record import describe_widenings
from ckp._model.result import Result
from ckp._model.status import Status
from ckp._model.summary import is_contradicted, why_infeasible
from ckp._solvers.frontier import checked_range, frontier_within

_CHANGES_SHOWN = 6  # items that the summary names for each step


def declare(parser: ArgumentParser) -> None:
    """Adds the options of `ckp frontier`, and names the function that runs it."""
    parser.set_defaults(run=frontier)
    parser.add_argument("file", nargs="?", metavar="FILE", help=option_groups.FILE_HELP)
    parser.add_argument(
        "--over",
        choices=("confidence", "capacity"),
        default="confidence",
        help="show what more safety costs (default), or what more capacity buys",
    )
    parser.add_argument(
        "--low",
        metavar="FROM",
        help="least confidence (default: 50%%), or capacity, as 48 or 6h (default: half of it)",
    )
    parser.add_argument(
        "--high",
        metavar="TO",
        help="most confidence (default: 99.9%%), or capacity (default: 1.5 times it)",
    )
    option_groups.add_confidence(parser)
    option_groups.add_input_options(parser)
    option_groups.add_profit_options(parser)
    option_groups.add_calibrate(parser)
    option_groups.add_limit_options(parser)
    option_groups.add_output_options(parser, table="the steps", picture="the profit over the range")


def frontier(options: Namespace) -> Exit:
    """Reads one problem, computes its frontier, and prints, writes and draws it as asked."""
    file = options.file or inputs.default_file(options)
    if options.confidence is not None and options.over == "confidence":
        raise ValueError("--confidence is for --over capacity; give --low and --high instead")
    ends = [_parsed_end(options, name) for name in ("low", "high")]
    inputs.limits(options)
    reports.check_outputs(options, [file])
    problem, loaded, budgets, _ = inputs.given(
        only_source(inputs.open_file(file, options)), options
    )
    low, high = (_in_unit_of_weights(end, loaded, options) for end in ends)
    problem, low, high = checked_range(problem, options.over, low, high)

    cancel = Event()
    limits = inputs.limits(options, cancel)
    calibration: CalibrationReport | ScenarioReport | None
    if options.over == "capacity":
        problem, calibration = calibrate_for_solve(problem, options, limits)
        distribution = DISTRIBUTIONS[problem.distribution]
    else:
        problem, distribution, calibration = calibrate_for_frontier(
            problem, low, high, options, limits
        )
    searches, settled = 0, 0.0

    def on_probe(share: float) -> None:
        nonlocal searches, settled
        searches += 1
        settled = max(share, 0)

    def describe_progress() -> str:
        return f"{searches:,} searches, {settled:.0%} settled  (Ctrl-C keeps what is known)"

    with interruptible(cancel), progress(describe_progress):
        steps = frontier_within(problem, options.over, distribution, low, high, limits, on_probe)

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
    nothing_fits = all(step.status is Status.INFEASIBLE for step in steps)
    return Exit.INFEASIBLE if nothing_fits else Exit.OK


def _parsed_end(options: Namespace, name: str) -> float | str | None:
    """Parses `--low` or `--high`, whose form depends on `--over`. An amount with a unit is text."""
    text = getattr(options, name)
    if text is None:
        return None
    try:
        return values.amount(text) if options.over == "capacity" else values.share(text)
    except ArgumentTypeError as error:
        raise ValueError(f"argument --{name}: {error}") from None


def _in_unit_of_weights(
    end: float | str | None, loaded: LoadedProblem, options: Namespace
) -> float | None:
    """Converts an end of a range of capacities just as `--capacity` is converted."""
    if end is None:
        return None
    return loaded.as_capacity(end) if options.over == "capacity" else float(end)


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
    calibration: CalibrationReport | ScenarioReport | None,
    limits: Limits,
) -> str:
    """Returns the text to print: a line for each step, then any warning and the calibration."""
    ranges = [range_text(step) for step in steps]
    width = max(20, *(len(text) + 1 for text in ranges))
    lines = [f"{steps[0].over:<{width}}{'profit':>12}{'items':>7}  change"]
    previous = None
    for text, step in zip(ranges, steps, strict=True):
        lines.append(text.ljust(width) + _step_text(problem, previous, step))
        previous = step if step.found else None
    contradicted = [step for step in steps if is_contradicted(step)]
    if contradicted:
        lines.append(_contradiction_warning(problem, contradicted))
    if isinstance(calibration, ScenarioReport):
        lines.append(reports.summary(calibration.summary()))
    elif calibration:
        lines.append(_calibration_lines(problem, steps[0].over, calibration, limits))
    return "\n".join(lines)


def _step_text(problem: Problem, previous: FrontierResult | None, step: FrontierResult) -> str:
    """Formats a step's profit, its number of items, and its change from the previous step."""
    if step.status is Status.INFEASIBLE:
        return f"  {why_infeasible(step)}"
    if not step.found:
        return f"  ({step.status}, no selection that fits was found yet)"
    line = f"{figure(step.profit):>12}{step.counts.sum():>7}  "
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
    which = f"up to {percent(first.high)}"
    if first.over == "capacity":
        which = f"from {figure(first.low, digits=7)}"
    return (
        f"warning: the observations contradict {len(contradicted)} of these steps: the one "
        f"{which} fits in {percent(first.observed)} of the rows; {remedy}"
    )


def _calibration_lines(
    problem: Problem, over: str, calibration: CalibrationReport, limits: Limits
) -> str:
    """Describes the widening at the problem's own point, and its cost to a quick plan."""
    has_weights = weights_of(problem).samples is not None
    widenings = describe_widenings(calibration.widenings.factors, has_weights=has_weights)
    point = percent(problem.confidence)
    if over == "capacity":
        point = f"a capacity of {figure(problem.capacity, digits=7)}"
    lines = [("calibrated", f"at {point}, {widenings}")]
    lines += calibration.summary(rough_plan(problem, limits))
    return reports.summary(lines)
