"""What each subcommand does."""

import json
from argparse import Namespace
from collections.abc import Iterator
from threading import Event

from ckp._base.text import figure, percent, printable
from ckp._cli import inputs, reports
from ckp._cli.terminal import ERRORS, Exit, complain, interruptible, progress, say
from ckp._engine.limits import DEFAULT_MEMORY_LIMIT, Limits, start_limits
from ckp._engine.optimise import optimise
from ckp._files import json_format, write
from ckp._files.reading import Reading, only
from ckp._files.recipe import recipe_of
from ckp._model.problem import Problem
from ckp._model.result import FrontierResult, JumpResult, Result, Status
from ckp._paper.generate import generate as generate_problem
from ckp._paper.jump import jump_within
from ckp._plots import plot_frontier, plot_load, plot_trace
from ckp._solvers.frontier import steps as frontier_steps

_ONE_PLOT = "--plot draws one problem, so give one file, and --instance if it holds several"


def solve(options: Namespace) -> Exit:
    files = options.files or [inputs.piped_input()]
    if len(files) > 1 and options.plot:
        raise ValueError(_ONE_PLOT)
    if options.gap and options.method == "jump":
        raise ValueError("--gap is for --method exact")
    # A bad option is one error, and not one for each file.
    _limits(options, None)
    inputs.file_options(options)
    reports.check_outputs(options, files)

    code, cancel, many = Exit.OK, Event(), len(files) > 1
    solved: list[tuple[str, Problem, Result]] = []
    try:
        for name, reading in _readings(files, options):
            try:
                if isinstance(reading, Exception):
                    raise reading
                many |= reading.instance is not None and options.instance is None
                problem = inputs.problem_of(reading)
                result = _solve_one(name, problem, options, cancel)
            except ERRORS as error:
                complain(error)
                code = Exit.BAD_INPUT
                continue
            if options.json:
                say(json.dumps(reports.fields(result, name if many else None)))
            else:
                heading = ("\n" if solved else "") + printable(name) + "\n" if many else ""
                say(f"{heading}{result}")
            solved.append((name, problem, result))
            code = max(code, Exit.INFEASIBLE if result.status is Status.INFEASIBLE else Exit.OK)
            if cancel.is_set():
                break
    except KeyboardInterrupt:  # while reading; what is solved is still written
        cancel.set()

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
    file = options.file or inputs.piped_input()
    _limits(options, None)
    reports.check_outputs(options, [file])
    problem, cancel = inputs.problem_of(only(inputs.open_file(file, options))), Event()
    steps: list[FrontierResult] = []

    def describe() -> str:
        return f"{len(steps)} steps, up to {percent(steps[-1].high if steps else options.low)}"

    with interruptible(cancel), progress(describe):
        steps.extend(frontier_steps(problem, options.low, options.high, _limits(options, cancel)))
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
            if options.method == "jump":  # it has no bound on the whole problem to show
                return jump_within(problem, limits)
            return optimise(problem, limits._replace(watch=watch))
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None
