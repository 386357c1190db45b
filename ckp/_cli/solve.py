"""`ckp solve`: the best selection of each file."""

import json
from argparse import Namespace
from collections.abc import Iterator, Sequence
from threading import Event
from typing import Any, NamedTuple

from ckp._base.text import figure, printable
from ckp._cli import inputs, reports
from ckp._cli.calibration import Calibrated, calibrated
from ckp._cli.terminal import ERRORS, Exit, complain, interruptible, progress, say
from ckp._engine.optimise import optimise
from ckp._files.output import (
    write_table,
)
from ckp._files.reading import Reading
from ckp._model.problem import Problem
from ckp._model.result import JumpResult, Result, Status
from ckp._paper.jump import jump_within
from ckp._plots import plot_load, plot_trace

_ONE_PLOT = "--plot draws one problem, so give one file, and --instance if it holds several"


class _Solved(NamedTuple):
    name: str
    problem: Problem  # after any calibration
    result: Result
    calibration: Calibrated | None

    def fields(self, many: bool) -> dict[str, Any]:
        found = ({"file": self.name} if many else {}) | reports.fields(self.problem, self.result)
        return found | (self.calibration.fields() if self.calibration else {})

    def __str__(self) -> str:
        more = self.calibration.summary(self.result) if self.calibration else []
        return str(self.result) + reports.summary(more)


def solve(options: Namespace) -> Exit:
    files = options.files or [inputs.default_file(options)]
    if len(files) > 1 and options.plot:
        raise ValueError(_ONE_PLOT)
    if options.gap and options.method == "jump":
        raise ValueError("--gap is for --method exact")
    # A bad option is one error, and not one for each file.
    inputs.limits(options)
    inputs.file_options(options)
    reports.check_outputs(options, files)

    code, cancel, many = Exit.OK, Event(), len(files) > 1
    solved: list[_Solved] = []
    try:
        for name, reading in _readings(files, options):
            try:
                if isinstance(reading, Exception):
                    raise reading
                many |= reading.instance is not None and options.instance is None
                one = _solve_one(name, inputs.problem_of(reading), options, cancel)
            except ERRORS as error:
                complain(error)
                code = Exit.BAD_INPUT
                continue
            if options.json:
                say(json.dumps(one.fields(many)))
            else:
                heading = ("\n" if solved else "") + printable(name) + "\n" if many else ""
                say(f"{heading}{one}")
            solved.append(one)
            if one.result.status is Status.INFEASIBLE:
                code = max(code, Exit.INFEASIBLE)
            if cancel.is_set():
                break
    except KeyboardInterrupt:  # while reading; what is solved is still written
        cancel.set()

    if solved and options.output:
        _write(options.output, solved, many)
    if solved and options.plot and solved[0].result.probability is not None:  # there is a selection
        _, problem, result, _ = solved[0]
        with reports.picture(options.plot) as ax:
            if isinstance(result, JumpResult):
                plot_trace(problem, result, ax=ax)
            else:
                plot_load(problem, result, ax=ax)
    return Exit.INTERRUPTED if cancel.is_set() else code


def _readings(files: list[str], options: Namespace) -> Iterator[tuple[str, Reading | Exception]]:
    """Each problem under its name, or the reason why a file cannot be opened."""
    for file in files:
        try:
            found = inputs.open_file(file, options)
            if len(found) > 1 and options.plot:
                raise ValueError(_ONE_PLOT)
        except ERRORS as error:
            yield file, error
            continue
        while found:  # each is released once it is solved
            reading = found.pop(0)
            yield file if reading.instance is None else f"{file}:{reading.instance}", reading


def _solve_one(file: str, problem: Problem, options: Namespace, cancel: Event) -> _Solved:
    status = "searching"

    def watch(profit: float, bound: float) -> None:
        nonlocal status
        status = f"best {figure(profit)}, bound {figure(bound)}"

    def describe() -> str:
        return f"{status}  (Ctrl-C keeps the best so far)"

    limits = inputs.limits(options, cancel)
    try:
        if calibration := calibrated(problem, options, limits):
            problem = calibration.problem
        with interruptible(cancel), progress(describe):
            if options.method == "jump":  # it has no bound on the whole problem to show
                result: Result = jump_within(problem, limits)
            else:
                result = optimise(problem, limits._replace(watch=watch))
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None
    return _Solved(file, problem, result, calibration)


def _write(path: str, solved: Sequence[_Solved], many: bool) -> None:
    if reports.is_json(path):
        listed = [one.fields(many) for one in solved]
        reports.write_json(path, listed if many else listed[0])
        return
    counted = any(reports.has_counts(one.problem) for one in solved)
    rows: list[list[Any]] = [
        ["file"] * many + ["name", "profit", "mean", "std"] + ["count"] * counted
    ]
    for file, problem, result, _ in solved:
        columns = [problem.profit, problem.mean, problem.std] + [result.counts] * counted
        chosen = zip(result.selected, *(one[result.x].tolist() for one in columns), strict=True)
        rows += [[file] * many + list(row) for row in chosen]
    write_table(path, rows)
