"""`ckp pack`: every item in the fewest bins."""

import json
from argparse import Namespace
from threading import Event
from typing import Any

from ckp._cli import inputs, reports
from ckp._cli.calibration import calibrated_bins, calibration_fields, calibration_summary
from ckp._cli.carried import carried_columns, with_carried
from ckp._cli.terminal import Exit, interruptible, progress, say
from ckp._engine.limits import Limits
from ckp._files.output import write_table
from ckp._files.own_json import plain_names, with_nulls
from ckp._files.reading import only
from ckp._files.recipe import Draft
from ckp._model.packing import Packing, bins_of_items
from ckp._model.problem import Problem
from ckp._plots import plot_packing
from ckp._solvers.packing import pack_within
from ckp._solvers.packing.padding import padded
from ckp._solvers.packing.request import request_of
from ckp._solvers.sharing import with_share

_SHARE_OF_TIME = 0.9  # for the packing itself; the padded one has the rest


def pack(options: Namespace) -> Exit:
    if options.at_least is not None or options.exactly is not None:
        raise ValueError("a bin has no least count, so pack takes no --at-least or --exactly")
    file = options.file or inputs.default_file(options)
    inputs.limits(options)
    reports.check_outputs(options, [file])
    (problem, draft), cancel = inputs.problem_of(only(inputs.open_file(file, options))), Event()
    limits = inputs.limits(options, cancel)
    try:
        rival = padded(problem)  # of the model as it was given, so that widening is no saving
        if calibration := calibrated_bins(problem, options, limits):
            problem = calibration.problem
        with interruptible(cancel):
            packing, padding = _pack_both(problem, rival, limits)
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None

    def fields() -> dict[str, Any]:
        return _fields(packing, padding) | (calibration_fields(calibration) if calibration else {})

    if options.json:
        say(json.dumps(fields()))
    else:
        rows = calibration_summary(calibration, "bins") if calibration else []
        rows.append(("padding", _against_padding(packing, padding)))
        say(str(packing) + reports.summary(rows))
    if options.output and reports.is_json(options.output):
        reports.write_json(options.output, fields())
    elif options.output:
        _write(options.output, problem, packing, draft)
    if options.plot:
        with reports.picture(options.plot) as ax:
            plot_packing(packing, ax=ax)
    return Exit.INTERRUPTED if cancel.is_set() else Exit.OK


def _pack_both(problem: Problem, rival: Problem, limits: Limits) -> tuple[Packing, Packing]:
    status = "packing"

    def watch(count: float, bound: float) -> None:
        nonlocal status
        status = f"{count:.0f} bins, bound {bound:.0f}"

    own = with_share(limits, 1 if rival is problem else _SHARE_OF_TIME)._replace(watch=watch)
    with progress(lambda: f"{status}  (Ctrl-C keeps the best so far)"):
        packing = pack_within(problem, request_of(problem), own)
        status += "; comparing with padding"
        return packing, packing if rival is problem else pack_within(
            rival, request_of(rival), limits, 1
        )


def _against_padding(packing: Packing, padding: Packing) -> str:
    """A saving is counted from the bound, so it holds however well padded items are packed."""
    least, proven = padding.bound, padding.bound == padding.count
    bins = f"{least} bin{'s' * (least != 1)}" if proven else f"{least} to {padding.count} bins"
    text = f"{bins} if each item is padded to its own quantile"
    if least <= packing.count:
        return text
    saving = 1000 * (least - packing.count) // least / 10  # in percent, rounded down
    return f"{text}, so this saves {'at least ' * (not proven)}{saving:g}%"


def _fields(packing: Packing, padding: Packing) -> dict[str, Any]:
    return {
        "bins": plain_names(packing.bins),
        **{name: getattr(packing, name) for name in ("count", "bound", "gap", "status")},
        "loads": packing.loads.tolist(),
        "probabilities": packing.probabilities.tolist(),
        "observed": None if packing.observed is None else with_nulls(packing.observed.tolist()),
        "seconds": packing.seconds,
        "padded": padding.count,
        "padded_bound": padding.bound,
    }


def _write(path: str, problem: Problem, packing: Packing, draft: Draft) -> None:
    """A row for each copy of each item, in input order."""
    names, means, stds = (
        problem.names or range(len(problem.mean)),
        problem.mean.tolist(),
        problem.std.tolist(),
    )
    placed = [(j, k) for j, bins in enumerate(bins_of_items(packing)) for k in bins]
    rows = [[names[j], k, means[j], stds[j]] for j, k in placed]
    carried = carried_columns(draft, [j for j, _ in placed])
    write_table(path, with_carried(["name", "bin", "mean", "std"], [(rows, carried)]))
