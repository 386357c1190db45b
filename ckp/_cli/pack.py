"""`ckp pack`: items in bins, at the least cost, for the most profit, or in balance.

`main` calls `pack`. Beside the packing, it reports how many bins the usual practice of padding
would need, which gives each item the certain weight of its own quantile.
"""

import json
from argparse import ArgumentParser, Namespace
from threading import Event
from typing import Any

from ckp._base.text import figure
from ckp._cli import inputs, option_groups, reports
from ckp._cli.calibration import calibrate_for_pack
from ckp._cli.packed import PackingReport
from ckp._cli.request import check_request
from ckp._cli.terminal import Exit, interruptible, progress, say
from ckp._engine.limits import Limits
from ckp._files import LoadedProblem, only_source
from ckp._files.output import write_table
from ckp._model.packing import Packing
from ckp._model.packing_queries import with_budget_names
from ckp._model.problem import Problem
from ckp._model.status import Status
from ckp._packing import pack_within
from ckp._packing.prepare.padding import padded
from ckp._packing.prepare.request import Request

_SHARE_OF_TIME = 0.9  # of the time limit for the packing itself; the padded items get the rest

_DESCRIPTION = """\
Put items into bins, by default into the fewest. Bins are numbered from 0.

The line "padding" counts the bins that the items would need if each reserved
its own quantile. That search gets a tenth of --time-limit. If it gives no
proof, the line has a range, and the saving is counted from its low end. In
--json that range is padded_bound to padded. Both are null with a fleet,
--current, --together or an uncertain budget.

With a fleet or --current, --output adds the columns kind, label, moved from
and left out. The last says why an item is in no bin. It says "no room" if that
is proved, and otherwise "no room found".

In --json, a move to a new bin has a null "to", and a move out of all bins has
a null "bin" too. With copies, "patterns" lists the groups of identical bins."""


def declare(parser: ArgumentParser) -> None:
    """Adds the options of `ckp pack`, and names the function that runs it."""
    parser.set_defaults(run=pack)
    parser.description = _DESCRIPTION
    parser.add_argument("file", nargs="?", metavar="FILE", help=option_groups.FILE_HELP)
    option_groups.add_confidence(parser)
    option_groups.add_input_options(parser, in_bins=True)
    option_groups.add_fleet_options(parser)
    option_groups.add_calibrate(parser)
    option_groups.add_limit_options(parser)
    option_groups.add_output_options(
        parser, table="each item's bin", picture="each bin's load against its capacity"
    )
    parser.add_argument(
        "--rows",
        choices=("copies", "patterns"),
        help="of --output: one for each copy, or for each item of each group of identical bins, "
        "which is the default with copies",
    )


def pack(options: Namespace) -> Exit:
    """Reads one problem, packs it, and prints, writes and draws the packing as asked."""
    check_request(options)
    file = options.file or inputs.default_file(options)
    inputs.limits(options)
    reports.check_outputs(options, [file])
    source = only_source(inputs.open_file(file, options))
    problem, loaded, budgets, request = inputs.given(source, options)
    assert request is not None
    cancel = Event()
    limits = inputs.limits(options, cancel)
    try:
        # Compare against padding the uncalibrated items. Otherwise calibration's margin would
        # count as a saving. The comparison means nothing with a fleet or an uncertain budget, and
        # a group of padded items may fit no bin.
        is_comparable = request.plain and not budgets and request.ties is None
        padded_problem = padded(problem) if is_comparable else None
        problem, request, calibration = calibrate_for_pack(problem, request, options, limits)
        with interruptible(cancel):
            packing, padded_packing = _pack_and_compare(problem, request, padded_problem, limits)
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None
    distinct_budgets = tuple(dict.fromkeys(budgets))
    packed = PackingReport(problem, request, with_budget_names(packing, budgets), distinct_budgets)

    def fields() -> dict[str, Any]:
        """Returns the JSON object of the packing, the comparison and any calibration."""
        content = packed.fields()
        content["padded"] = None if padded_packing is None else padded_packing.count
        content["padded_bound"] = None if padded_packing is None else padded_packing.bound
        if calibration:
            content |= calibration.fields()
        return content

    if options.json:
        say(json.dumps(fields()))
    else:
        lines = calibration.summary() if calibration else []
        if padded_packing is not None and padded_packing is not packing:
            lines.append(("padding", _describe_saving(packing, padded_packing)))
        say(packed.summary() + reports.summary(lines))
    if options.output and reports.is_json(options.output):
        reports.write_json(options.output, fields())
    elif options.output:
        _write(packed, loaded, options)
    if options.plot:
        from ckp._plots import plot_packing

        with reports.picture(options.plot) as ax:
            plot_packing(packing, ax=ax)
    if cancel.is_set():
        return Exit.INTERRUPTED
    return Exit.INFEASIBLE if packing.status in (Status.INFEASIBLE, Status.INCOMPLETE) else Exit.OK


def _pack_and_compare(
    problem: Problem, request: Request, padded_problem: Problem | None, limits: Limits
) -> tuple[Packing, Packing | None]:
    """Packs the problem, and then the padded problem if there is one. Returns both packings.

    If padding changed no weight, the two problems are the same object, and so are the packings.
    """
    status = "packing"

    def watch(value: float, bound: float) -> None:
        nonlocal status
        status = f"best {figure(value, digits=7)}, bound {figure(bound, digits=7)}"

    packs_twice = padded_problem is not None and padded_problem is not problem
    first_limits = limits.share(_SHARE_OF_TIME if packs_twice else 1)
    with progress(lambda: f"{status}  (Ctrl-C keeps the best so far)"):
        packing = pack_within(problem, request, first_limits._replace(watch=watch))
        if padded_problem is None:
            return packing, None
        if padded_problem is problem:
            return packing, packing
        status += "; comparing with padding"
        return packing, pack_within(padded_problem, request, limits, 1)


def _describe_saving(packing: Packing, padded_packing: Packing) -> str:
    """Says how many bins the padded items need, and what share of those the packing saves.

    The saving is counted from the lower bound, so it holds however well padded items are packed.
    """
    bound = padded_packing.bound
    is_proven = bound == padded_packing.count
    if not is_proven:
        bins = f"{bound} to {padded_packing.count} bins"
    elif bound == 1:
        bins = f"{bound} bin"
    else:
        bins = f"{bound} bins"
    text = f"{bins} if each item is padded to its own quantile"
    if bound <= packing.count:
        return text
    saving = 1000 * (bound - packing.count) // bound / 10  # in percent, rounded down to a tenth
    if is_proven:
        return f"{text}, so this saves {saving:g}%"
    return f"{text}, so this saves at least {saving:g}%"


def _write(packed: PackingReport, loaded: LoadedProblem, options: Namespace) -> None:
    """Writes the table of `--output`. With copies, identical bins are grouped by default."""
    if options.rows is None:
        grouped = packed.problem.copies is not None
    else:
        grouped = options.rows == "patterns"
    write_table(options.output, packed.table(loaded, grouped=grouped))
