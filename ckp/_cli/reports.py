"""The output that `ckp solve`, `explain`, `frontier` and `pack` share.

It checks the destinations, turns a result into JSON fields, and saves JSON and pictures.
"""

import dataclasses
import io
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from ckp._base.extras import require
from ckp._cli.terminal import Exit
from ckp._model.problem import Problem
from ckp._model.result import Result
from ckp._model.status import Status
from ckp._model.summary import summary_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def check_outputs(options: Namespace, files: Sequence[str]) -> None:
    """Refuses an `--output` or `--plot` that cannot be written, or that is one of the inputs.

    It is called before the search, so that no work is lost.
    """
    if options.output is None and options.plot is None:
        return
    from pathlib import Path

    from ckp._files.output import TABLE_SUFFIXES, check_destination

    file_types = {"output": (*TABLE_SUFFIXES, ".json"), "plot": (".png", ".svg", ".pdf")}
    input_names = [*files, options.samples, options.cov, options.bins]
    input_names += [path for _, path in options.budget_samples]
    inputs = [Path(name) for name in input_names if isinstance(name, str)]
    for option, suffixes in file_types.items():
        given = getattr(options, option)
        if given is None:
            continue
        path = Path(given)
        if path.suffix.lower() not in suffixes:
            raise ValueError(f"--{option} is {given!r}, but must end in {', '.join(suffixes)}")
        if path.exists() and any(file.exists() and path.samefile(file) for file in inputs):
            raise ValueError(f"--{option} is {given!r}, which would overwrite an input")
        check_destination(path)
    if options.plot:
        require("matplotlib", "--plot")


def exit_code(result: Result) -> Exit:
    """Returns the exit code for a problem with this result."""
    return Exit.INFEASIBLE if result.status in (Status.INFEASIBLE, Status.INCOMPLETE) else Exit.OK


def has_counts(problem: Problem) -> bool:
    """Says whether the output gives a count for each item, as it does with copies or rules."""
    return problem.copies is not None or bool(problem.rules)


def fields(problem: Problem, result: Result, budgets: Sequence[str]) -> dict[str, Any]:
    """Returns a result as JSON fields.

    `budgets` names the problem's uncertain budgets, in order. If several have the same name, the
    lowest of their probabilities is given.
    """
    from ckp._files.own_json import plain_names
    from ckp._model.jump_result import JumpResult

    content: dict[str, Any] = {"x": result.x.tolist(), "selected": plain_names(result.selected)}
    if has_counts(problem):
        content["counts"] = result.counts.tolist()
    for field in dataclasses.fields(result):
        if not field.name.startswith("_"):
            content.setdefault(field.name, getattr(result, field.name))
    content["joint_probability"] = result.joint_probability
    if problem.profit_std is not None:
        content["expected_profit"] = result.expected_profit
    if budgets:
        lowest: dict[str, float] = {}
        for name, probability in zip(budgets, result.budget_probabilities, strict=False):
            lowest[name] = min(probability, lowest.get(name, 1.0))
        content["budget_probabilities"] = lowest
    if isinstance(result, JumpResult):
        content["trace"] = [step._asdict() for step in result.trace]
    return content


def is_json(path: str) -> bool:
    return path.lower().endswith(".json")


def write_json(path: str, content: object) -> None:
    import json

    from ckp._files.output import write_atomically

    write_atomically(path, f"{json.dumps(content)}\n".encode())


def summary(lines: Sequence[tuple[str, str]]) -> str:
    """Formats pairs of a label and a text as lines to append to a result's summary."""
    return f"\n{summary_text(list(lines))}" if lines else ""


@contextmanager
def picture(path: str) -> Iterator["Axes"]:
    """Yields Matplotlib axes to draw on, and then saves them to `path`, without using pyplot."""
    from matplotlib.figure import Figure

    from ckp._files.output import write_atomically

    canvas = Figure(layout="constrained")
    yield canvas.subplots()
    data = io.BytesIO()
    canvas.savefig(data, format=path.rpartition(".")[2].lower(), dpi=150)
    write_atomically(path, data.getvalue())
