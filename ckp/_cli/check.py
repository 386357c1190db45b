"""`ckp check`: the reader's whole account of each file, and the first items as parsed."""

from argparse import Namespace

from ckp._base.text import figure, percent, printable
from ckp._cli import inputs
from ckp._cli.terminal import ERRORS, Exit, complain, say
from ckp._files.account import Level
from ckp._files.reading import Reading
from ckp._model.problem import Problem

_ITEMS_SHOWN = 5


def check(options: Namespace) -> Exit:
    code, gap = Exit.OK, ""
    for file in options.files or [inputs.default_file(options)]:
        try:
            found = inputs.open_file(file, options)
        except ERRORS as error:
            complain(error)
            code, found = Exit.BAD_INPUT, []
        for reading in found:
            try:  # a file can be checked before its capacity is known
                problem = inputs.parsed(reading, capacity=0)
            except ERRORS as error:
                say(gap + _account(reading, None))
                complain(error)
                code = Exit.BAD_INPUT
            else:
                say(f"{gap}{_account(reading, problem)}\n\n{_first_items(problem)}")
            gap = "\n"
    return code


def _account(reading: Reading, problem: Problem | None) -> str:
    """Without a problem, it is the account as far as the reader got."""
    name, account = reading.source.name, reading.source.account
    rows = [("file", name), *account.facts]
    if problem is not None:
        rows += _model(reading, problem)
    for topic, remarks in (
        ("left out", account.left_out(Level.DETAIL, as_list=True)),
        ("assumed", account.assumed(Level.DETAIL)),
    ):
        rows += [(topic, str(r._replace(file="") if r.file == name else r)) for r in remarks]
    return "\n".join(f"{topic:<13}{printable(text)}" for topic, text in rows)


def _model(reading: Reading, problem: Problem) -> list[tuple[str, str]]:
    """The settings that the account has not mentioned, and the kind of problem."""
    recipe, told = reading.recipe, {topic for topic, _ in reading.source.account.facts}
    given = recipe.get("capacity") is not None
    default = recipe.get("confidence") is None and recipe.get("z") is None
    rows = [
        ("capacity", figure(problem.capacity) if given else "not given; solving needs --capacity"),
        ("confidence", percent(problem.confidence) + ", by default" * default),
    ]
    required = 0 if problem.required is None else int(problem.required.sum())
    kind = repr(problem).removeprefix("Problem(").split(", capacity")[0]
    rules = len(problem.rules)
    kind += f", {required} required" * bool(required) + f", {rules} rule{'s' * (rules > 1)}" * bool(
        rules
    )
    return [row for row in rows if row[0] not in told] + [("problem", kind)]


def _first_items(problem: Problem) -> str:
    count = len(problem.profit)
    names = (problem.names or range(count))[:_ITEMS_SHOWN]
    columns = [["name", *map(printable, names)]]
    for title, values in ("profit", problem.profit), ("mean", problem.mean), ("std", problem.std):
        columns.append([title, *map(figure, values[:_ITEMS_SHOWN].tolist())])
    if problem.required is not None:
        columns.append(
            ["required", *("yes" if x else "no" for x in problem.required[:_ITEMS_SHOWN])]
        )
    if problem.copies is not None:
        columns.append(["copies", *map(figure, problem.copies[:_ITEMS_SHOWN].tolist())])
    padded = [
        [(str.rjust if k else str.ljust)(cell, max(map(len, cells))) for cell in cells]
        for k, cells in enumerate(columns)
    ]
    more = [f"and {count - _ITEMS_SHOWN:,} more"] * (count > _ITEMS_SHOWN)
    return "\n".join([*map("  ".join, zip(*padded, strict=True)), *more])
