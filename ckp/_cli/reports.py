"""Results as the command prints and saves them."""

import dataclasses
import io
import json
import math
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ckp._base.extras import require
from ckp._base.text import figure, percent, printable
from ckp._files.json_format import plain_names
from ckp._files.output import (
    LONGEST_CELL,
    TABLE_SUFFIXES,
    check_destination,
    worksheet_length,
    write_atomically,
    write_table,
)
from ckp._model.problem import Problem
from ckp._model.result import FrontierResult, JumpResult, Result, Status, why_infeasible

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CHANGES_SHOWN = 6
_SUFFIXES = {"output": (*TABLE_SUFFIXES, ".json"), "plot": (".png", ".svg", ".pdf")}


def check_outputs(options: Namespace, files: Sequence[str]) -> None:
    """Refuses now what would fail, or destroy an input, after the work is done."""
    inputs = [Path(file) for file in (*files, options.samples, options.cov) if file]
    for option, suffixes in _SUFFIXES.items():
        if (given := getattr(options, option)) is None:
            continue
        path = Path(given)
        if path.suffix.lower() not in suffixes:
            raise ValueError(f"--{option} is {given!r}, but must end in {', '.join(suffixes)}")
        if path.exists() and any(file.exists() and path.samefile(file) for file in inputs):
            raise ValueError(f"--{option} is {given!r}, which would overwrite an input")
        check_destination(path)
    if options.plot:
        require("matplotlib", "--plot")


def fields(result: Result, file: str | None = None) -> dict[str, Any]:
    found: dict[str, Any] = {} if file is None else {"file": file}
    found.update(x=result.x.tolist(), selected=plain_names(result.selected))
    for field in dataclasses.fields(result):
        if not field.name.startswith("_"):
            found.setdefault(field.name, getattr(result, field.name))
    if isinstance(result, JumpResult):
        found["trace"] = [step._asdict() for step in result.trace]
    return found


def write_selections(path: str, solved: Sequence[tuple[str, Problem, Result]], many: bool) -> None:
    if Path(path).suffix.lower() == ".json":
        listed = [fields(result, file if many else None) for file, _, result in solved]
        write_atomically(path, f"{json.dumps(listed if many else listed[0])}\n".encode())
        return
    rows: list[list[Any]] = [["file"] * many + ["name", "profit", "mean", "std"]]
    for file, problem, result in solved:
        columns = (
            column[result.x].tolist() for column in (problem.profit, problem.mean, problem.std)
        )
        rows += [[file] * many + list(row) for row in zip(result.selected, *columns, strict=True)]
    write_table(path, rows)


def write_frontier(path: str, steps: Sequence[FrontierResult]) -> None:
    if Path(path).suffix.lower() == ".json":
        write_atomically(path, f"{json.dumps([fields(step) for step in steps])}\n".encode())
        return
    room = LONGEST_CELL if Path(path).suffix.lower() == ".xlsx" else math.inf
    rows = [
        [step.low, step.high, step.profit, str(step.status), *_in_cells(step.selected, room)]
        for step in steps
    ]
    further = max(map(len, rows), default=0) - 5
    titles = ["low", "high", "profit", "status", "selected", *["selected, continued"] * further]
    write_table(path, [titles, *rows])


def _in_cells(names: Sequence[object], room: float) -> list[str]:
    """The names joined by semicolons, in as many cells of this length as they need."""
    cells: list[list[str]] = [[]]
    length = 0
    for name in map(str, names):
        size = worksheet_length(name) + len("; ")
        if cells[-1] and length + size > room:
            cells.append([])
            length = 0
        cells[-1].append(name)
        length += size
    return list(map("; ".join, cells))


def frontier_summary(problem: Problem, steps: Sequence[FrontierResult]) -> str:
    lines = [f"{'confidence':<20}{'profit':>12}{'items':>7}  change"]
    for before, step in zip([None, *steps], steps, strict=False):
        span = f"{percent(step.low)} to {percent(step.high)}"
        if step.status is Status.INFEASIBLE:
            lines.append(f"{span:<20}  {why_infeasible(step)}")
            continue
        if step.probability is None:
            lines.append(f"{span:<20}  ({step.status}, no selection that fits was found yet)")
            continue
        doubt = f"({step.status}, not proven best) bound {figure(step.bound)}  "
        note = "" if step.status is Status.OPTIMAL else doubt
        change = "" if before is None else _change(problem, before, step)
        lines.append(
            f"{span:<20}{figure(step.profit):>12}{step.x.sum():>7}  {note}{change}".rstrip()
        )
    return "\n".join(lines)


def _change(problem: Problem, before: Result, after: Result) -> str:
    changed = np.flatnonzero(before.x != after.x).tolist()
    names = problem.names or range(len(after.x))
    shown = [("+" if after.x[j] else "-") + printable(names[j]) for j in changed[:_CHANGES_SHOWN]]
    return " ".join(shown) + (" ..." if len(changed) > _CHANGES_SHOWN else "")


@contextmanager
def picture(path: str) -> Iterator["Axes"]:
    """Axes that are saved to `path` at the end. No window or pyplot state is involved."""
    from matplotlib.figure import Figure

    canvas, data = Figure(layout="constrained"), io.BytesIO()
    yield canvas.subplots()
    canvas.savefig(data, format=Path(path).suffix[1:].lower(), dpi=150)
    write_atomically(path, data.getvalue())
