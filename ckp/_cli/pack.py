"""`ckp pack`: every item in the fewest bins."""

import json
from argparse import Namespace
from threading import Event
from typing import Any

from ckp._cli import inputs, reports
from ckp._cli.calibration import advise
from ckp._cli.terminal import Exit, interruptible, progress, say
from ckp._files.output import write_table
from ckp._files.own_json.json_values import plain_names, with_nulls
from ckp._files.reading import only
from ckp._model.packing import Packing, bins_of_items
from ckp._model.problem import Problem
from ckp._plots import plot_packing
from ckp._solvers.packing import pack_within, padded_count


def pack(options: Namespace) -> Exit:
    if options.at_least is not None or options.exactly is not None:
        raise ValueError("a bin has no least count, so pack takes no --at-least or --exactly")
    file = options.file or inputs.default_file(options)
    inputs.limits(options)
    reports.check_outputs(options, [file])
    problem, cancel = inputs.problem_of(only(inputs.open_file(file, options))), Event()
    advise(problem, "a higher --confidence leaves room for that")
    status = "packing"

    def watch(count: float, bound: float) -> None:
        nonlocal status
        status = f"{count:.0f} bins, bound {bound:.0f}"

    limits = inputs.limits(options, cancel)._replace(watch=watch)
    try:
        with interruptible(cancel), progress(lambda: f"{status}  (Ctrl-C keeps the best so far)"):
            packing, padded = pack_within(problem, limits), padded_count(problem)
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None
    if options.json:
        say(json.dumps(_fields(packing, padded)))
    else:
        say(str(packing) + reports.summary([("padding", _against_padding(packing.count, padded))]))
    if options.output and reports.is_json(options.output):
        reports.write_json(options.output, _fields(packing, padded))
    elif options.output:
        _write(options.output, problem, packing)
    if options.plot:
        with reports.picture(options.plot) as ax:
            plot_packing(packing, ax=ax)
    return Exit.INTERRUPTED if cancel.is_set() else Exit.OK


def _against_padding(count: int, padded: int) -> str:
    text = f"{padded} bin{'s' * (padded != 1)} if each item is padded to its own quantile"
    return text + (f", so this saves {100 * (1 - count / padded):.3g}%" if padded > count else "")


def _fields(packing: Packing, padded: int) -> dict[str, Any]:
    return {
        "bins": plain_names(packing.bins),
        **{name: getattr(packing, name) for name in ("count", "bound", "gap", "status")},
        "loads": packing.loads.tolist(),
        "probabilities": packing.probabilities.tolist(),
        "observed": None if packing.observed is None else with_nulls(packing.observed.tolist()),
        "seconds": packing.seconds,
        "padded": padded,
    }


def _write(path: str, problem: Problem, packing: Packing) -> None:
    """A row for each copy of each item, in input order."""
    names = problem.names or range(len(problem.mean))
    items = zip(
        names, bins_of_items(packing), problem.mean.tolist(), problem.std.tolist(), strict=True
    )
    rows = [[name, k, mean, std] for name, bins, mean, std in items for k in bins]
    write_table(path, [["name", "bin", "mean", "std"], *rows])
