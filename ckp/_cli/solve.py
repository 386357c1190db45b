"""`ckp solve`: the best selection of each problem, and the next best ones if they are asked for.

`main` calls `solve`. There may be several files, and a file may hold several problems.
"""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator, Sequence
from threading import Event
from time import perf_counter
from typing import TYPE_CHECKING, Any, NamedTuple

from ckp._base.text import counted, figure, printable
from ckp._cli import inputs, option_groups, reports, values
from ckp._cli.carried import with_carried
from ckp._cli.terminal import ERRORS, Exit, complain, interruptible, progress, say
from ckp._engine.limits import Limits
from ckp._files import Carried, Source
from ckp._model.problem import Problem
from ckp._model.problem_queries import needs_calibration
from ckp._model.result import Result, with_budget_names
from ckp._model.status import Status
from ckp._solvers.exact import solve_within

if TYPE_CHECKING:
    from ckp._cli.calibration import CalibrationReport, ScenarioReport

_ONE_PLOT = "--plot draws one problem, so give one file, and --instance if it holds several"
_SECONDS_FOR_A_CONFLICT = 1.0  # `ckp explain` goes on until no member is superfluous


class _NamedConflict(NamedTuple):
    """Why nothing fits, for JSON and for the summary."""

    names: object
    lines: list[tuple[str, str]]


class _Plan(NamedTuple):
    """One selection for one problem, with all that the output says about it."""

    name: str  # of the file, and of the instance if the file holds several
    problem: Problem  # after any calibration
    result: Result
    budgets: list[str]  # the names of the uncertain budgets
    calibration: "CalibrationReport | ScenarioReport | None"
    carried: Carried  # of the chosen items, if they are to be written
    rank: int | None  # from 1, if alternatives were asked for
    conflict: _NamedConflict | None  # if nothing fits

    def fields(self, *, names_file: bool) -> dict[str, Any]:
        """Returns the plan's JSON object."""
        content: dict[str, Any] = {}
        if names_file:
            content["file"] = self.name
        if self.rank is not None:
            content["plan"] = self.rank
        content |= reports.fields(self.problem, self.result, self.budgets)
        if self.conflict:
            content["conflict"] = self.conflict.names
        if self.calibration:
            content |= self.calibration.fields()
        return content

    def summary(self, differ: int) -> str:
        """Returns the text to print. `differ` is the least difference between alternatives."""
        text = str(with_budget_names(self.result, self.budgets))
        if self.rank is not None and self.rank > 1:
            apart = f"each earlier one in at least {counted(differ, 'item')}"
            return f"{'plan':<12}{self.rank}, among those that differ from {apart}\n{text}"
        if self.rank == 1:
            text = f"{'plan':<12}1\n{text}"
        if self.conflict:
            text += reports.summary(self.conflict.lines)
        # Only the best plan shows what calibration costs, as the others give up more besides.
        if self.calibration:
            text += reports.summary(self.calibration.summary(self.result))
        return text


_DESCRIPTION = """\
Find the best selection.

Each file is solved by itself, with its own limits. So is each instance of a
Pisinger file, under the name FILE:INSTANCE. Rules from options hold beside
those of a JSON file. With --alternatives, --plot draws the first plan.

--json has counts only with copies or rules. Its probability is null if there
is no selection.

Samples are calibrated before the search, so Ctrl-C at that stage leaves no
plan. A JSON file keeps its calibration, unless --calibrate asks for a new one."""


def declare(parser: ArgumentParser) -> None:
    """Adds the options of `ckp solve`, and names the function that runs it."""
    parser.set_defaults(run=solve)
    parser.description = _DESCRIPTION
    parser.add_argument("files", nargs="*", metavar="FILE", help=option_groups.FILE_HELP)
    option_groups.add_confidence(parser)
    option_groups.add_input_options(parser)
    option_groups.add_profit_options(parser)
    option_groups.add_calibrate(parser)
    _add_alternatives_options(parser)
    parser.add_argument(
        "--method",
        choices=("exact", "jump"),
        default="exact",
        help="prove the optimum (default), or run Joung and Lee's heuristic",
    )
    option_groups.add_limit_options(parser)
    option_groups.add_output_options(
        parser,
        table="the chosen items",
        picture="the load against the capacity, or the heuristic's trace",
    )


def _add_alternatives_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("alternatives")
    group.add_argument(
        "--alternatives",
        type=values.positive,
        metavar="K",
        help="list the best K plans",
    )
    group.add_argument(
        "--differ",
        type=values.positive,
        metavar="D",
        help="each differs from every earlier one in at least D items; a swap is two (default: 1)",
    )


def solve(options: Namespace) -> Exit:
    """Solves and prints each problem in turn, and then writes and draws the plans as asked.

    A bad file gets its error, and the others are still solved.
    """
    files = options.files or [inputs.default_file(options)]
    _refuse_conflicting_options(options, files)
    # A bad option is one error, and not one for each file.
    inputs.limits(options)
    inputs.file_options(options)
    reports.check_outputs(options, files)

    code = Exit.OK
    cancel = Event()
    names_files = len(files) > 1  # with several problems, the output says which is which
    solved: list[_Plan] = []
    try:
        for name, source in _sources(files, options):
            try:
                if isinstance(source, Exception):
                    raise source
                if name not in files and options.instance is None:
                    names_files = True  # one file holds several instances
                plans = _solve_one(name, source, options, cancel)
            except ERRORS as error:
                complain(error)
                code = Exit.BAD_INPUT
                continue
            for plan in plans:
                _print_plan(plan, options, names_file=names_files, is_first=not solved)
                solved.append(plan)
            code = max(code, reports.exit_code(plans[0].result))
            if cancel.is_set():
                break
    except KeyboardInterrupt:  # while reading; what is solved is still written
        cancel.set()

    if solved and options.output:
        _write_plans(options.output, solved, names_files=names_files)
    if solved and options.plot and solved[0].result.found:
        _plot(options.plot, solved[0])
    return Exit.INTERRUPTED if cancel.is_set() else code


def _refuse_conflicting_options(options: Namespace, files: Sequence[str]) -> None:
    if len(files) > 1 and options.plot:
        raise ValueError(_ONE_PLOT)
    if options.gap and options.method == "jump":
        raise ValueError("--gap is for --method exact")
    if options.alternatives and options.method == "jump":
        raise ValueError("--alternatives is for --method exact")
    if options.differ and not options.alternatives:
        raise ValueError("--differ is for --alternatives")


def _sources(files: list[str], options: Namespace) -> Iterator[tuple[str, Source | Exception]]:
    """Yields each problem of the files under its name, or the error that opening a file gave."""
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


def _solve_one(file: str, source: Source, options: Namespace, cancel: Event) -> list[_Plan]:
    """Reads, calibrates and solves one problem. Returns its best plan, then any alternatives."""
    (problem, loaded, budgets, _), status = inputs.given(source, options), "searching"

    def watch(profit: float, bound: float) -> None:
        nonlocal status
        status = f"best {figure(profit)}, bound {figure(bound)}"

    def describe_progress() -> str:
        return f"{status}  (Ctrl-C keeps the best so far)"

    limits = inputs.limits(options, cancel)
    try:
        calibration = None
        if needs_calibration(problem) or options.calibrate:
            from ckp._cli.calibration import calibrate_for_solve

            problem, calibration = calibrate_for_solve(problem, options, limits)
        with interruptible(cancel), progress(describe_progress):
            results, stop = _search(problem, options, limits, watch)
            conflict = None
            if results[0].status is Status.INFEASIBLE:
                status = "nothing fits; looking for the cause"
                conflict = _named_conflict(problem, options, limits)
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None
    if options.alternatives and results[0].found:
        _explain_shortfall(file, len(results), options.alternatives, stop)
    plans = []
    for place, result in enumerate(results, 1):
        carried = loaded.carried.cells_of(result.x.nonzero()[0].tolist()) if options.output else {}
        rank = place if options.alternatives else None
        plans.append(_Plan(file, problem, result, budgets, calibration, carried, rank, conflict))
    return plans


def _search(
    problem: Problem, options: Namespace, limits: Limits, watch: Callable[[float, float], None]
) -> tuple[list[Result], Status | None]:
    """Runs the solver that the options choose, and returns at least one result, the best first.

    It also returns the status that cut a search for alternatives short, if any did.
    Only a plain exact search reports its best profit and its bound to `watch`.
    """
    if options.method == "jump":
        from ckp._paper.jump import jump_within

        return [jump_within(problem, limits)], None
    if not options.alternatives:
        return [solve_within(problem, limits._replace(watch=watch))], None
    from ckp._solvers.alternatives import alternatives_within

    results, stop = alternatives_within(problem, options.alternatives, options.differ or 1, limits)
    if not results:
        results = [solve_within(problem, limits)]  # its result says why there is no plan
    return results, stop


def _named_conflict(problem: Problem, options: Namespace, limits: Limits) -> _NamedConflict:
    """Looks briefly for the limits and the items that cannot hold together."""
    from ckp._cli.rule_names import rule_names
    from ckp._engine.sensitivity.conflict import find_conflict
    from ckp._files.own_json import plain_names

    deadline = min(limits.deadline, perf_counter() + _SECONDS_FOR_A_CONFLICT)
    conflict = find_conflict(problem, limits._replace(deadline=deadline))
    names = rule_names(problem, options)
    members = plain_names(list(conflict.names(problem, names)))
    return _NamedConflict(members, conflict.summary(problem, names))


def _explain_shortfall(file: str, count: int, wanted: int, stop: Status | None) -> None:
    """Says why there are fewer alternatives than wanted: the search stopped, or no more exist."""
    if count >= wanted:
        return
    if stop:
        reason = f"the search was stopped after {count} of {wanted} plans, so there may be more"
        complain(f"{file}: {reason}", "warning")
    else:
        complain(f"{file}: there are no more plans than these {count}", "note")


def _print_plan(plan: _Plan, options: Namespace, *, names_file: bool, is_first: bool) -> None:
    """Prints a line of JSON, or a summary. A blank line precedes each summary but the first."""
    if options.json:
        import json

        say(json.dumps(plan.fields(names_file=names_file)))
        return
    text = plan.summary(options.differ or 1)
    if names_file and plan.rank in (None, 1):  # the name heads all of a problem's plans
        text = f"{printable(plan.name)}\n{text}"
    say(text if is_first else f"\n{text}")


def _write_plans(path: str, plans: Sequence[_Plan], *, names_files: bool) -> None:
    """Writes `--output`. JSON is a list if there may be several plans, and otherwise an object."""
    if not reports.is_json(path):
        _write_chosen_items(path, plans, names_files=names_files)
        return
    objects = [plan.fields(names_file=names_files) for plan in plans]
    is_list = names_files or plans[0].rank is not None
    reports.write_json(path, objects if is_list else objects[0])


def _write_chosen_items(path: str, plans: Sequence[_Plan], *, names_files: bool) -> None:
    """Writes a table with a row for each chosen item of each plan."""
    from ckp._files.output import write_table

    has_counts = any(reports.has_counts(plan.problem) for plan in plans)
    header: list[str] = []
    parts = []
    for plan in plans:
        columns = _item_columns(plan, names_file=names_files, has_counts=has_counts)
        header = list(columns)  # it is the same for every plan
        rows = [list(row) for row in zip(*columns.values(), strict=True)]
        parts.append((rows, plan.carried))
    write_table(path, with_carried(header, parts))


def _item_columns(plan: _Plan, *, names_file: bool, has_counts: bool) -> dict[str, Sequence[Any]]:
    """Returns the table's columns by their headers, each with a cell for every chosen item."""
    chosen = plan.result.x
    names = plan.result.selected
    columns: dict[str, Sequence[Any]] = {}
    if names_file:
        columns["file"] = [plan.name] * len(names)
    if plan.rank is not None:
        columns["plan"] = [plan.rank] * len(names)
    columns["name"] = names
    columns["profit"] = plan.problem.profit[chosen].tolist()
    columns["mean"] = plan.problem.mean[chosen].tolist()
    columns["std"] = plan.problem.std[chosen].tolist()
    if has_counts:
        columns["count"] = plan.result.counts[chosen].tolist()
    return columns


def _plot(path: str, plan: _Plan) -> None:
    """Draws the heuristic's trace, or else the selection's load against the capacity."""
    from ckp._model.jump_result import JumpResult
    from ckp._plots import plot_load, plot_trace

    with reports.picture(path) as ax:
        if isinstance(plan.result, JumpResult):
            plot_trace(plan.problem, plan.result, ax=ax)
        else:
            plot_load(plan.problem, plan.result, ax=ax)
