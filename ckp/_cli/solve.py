"""`ckp solve`: the best selection of each file, and perhaps the next best."""

import json
from argparse import Namespace
from collections.abc import Iterator, Sequence
from threading import Event
from typing import Any, NamedTuple

from ckp._base.text import counted, figure, printable
from ckp._cli import inputs, reports
from ckp._cli.calibration import CalibrationReport, calibrate_for_solve
from ckp._cli.carried import with_carried
from ckp._cli.terminal import ERRORS, Exit, complain, interruptible, progress, say
from ckp._files import Carried, Source
from ckp._files.output import write_table
from ckp._model.problem import Problem
from ckp._model.result import JumpResult, Result, with_budget_names
from ckp._model.status import Status
from ckp._paper.jump import jump_within
from ckp._plots import plot_load, plot_trace
from ckp._solvers.alternatives import alternatives_within
from ckp._solvers.exact import solve_within

_ONE_PLOT = "--plot draws one problem, so give one file, and --instance if it holds several"


class _Solved(NamedTuple):
    name: str
    problem: Problem  # after any calibration
    result: Result
    budgets: list[str]  # the names of the uncertain ones
    calibration: CalibrationReport | None
    carried: Carried  # of the chosen items, if they are to be written
    plan: int | None  # its rank from 1, among alternatives

    def fields(self, many: bool) -> dict[str, Any]:
        found: dict[str, Any] = {"file": self.name} if many else {}
        found |= {"plan": self.plan} if self.plan else {}
        found |= reports.fields(self.problem, self.result, self.budgets)
        return found | (self.calibration.fields() if self.calibration else {})

    def summary(self, differ: int) -> str:
        """Only the first plan shows what calibration costs, as the others give up more besides."""
        text = str(with_budget_names(self.result, self.budgets))
        if self.plan and self.plan > 1:
            apart = f"each earlier one in at least {counted(differ, 'item')}"
            return f"{'plan':<12}{self.plan}, among those that differ from {apart}\n{text}"
        more = self.calibration.summary(self.result) if self.calibration else []
        return f"{'plan':<12}1\n" * bool(self.plan) + text + reports.summary(more)


def solve(options: Namespace) -> Exit:
    files = options.files or [inputs.default_file(options)]
    if len(files) > 1 and options.plot:
        raise ValueError(_ONE_PLOT)
    if options.gap and options.method == "jump":
        raise ValueError("--gap is for --method exact")
    if options.alternatives and options.method == "jump":
        raise ValueError("--alternatives is for --method exact")
    if options.differ and not options.alternatives:
        raise ValueError("--differ is for --alternatives")
    # A bad option is one error, and not one for each file.
    inputs.limits(options)
    inputs.file_options(options)
    reports.check_outputs(options, files)

    code, cancel, many = Exit.OK, Event(), len(files) > 1
    solved: list[_Solved] = []
    try:
        for name, source in _sources(files, options):
            try:
                if isinstance(source, Exception):
                    raise source
                many |= name not in files and options.instance is None
                plans = _solve_one(name, source, options, cancel)
            except ERRORS as error:
                complain(error)
                code = Exit.BAD_INPUT
                continue
            for one in plans:
                if options.json:
                    say(json.dumps(one.fields(many)))
                else:
                    heading = f"{printable(name)}\n" * (many and one is plans[0])
                    say("\n" * bool(solved) + heading + one.summary(options.differ or 1))
                solved.append(one)
            if plans[0].result.status in (Status.INFEASIBLE, Status.INCOMPLETE):
                code = max(code, Exit.INFEASIBLE)
            if cancel.is_set():
                break
    except KeyboardInterrupt:  # while reading; what is solved is still written
        cancel.set()

    if solved and options.output:
        _write(options.output, solved, many)
    if solved and options.plot and solved[0].result.probability is not None:  # there is a selection
        problem, result = solved[0].problem, solved[0].result
        with reports.picture(options.plot) as ax:
            if isinstance(result, JumpResult):
                plot_trace(problem, result, ax=ax)
            else:
                plot_load(problem, result, ax=ax)
    return Exit.INTERRUPTED if cancel.is_set() else code


def _sources(files: list[str], options: Namespace) -> Iterator[tuple[str, Source | Exception]]:
    """Each problem under its name, or the reason why a file cannot be opened."""
    for file in files:
        try:
            found = inputs.open_file(file, options)
            if len(found) > 1 and options.plot:
                raise ValueError(_ONE_PLOT)
        except ERRORS as error:
            yield file, error
            continue
        for instance, source in found.items():
            yield file if instance is None else f"{file}:{instance}", source


def _solve_one(file: str, source: Source, options: Namespace, cancel: Event) -> list[_Solved]:
    """The best plan, and then any alternatives."""
    (problem, loaded, budgets, _), status = inputs.given(source, options), "searching"

    def watch(profit: float, bound: float) -> None:
        nonlocal status
        status = f"best {figure(profit)}, bound {figure(bound)}"

    def describe() -> str:
        return f"{status}  (Ctrl-C keeps the best so far)"

    limits = inputs.limits(options, cancel)
    try:
        problem, calibration = calibrate_for_solve(problem, options, limits)
        with interruptible(cancel), progress(describe):
            if options.method == "jump":  # it has no bound on the whole problem to show
                results: list[Result] = [jump_within(problem, limits)]
            elif options.alternatives:
                results, stop = alternatives_within(
                    problem, options.alternatives, options.differ or 1, limits
                )
                results = results or [solve_within(problem, limits)]  # which says why none fits
            else:
                results = [solve_within(problem, limits._replace(watch=watch))]
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None
    if options.alternatives and results[0].probability is not None:
        _explain_shortfall(file, len(results), options.alternatives, stop)
    solved = []
    for rank, result in enumerate(results, 1):
        carried = loaded.carried.cells_of(result.x.nonzero()[0].tolist()) if options.output else {}
        plan = rank if options.alternatives else None
        solved.append(_Solved(file, problem, result, budgets, calibration, carried, plan))
    return solved


def _explain_shortfall(file: str, found: int, wanted: int, stop: Status | None) -> None:
    if found < wanted and stop:
        cut = f"the search was stopped after {found} of {wanted} plans, so there may be more"
        complain(f"{file}: {cut}", "warning")
    elif found < wanted:
        complain(f"{file}: there are no more plans than these {found}", "note")


def _write(path: str, solved: Sequence[_Solved], many: bool) -> None:
    ranked = solved[0].plan is not None
    if reports.is_json(path):
        listed = [one.fields(many) for one in solved]
        reports.write_json(path, listed if many or ranked else listed[0])
        return
    counts = any(reports.has_counts(one.problem) for one in solved)
    header = (
        ["file"] * many + ["plan"] * ranked + ["name", "profit", "mean", "std"] + ["count"] * counts
    )
    parts = []
    for file, problem, result, _, _, carried, plan in solved:
        columns = [problem.profit, problem.mean, problem.std] + [result.counts] * counts
        chosen = zip(result.selected, *(one[result.x].tolist() for one in columns), strict=True)
        parts.append(([[file] * many + [plan] * ranked + list(row) for row in chosen], carried))
    write_table(path, with_carried(header, parts))
