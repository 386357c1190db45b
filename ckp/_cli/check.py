"""`ckp check`: prints all the reader's notes on each file, and the first items as parsed."""

from argparse import SUPPRESS, ArgumentParser, BooleanOptionalAction, Namespace
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from ckp._base.text import counted, figure, percent, printable
from ckp._cli import inputs, option_groups
from ckp._cli.inputs import Attempt, Given
from ckp._cli.request import asks_for_more, check_request
from ckp._cli.terminal import ERRORS, Exit, complain, explained, say
from ckp._files import Source, assumptions, facts, omissions
from ckp._model.fleet import Bin
from ckp._model.problem import Problem, described_items
from ckp._model.rules import Budget

_Lines: TypeAlias = list[tuple[str, str]]  # of the report, each a topic and its text

_MOST_SHOWN = 5  # items, and kinds of bin

_DESCRIPTION = """\
Show how a file is read, and solve nothing.

It needs no capacity, and ignores the options for limits and output. The file is
read as solve would read it. If only pack can read it, the account says so."""


def declare(parser: ArgumentParser) -> None:
    """Adds the options of `ckp check`, and names the function that runs it."""
    parser.set_defaults(run=check)
    parser.description = _DESCRIPTION
    parser.add_argument("files", nargs="*", metavar="FILE", help=option_groups.FILE_HELP)
    option_groups.add_confidence(parser)
    option_groups.add_input_options(parser)
    option_groups.add_profit_options(parser)
    option_groups.add_fleet_options(parser)

    # These do not affect reading. They are accepted so that a command line can be checked as it is.
    parser.add_argument("--rows", help=SUPPRESS)
    parser.add_argument("--alternatives", help=SUPPRESS)
    parser.add_argument("--differ", help=SUPPRESS)
    parser.add_argument("--time-limit", help=SUPPRESS)
    parser.add_argument("--gap", help=SUPPRESS)
    parser.add_argument("--memory-limit", help=SUPPRESS)
    parser.add_argument("-o", "--output", help=SUPPRESS)
    parser.add_argument("--plot", help=SUPPRESS)
    parser.add_argument("--calibrate", action=BooleanOptionalAction, help=SUPPRESS)
    parser.add_argument("--json", action="store_true", help=SUPPRESS)


def check(options: Namespace) -> Exit:
    """Reports on every problem in every file, and goes on after an error in one."""
    if asks_for_more(options):
        check_request(options)
    code = Exit.OK
    separator = ""
    for file in options.files or [inputs.default_file(options)]:
        try:
            sources = inputs.open_file(file, options)
        except ERRORS as error:
            complain(error)
            code = Exit.BAD_INPUT
            continue
        for source in sources.values():
            try:
                attempt, differences = _read_to_solve_or_pack(source, options)
            except ERRORS as error:  # such as a file of samples that does not exist
                attempt, differences = Attempt([], ValueError(explained(error))), []
            lines = _report(source, attempt) + differences
            say(separator + "\n".join(f"{topic:<13}{printable(text)}" for topic, text in lines))
            if isinstance(attempt.outcome, ValueError):
                complain(attempt.outcome)
                code = Exit.BAD_INPUT
            else:
                say(f"\n{_first_items(attempt.outcome.problem)}")
            separator = "\n"
    if options.output or options.plot or options.json:
        complain("check solves nothing, so it ignores --json, --output and --plot", "note")
    return code


def _read_to_solve_or_pack(source: Source, arguments: Namespace) -> tuple[Attempt, _Lines]:
    """Reads the file as `solve` would, unless only `pack` can. A line says if just one can."""
    options = source.options
    attempt = inputs.attempt(source, arguments)
    if options.packing:
        return attempt, []
    second_file = None if options.holds_own_samples else options.samples or options.cov
    if isinstance(second_file, str) and not Path(second_file).is_file():
        return attempt, []  # A pipe can be read only once.
    to_pack = inputs.attempt(replace(source, options=replace(options, packing=True)), arguments)
    can_solve = isinstance(attempt.outcome, Given)
    can_pack = isinstance(to_pack.outcome, Given)
    if can_solve and not can_pack:
        return attempt, [("not to pack", str(to_pack.outcome))]
    if can_pack and not can_solve:
        return to_pack, [("only to pack", f"to solve it: {attempt.outcome}")]
    return attempt, []


def _report(source: Source, attempt: Attempt) -> _Lines:
    """Lists what was read, left out and assumed. After an error, that is as far as reading got."""
    notes, outcome = attempt
    lines = [("file", source.name)]
    for note in facts(notes):
        suffix = ", from the option" if note.origin == "option" else ""
        lines.append((note.topic, note.text + suffix))
    if isinstance(outcome, Given):
        noted = {topic for topic, _ in lines}
        lines += [(topic, text) for topic, text in _settings(outcome) if topic not in noted]
        if source.options.samples is not None:
            topic = "scenarios" if source.options.as_scenarios else "samples"
            lines.append((topic, outcome.loaded.shape))
        lines.append(("problem", _described_problem(outcome.problem)))
    doubts = {"left out": omissions(notes, as_list=True), "assumed": assumptions(notes)}
    for topic, group in doubts.items():
        for note in group:
            lines.append((topic, str(note._replace(file="") if note.file == source.name else note)))
    return lines


def _settings(given: Given) -> _Lines:
    """Lists the confidence, with the capacity or else the first kinds of bin."""
    problem, loaded, _, request = given
    confidence = percent(problem.confidence)
    if not loaded.has_confidence:
        confidence += ", by default"
    if request is not None and not request.own_bin:
        bins = [("bin", _described_bin(kind)) for kind in request.kinds[:_MOST_SHOWN]]
        if len(request.kinds) > _MOST_SHOWN:
            bins.append(("bin", f"and {len(request.kinds) - _MOST_SHOWN:,} more"))
        return [("confidence", confidence), *bins]
    if problem.capacity is not None and loaded.has_capacity:
        capacity = figure(problem.capacity)
    elif request is not None and request.goal == "balance":
        capacity = "not given"
    else:
        capacity = "not given; solving needs --capacity"
    return [("capacity", capacity), ("confidence", confidence)]


def _described_problem(problem: Problem) -> str:
    """Says how many items there are, with what weights, how many are fixed, and how many rules."""
    text = described_items(problem)
    if problem.required is not None and problem.required.any():
        text += f", {int(problem.required.sum())} required"
    if problem.excluded is not None and problem.excluded.any():
        text += f", {int(problem.excluded.sum())} excluded"
    if problem.rules:
        text += f", {counted(len(problem.rules), 'rule')}"
    return text


def _described_bin(kind: Bin) -> str:
    """Describes a kind of bin, with its amounts in the units of the items."""
    parts = [f"capacity {figure(kind.capacity)}", f"cost {figure(kind.cost)}"]
    parts.append("no limit on their number" if kind.count is None else f"count {kind.count}")
    for rule in kind.rules or ():
        if isinstance(rule, Budget) and rule.limit == 0:
            admitted = np.count_nonzero(np.array(rule.cost) == 0)
            parts.append(f"only for {counted(int(admitted), 'item')}")
        elif isinstance(rule, Budget):
            parts.append(f"budget {figure(rule.limit)}")
    text = ", ".join(parts)
    return text if kind.name is None else f"{kind.name}: {text}"


def _first_items(problem: Problem) -> str:
    """Lays out the first few items as a table of text."""
    count = len(problem.profit)
    names = ["name", *map(printable, (problem.names or range(count))[:_MOST_SHOWN])]
    columns = [
        [title, *map(figure, getattr(problem, title)[:_MOST_SHOWN].tolist())]
        for title in ("profit", "mean", "std")
    ]
    for title, flags in ("required", problem.required), ("excluded", problem.excluded):
        if flags is not None:
            columns.append([title, *("yes" if flag else "no" for flag in flags[:_MOST_SHOWN])])
    if problem.copies is not None:
        columns.append(["copies", *map(figure, problem.copies[:_MOST_SHOWN].tolist())])
    padded = [[name.ljust(max(map(len, names))) for name in names]]
    padded += [[cell.rjust(max(map(len, cells))) for cell in cells] for cells in columns]
    lines = ["  ".join(row) for row in zip(*padded, strict=True)]
    if count > _MOST_SHOWN:
        lines.append(f"and {count - _MOST_SHOWN:,} more")
    return "\n".join(lines)
