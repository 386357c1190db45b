"""What each subcommand does."""

import json
import sys
from argparse import Namespace
from threading import Event

from ckp._base.text import figure, percent, printable
from ckp._cli import reports
from ckp._cli.terminal import ERRORS, Exit, complain, interruptible, progress, say
from ckp._engine.limits import DEFAULT_MEMORY_LIMIT, Limits, start_limits
from ckp._files import json_format, read, write
from ckp._files.recipe import recipe_of
from ckp._model.problem import Problem
from ckp._model.result import FrontierResult, JumpResult, Result, Status
from ckp._paper.generate import generate as generate_problem
from ckp._paper.jump import jump_within
from ckp._plots import plot_frontier, plot_load, plot_trace
from ckp._solvers.exact import solve_within
from ckp._solvers.frontier import steps as frontier_steps

_STDIN = "-"


def solve(options: Namespace) -> Exit:
    files = options.files or [_piped_input()]
    many = len(files) > 1
    if many and options.plot:
        raise ValueError("--plot draws one problem, so give one file")
    if options.gap and options.method == "jump":
        raise ValueError("--gap is for --method exact")
    _limits(options, None)  # a bad limit is one error, not one for each file
    reports.check_outputs(options, files)

    code, cancel = Exit.OK, Event()
    solved: list[tuple[str, Problem, Result]] = []
    for file in files:
        try:
            problem = _read(file, options, options.confidence)
            result = _solve_one(file, problem, options, cancel)
        except ERRORS as error:
            complain(error)
            code = max(code, Exit.BAD_INPUT)
            continue
        except KeyboardInterrupt:  # while reading; what is solved is still written
            cancel.set()
            break
        if options.json:
            say(json.dumps(reports.fields(result, file if many else None)))
        else:
            heading = ("\n" if solved else "") + printable(file) + "\n" if many else ""
            say(f"{heading}{result}")
        solved.append((file, problem, result))
        code = max(code, Exit.INFEASIBLE if result.status is Status.INFEASIBLE else Exit.OK)
        if cancel.is_set():
            break

    if solved and options.output:
        reports.write_selections(options.output, solved, many)
    if solved and options.plot and solved[0][2].probability is not None:  # there is a selection
        _, problem, result = solved[0]
        with reports.picture(options.plot) as ax:
            if isinstance(result, JumpResult):
                plot_trace(problem, result, ax=ax)
            else:
                plot_load(problem, result, ax=ax)
    return Exit.INTERRUPTED if cancel.is_set() else code


def frontier(options: Namespace) -> Exit:
    file = options.file or _piped_input()
    reports.check_outputs(options, [file])
    problem, cancel = _read(file, options, None), Event()
    steps: list[FrontierResult] = []

    def describe() -> str:
        return f"{len(steps)} steps, up to {percent(steps[-1].high if steps else options.low)}"

    with interruptible(cancel), progress(describe):
        steps.extend(frontier_steps(problem, options.low, options.high, cancel))
    if options.json:
        say(json.dumps([reports.fields(step) for step in steps]))
    else:
        say(reports.frontier_summary(problem, steps))
    if options.output:
        reports.write_frontier(options.output, steps)
    if options.plot:
        with reports.picture(options.plot) as ax:
            plot_frontier(steps, ax=ax)
    if cancel.is_set():
        return Exit.INTERRUPTED
    return Exit.INFEASIBLE if steps[0].status is Status.INFEASIBLE else Exit.OK


def generate(options: Namespace) -> Exit:
    problem = generate_problem(
        options.kind, options.n, confidence=options.confidence, seed=options.seed
    )
    if options.output:
        write(problem, options.output)
    else:
        say(json_format.dumps(recipe_of(problem)), end="")
    return Exit.OK


def _piped_input() -> str:
    if sys.stdin is None or sys.stdin.isatty():
        raise ValueError("give a FILE, or pipe one in (see ckp --help)")
    return _STDIN


def _read(file: str, options: Namespace, confidence: float | None) -> Problem:
    if file == _STDIN and sys.stdin is None:
        raise ValueError("standard input is closed")
    return read(
        getattr(sys.stdin, "buffer", sys.stdin) if file == _STDIN else file,
        capacity=options.capacity,
        confidence=confidence,
        distribution=options.distribution,
        samples=options.samples,
        cov=options.cov,
        columns=dict(options.column),
        encoding=options.encoding,
        decimal=options.decimal,
        sheet=options.sheet,
    )


def _limits(options: Namespace, cancel: Event | None) -> Limits:
    memory = DEFAULT_MEMORY_LIMIT if options.memory_limit is None else options.memory_limit
    return start_limits(options.time_limit, options.gap, memory, cancel)


def _solve_one(file: str, problem: Problem, options: Namespace, cancel: Event) -> Result:
    status = "searching"

    def watch(profit: float, bound: float) -> None:
        nonlocal status
        status = f"best {figure(profit)}, bound {figure(bound)}"

    def describe() -> str:
        return f"{status}  (Ctrl-C keeps the best so far)"

    limits = _limits(options, cancel)
    try:
        with interruptible(cancel), progress(describe):
            if options.method == "jump":  # the bounds of its knapsacks are not the problem's
                return jump_within(problem, limits)
            return solve_within(problem, limits._replace(watch=watch))
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None
