"""`ckp explain`: the best selection, what each decision and each limit costs, or why nothing fits.

`main` calls `explain`. `explained.py` makes its JSON and its report.
"""

import json
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from threading import Event

from ckp._base.text import counted, figure
from ckp._cli import explained, inputs, option_groups, reports
from ckp._cli.calibration import calibrate_for_solve
from ckp._cli.rule_names import rule_names
from ckp._cli.terminal import Exit, interruptible, progress, say
from ckp._files import only_source
from ckp._files.output import write_tables
from ckp._model.explanation_summary import explanation_text
from ckp._model.result import with_budget_names
from ckp._solvers.explain import explain_within


def declare(parser: ArgumentParser) -> None:
    """Adds the options of `ckp explain`, and names the function that runs it."""
    parser.set_defaults(run=explain, plot=None)
    parser.description = (
        "Find the best selection. For each item, show the profit that is lost by reversing its\n"
        "decision and choosing the others anew: a chosen item loses all its copies, and any other\n"
        "gets at least one. For each limit, show how much is used and what dropping it gains.\n"
        "If nothing fits, show the limits and the items that conflict."
    )
    parser.add_argument("file", nargs="?", metavar="FILE", help=option_groups.FILE_HELP)
    option_groups.add_confidence(parser)
    option_groups.add_input_options(parser)
    option_groups.add_profit_options(parser)
    option_groups.add_calibrate(parser)
    option_groups.add_limit_options(parser)
    option_groups.add_output_options(parser, table="a report on every item and limit", picture=None)


def explain(options: Namespace) -> Exit:
    """Reads and explains one problem, and prints and writes that as asked."""
    file = options.file or inputs.default_file(options)
    inputs.limits(options)
    reports.check_outputs(options, [file])
    source = only_source(inputs.open_file(file, options))
    problem, loaded, budgets, _ = inputs.given(source, options)
    status = "searching"

    def watch(profit: float, bound: float) -> None:
        nonlocal status
        status = f"best {figure(profit)}, bound {figure(bound)}"

    def on_search(left: int) -> None:
        nonlocal status
        status = f"{counted(left, 'figure')} to go"

    cancel = Event()
    limits = inputs.limits(options, cancel)
    problem, calibration = calibrate_for_solve(problem, options, limits)
    with interruptible(cancel), progress(lambda: f"{status}  (Ctrl-C keeps what is known)"):
        why = explain_within(
            problem, limits._replace(watch=watch), rule_names(problem, options), on_search
        )
    why = replace(why, result=with_budget_names(why.result, budgets))
    calibration_lines = calibration.summary(why.result) if calibration else []

    def as_json() -> dict[str, object]:
        fields = explained.fields(problem, why, budgets)
        return fields | calibration.fields() if calibration else fields

    say(json.dumps(as_json()) if options.json else explanation_text(why, calibration_lines))
    if options.output and reports.is_json(options.output):
        reports.write_json(options.output, as_json())
    elif options.output:
        carried = loaded.carried.cells_of(range(len(problem.profit)))
        write_tables(options.output, explained.tables(problem, why, carried, calibration_lines))
    if cancel.is_set():
        return Exit.INTERRUPTED
    return reports.exit_code(why.result)
