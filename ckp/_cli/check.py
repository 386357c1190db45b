"""`ckp check`: the reader's whole account of each file, and the first items as parsed."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from ckp._base.text import figure, percent, printable
from ckp._cli import inputs
from ckp._cli.inputs import Given, Parsed
from ckp._cli.request import asks_for_more, check_request
from ckp._cli.terminal import ERRORS, Exit, complain, explained, say
from ckp._files.grids.source import Source
from ckp._files.recipe import counted
from ckp._files.verdicts import DETAIL, left_out, used
from ckp._model.fleet import Bin
from ckp._model.problem import Problem
from ckp._model.rules import Budget
from ckp._packing.prepare.request import PackingGoal

_ITEMS_SHOWN = 5


def check(options: Namespace) -> Exit:
    if asks_for_more(options):
        check_request(options)
    code, gap = Exit.OK, ""
    for file in options.files or [inputs.default_file(options)]:
        try:
            found = inputs.open_file(file, options)
        except ERRORS as error:
            complain(error)
            code, found = Exit.BAD_INPUT, {}
        for source in found.values():
            try:
                reading, rows = _as_solve_or_pack(source, options)
            except ERRORS as error:  # such as a file of samples that does not exist
                reading, rows = Parsed([], ValueError(explained(error))), []
            say(gap + _account(source, reading, rows))
            if isinstance(reading.outcome, ValueError):
                complain(reading.outcome)
                code = Exit.BAD_INPUT
            else:
                say(f"\n{_first_items(reading.outcome.problem)}")
            gap = "\n"
    if options.output or options.plot or options.json:
        complain("check solves nothing, so it ignores --json, --output and --plot", "note")
    return code


def _as_solve_or_pack(source: Source, asked: Namespace) -> tuple[Parsed, list[tuple[str, str]]]:
    """As `solve` reads it, unless only `pack` can. Rows of the account say where they differ."""
    reading, options = inputs.parsed(source, asked), source.options
    if options.packing:
        return reading, []
    second = None if options.one_file else options.samples or options.cov
    if isinstance(second, str) and not Path(second).is_file():  # a pipe can be read only once
        return reading, []
    to_pack = replace(options, packing=True, ignores_profit=True)
    packed = inputs.parsed(replace(source, options=to_pack), asked)
    if isinstance(packed.outcome, ValueError):
        differs = not isinstance(reading.outcome, ValueError)
        return reading, [("not to pack", str(packed.outcome))] * differs
    if isinstance(reading.outcome, ValueError):
        return packed, [("only to pack", f"to solve it: {reading.outcome}")]
    return reading, []


def _account(source: Source, reading: Parsed, further: list[tuple[str, str]]) -> str:
    """After an error, it is the account as far as the reader got."""
    name, verdicts = source.name, reading.verdicts
    rows = [("file", name)] + [
        (one.role, one.text + ", from the option" * (one.ground == "option"))
        for one in used(verdicts, DETAIL, "option", "file")
    ]
    if not isinstance(reading.outcome, ValueError):
        rows += _model(reading.outcome, told={topic for topic, _ in rows})
    for topic, remarks in (
        ("left out", left_out(verdicts, DETAIL, as_list=True)),
        ("assumed", used(verdicts, DETAIL, "guess")),
    ):
        rows += [(topic, str(r._replace(file="") if r.file == name else r)) for r in remarks]
    return "\n".join(f"{topic:<13}{printable(text)}" for topic, text in rows + further)


def _model(found: Given, told: set[str]) -> list[tuple[str, str]]:
    """The settings that the account has not mentioned, the kind of problem, and any fleet."""
    problem, draft, _, request = found
    default = draft.recipe.get("confidence") is None and draft.recipe.get("z") is None
    rows = [("confidence", percent(problem.confidence) + ", by default" * default)]
    if request is not None and not request.own_bin:
        rows += [("bin", _described(kind)) for kind in request.kinds[:_ITEMS_SHOWN]]
        rows += [("bin", f"and {len(request.kinds) - _ITEMS_SHOWN:,} more")] * (
            len(request.kinds) > _ITEMS_SHOWN
        )
    elif problem.capacity is None or draft.recipe.get("capacity") is None:
        needed = request is None or request.goal is not PackingGoal.BALANCE
        rows.insert(0, ("capacity", "not given" + "; solving needs --capacity" * needed))
    else:
        rows.insert(0, ("capacity", figure(problem.capacity)))
    required = 0 if problem.required is None else int(problem.required.sum())
    kind = repr(problem).removeprefix("Problem(").split(" weights")[0] + " weights"
    kind += f", {required} required" * bool(required)
    kind += f", {counted(len(problem.rules), 'rule')}" * bool(problem.rules)
    observed = [("samples", draft.shape)] * (draft.source.options.samples is not None)
    return [row for row in rows if row[0] not in told] + observed + [("problem", kind)]


def _described(kind: Bin) -> str:
    """With its amounts in the units of the items."""
    parts = [f"capacity {figure(kind.capacity)}", f"cost {figure(kind.cost)}"]
    parts.append("no limit on their number" if kind.count is None else f"count {kind.count}")
    parts += [f"budget {figure(r.limit)}" for r in kind.rules or () if isinstance(r, Budget)]
    return f"{kind.name}: " * (kind.name is not None) + ", ".join(parts)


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
