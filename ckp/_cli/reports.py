"""What the subcommands' outputs share: destinations, JSON and pictures."""

import dataclasses
import io
import json
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ckp._base.extras import require
from ckp._files.output import (
    TABLE_SUFFIXES,
    check_destination,
    write_atomically,
)
from ckp._files.own_json import plain_names
from ckp._model.problem import Problem
from ckp._model.result import JumpResult, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SUFFIXES = {"output": (*TABLE_SUFFIXES, ".json"), "plot": (".png", ".svg", ".pdf")}


def check_outputs(options: Namespace, files: Sequence[str]) -> None:
    """Refuses now what would fail, or destroy an input, after the work is done."""
    named = *files, options.samples, options.cov, options.bins
    named += tuple(path for _, path in options.budget_samples)
    inputs = [Path(file) for file in named if isinstance(file, str)]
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


def has_counts(problem: Problem) -> bool:
    """Whether the output says how many of each item are taken."""
    return problem.copies is not None or bool(problem.rules)


def fields(problem: Problem, result: Result, budgets: Sequence[str]) -> dict[str, Any]:
    """`budgets` names the uncertain ones. Of several with one name, the riskiest is shown."""
    found: dict[str, Any] = {"x": result.x.tolist(), "selected": plain_names(result.selected)}
    if has_counts(problem):
        found["counts"] = result.counts.tolist()
    for field in dataclasses.fields(result):
        if not field.name.startswith("_"):
            found.setdefault(field.name, getattr(result, field.name))
    found["joint_probability"] = result.joint_probability
    if problem.profit_std is not None:
        found["expected_profit"] = result.expected_profit
    if budgets:
        found["budget_probabilities"] = chances = dict[str, float]()
        for name, chance in zip(budgets, result.budget_probabilities, strict=False):
            chances[name] = min(chance, chances.get(name, 1.0))
    if isinstance(result, JumpResult):
        found["trace"] = [step._asdict() for step in result.trace]
    return found


def is_json(path: str) -> bool:
    return Path(path).suffix.lower() == ".json"


def write_json(path: str, content: object) -> None:
    write_atomically(path, f"{json.dumps(content)}\n".encode())


def summary(rows: Sequence[tuple[str, str]]) -> str:
    """Further lines in the form of a result's own."""
    return "".join(f"\n{label:<12}{text}" for label, text in rows)


@contextmanager
def picture(path: str) -> Iterator["Axes"]:
    """Axes that are saved to `path` at the end. No window or pyplot state is involved."""
    from matplotlib.figure import Figure

    canvas, data = Figure(layout="constrained"), io.BytesIO()
    yield canvas.subplots()
    canvas.savefig(data, format=Path(path).suffix[1:].lower(), dpi=150)
    write_atomically(path, data.getvalue())
