"""`ckp pack`: items in bins, at the least cost, for the most profit, or in balance."""

import json
from argparse import Namespace
from threading import Event
from typing import Any

from ckp._base.text import figure
from ckp._cli import inputs, reports
from ckp._cli.calibration import calibrate_for_pack
from ckp._cli.packed import Packed
from ckp._cli.request import asks_for_more, check_request
from ckp._cli.terminal import Exit, complain, interruptible, progress, say
from ckp._engine.limits import Limits
from ckp._files import LoadedProblem, only_source
from ckp._files.output import write_table
from ckp._model.packing import Packing, firsts_of_runs, with_budget_names
from ckp._model.problem import Problem
from ckp._model.status import Status
from ckp._packing import pack_within
from ckp._packing.padding import padded
from ckp._packing.request import Request, request_of
from ckp._plots import plot_packing

_SHARE_OF_TIME = 0.9  # for the packing itself; the padded one has the rest
_MANY_ROWS = 100  # of a table, beyond which grouping is worth a note


def pack(options: Namespace) -> Exit:
    check_request(options)
    file = options.file or inputs.default_file(options)
    inputs.limits(options)
    reports.check_outputs(options, [file])
    problem, loaded, budgets, request = inputs.given(
        only_source(inputs.open_file(file, options)), options
    )
    assert request is not None
    limits = inputs.limits(options, cancel := Event())
    try:
        # The rival pads the model as it was given, so that widening is no saving. Padding says
        # nothing of a fleet or of an uncertain budget.
        rival = padded(problem) if request.plain and not budgets else None
        problem, request, calibration = calibrate_for_pack(problem, request, options, limits)
        with interruptible(cancel):
            packing, padding = _pack_both(problem, request, rival, limits)
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None
    packed = Packed(
        problem, request, with_budget_names(packing, budgets), tuple(dict.fromkeys(budgets))
    )

    def fields() -> dict[str, Any]:
        found = {"padded": padding and padding.count, "padded_bound": padding and padding.bound}
        return packed.fields() | found | (calibration.fields() if calibration else {})

    if options.json:
        say(json.dumps(fields()))
    else:
        rows = calibration.summary() if calibration else []
        if padding is not None and padding is not packing:
            rows.append(("padding", _against_padding(packing, padding)))
        say(packed.summary() + reports.summary(rows))
    if options.output and reports.is_json(options.output):
        reports.write_json(options.output, fields())
    elif options.output:
        _write(packed, loaded, options)
    if options.plot:
        with reports.picture(options.plot) as ax:
            plot_packing(packing, ax=ax)
    if cancel.is_set():
        return Exit.INTERRUPTED
    return Exit.INFEASIBLE if packing.status in (Status.INFEASIBLE, Status.INCOMPLETE) else Exit.OK


def _pack_both(
    problem: Problem, request: Request, rival: Problem | None, limits: Limits
) -> tuple[Packing, Packing | None]:
    """The packing, and that of the padded rival. They are one if padding changes no weight."""
    status, compares = "packing", rival is not None and rival is not problem

    def watch(value: float, bound: float) -> None:
        nonlocal status
        status = f"best {figure(value, digits=7)}, bound {figure(bound, digits=7)}"

    own = limits.share(_SHARE_OF_TIME if compares else 1)._replace(watch=watch)
    with progress(lambda: f"{status}  (Ctrl-C keeps the best so far)"):
        packing = pack_within(problem, request, own)
        if rival is None or rival is problem:
            return packing, None if rival is None else packing
        status += "; comparing with padding"
        return packing, pack_within(rival, request_of(rival), limits, 1)


def _against_padding(packing: Packing, padding: Packing) -> str:
    """A saving is counted from the bound, so it holds however well padded items are packed."""
    least, proven = padding.bound, padding.bound == padding.count
    bins = f"{least} bin{'s' * (least != 1)}" if proven else f"{least} to {padding.count} bins"
    text = f"{bins} if each item is padded to its own quantile"
    if least <= packing.count:
        return text
    saving = 1000 * (least - packing.count) // least / 10  # in percent, rounded down
    return f"{text}, so this saves {'at least ' * (not proven)}{saving:g}%"


def _write(packed: Packed, loaded: LoadedProblem, options: Namespace) -> None:
    """Copies are grouped, except for a command line that release 0.2.0 gave a row for each."""
    has_copies, packing = packed.problem.copies is not None, packed.packing
    named = loaded.copies_are_declared
    by_default = has_copies and (asks_for_more(options) or not named)
    grouped = by_default if options.rows is None else options.rows == "patterns"
    write_table(options.output, table := packed.table(loaded, grouped=grouped))
    is_long = options.rows is None and not grouped and len(table) > _MANY_ROWS
    if is_long and len(firsts_of_runs(packing)) <= packing.count:
        advice = "--rows patterns would group the identical bins"
        complain(f"{options.output} has a row for each copy; {advice}", "note")
