"""Turns the command's options into problems and limits, and says what was read."""

import sys
from argparse import Namespace
from collections.abc import Callable
from threading import Event
from typing import Any, NamedTuple

from ckp._cli import spreads
from ckp._cli.request import asks_for_more, request_from
from ckp._cli.terminal import complain, progress
from ckp._engine.limits import DEFAULT_MEMORY_LIMIT, Limits, start_limits
from ckp._files.classify.headers import is_profit_spread
from ckp._files.grids.source import Source
from ckp._files.options import Options
from ckp._files.reading import account_of, problem_in, sources
from ckp._files.recipe import Draft
from ckp._files.verdicts import NOTE, Judged, Verdict, gathered
from ckp._model.problem import Problem, uncertain_budgets
from ckp._model.rules import Count, Rule
from ckp._packing.prepare.request import Request

STDIN = "-"

_REMARKS_SHOWN = 6  # on one line


class Given(NamedTuple):
    """A problem, as its file and the options give it."""

    problem: Problem
    draft: Draft
    budgets: list[str]  # the name of each uncertain one: the problem's, and then each Bin's
    request: Request | None  # if it is to be packed


class Parsed(NamedTuple):
    """After an error, the verdicts show how far the reading got."""

    verdicts: list[Verdict]
    outcome: Given | ValueError


def default_file(options: Namespace) -> str:
    """Standard input, unless it is a terminal or empty. Then a table of samples can stand alone."""
    if sys.stdin is not None and not sys.stdin.isatty():
        peek = getattr(getattr(sys.stdin, "buffer", None), "peek", None)
        if options.samples is None or peek is None or peek(1):
            return STDIN
    if options.samples is None:
        raise ValueError("give a FILE, or pipe one in (see ckp --help)")
    return str(options.samples)


def file_options(options: Namespace) -> Options:
    """Each argument that has the name of one of the reader's options."""
    fields: dict[str, Any] = {
        name: getattr(options, name) for name in Options.__dataclass_fields__ if name in options
    }
    _check_budgets(options)
    own_capacity = not isinstance(options.bins, str) and options.goal != "balance"
    packing = options.command == "pack" or asks_for_more(options)
    in_columns = [
        header for header, _ in options.budget if spreads.samples_for(header, options) is None
    ]
    fields |= {
        "budgets": in_columns,
        "certain_budgets": [
            header
            for header in in_columns
            if not any(spreads.same_header(header, other) for other, _ in options.budget_std)
        ],
        "has_profit_spread": options.profit_std is not None,
        "has_bins": options.bins is not None,
        "columns": dict(options.column),
        "packing": packing,
        "ignores_profit": packing and options.goal != "profit",
        "needs_capacity": options.command != "check" and own_capacity,
        "is_taken": _is_taken(options),
    }
    return Options(**fields)


def _check_budgets(options: Namespace) -> None:
    for header, limit in options.budget:
        if limit is None and not isinstance(options.bins, str):
            raise ValueError(f"--budget {header!r} is not like HEADER=LIMIT")
    for header, _ in options.budget_std:
        if not any(spreads.same_header(header, other) for other, _ in options.budget):
            raise ValueError(f"--budget-std is for {header!r}, but no --budget is")
    for header, _ in options.budget_samples:
        if not any(spreads.same_header(header, other) for other, _ in options.budget):
            raise ValueError(f"--budget-samples is for {header!r}; give its limit with --budget")
        if any(spreads.same_header(header, other) for other, _ in options.budget_std):
            raise ValueError(f"give --budget-samples or --budget-std for {header!r}, not both")


def _is_taken(options: Namespace) -> Callable[[str], bool]:
    """Whether the command reads the column under a header itself, so that it has no other role."""
    named = [options.current, options.profit_std, *options.pinned]
    named += [header for header, limit in options.budget if limit is None]
    named += [spread for _, spread in options.budget_std]
    named += [header for header, _ in options.budget_samples]
    headers = {header.strip().casefold() for header in named if header} - {""}
    seeks = options.profit_confidence is not None and options.profit_std is None
    chosen = dict(options.column)
    return lambda title: title.casefold() in headers or (seeks and is_profit_spread(title, chosen))


def limits(options: Namespace, cancel: Event | None = None) -> Limits:
    """They start now."""
    memory = DEFAULT_MEMORY_LIMIT if options.memory_limit is None else options.memory_limit
    return start_limits(options.time_limit, options.gap, memory, cancel)


def open_file(file: str, options: Namespace) -> dict[str | None, Source]:
    """The problems of one file, not yet parsed. If there are several, each has its name."""
    if file == STDIN and sys.stdin is None:
        raise ValueError("standard input is closed")
    location = getattr(sys.stdin, "buffer", sys.stdin) if file == STDIN else file
    with progress(lambda: f"reading {file}"):
        return sources(location, file_options(options))


def parsed(source: Source, options: Namespace) -> Parsed:
    with progress(lambda: f"reading {source.name}"):
        verdicts, outcome = gathered(_with_questions(source, options))
    if isinstance(options.bins, str):  # the fleet's verdicts say which capacity holds
        verdicts = [one for one in verdicts if one.role != "capacity"]
    if options.bins == source.name:  # a sheet is left out only if neither table is on it
        sheets = [one for one in verdicts if one.kind == "sheet"]
        twice = [one for one in sheets if sum(one.text == other.text for other in sheets) > 1]
        verdicts = [one for one in verdicts if one not in sheets] + twice
    return Parsed(verdicts, outcome)


def _with_questions(source: Source, options: Namespace) -> Judged[Given]:
    """The file's problem, with what only the command's own options ask."""
    problem, draft = yield from problem_in(source)
    resources = yield from spreads.resources(draft, options)
    problem = yield from _with_rules(problem, draft, resources, options)
    problem = yield from spreads.with_profit_spread(problem, draft, options)
    budgets = [one.header for one in resources if one.std is not None and one.limit is not None]
    budgets = budgets or [budget.name for budget in uncertain_budgets(problem)]
    if options.command != "pack" and not asks_for_more(options):
        return Given(problem, draft, budgets, None)
    if options.command == "check" and options.goal != "balance" and problem.capacity is None:
        problem = problem.replace(capacity=0)  # The rest of the request can still be checked.
    request, further = yield from request_from(problem, draft, resources, options)
    return Given(problem, draft, budgets + further, request)


def _with_rules(
    problem: Problem, draft: Draft, resources: list[spreads.Resource], options: Namespace
) -> Judged[Problem]:
    """Adds the budgets that have a limit, and any count of all the items."""
    source = draft.source
    counts = {name: getattr(options, name) for name in ("at_most", "at_least", "exactly")}
    with source.blaming():
        rules: list[Rule] = [one.budget(one.limit) for one in resources if one.limit is not None]
        if any(count is not None for count in counts.values()):
            rules.append(Count(**counts))
            yield source.obeys("rule", str(rules[-1]))
        return problem.replace(rules=[*problem.rules, *rules]) if rules else problem


def given(source: Source, options: Namespace) -> Given:
    """Also prints at most two lines on standard error: what was left out, and what was read."""
    verdicts, outcome = parsed(source, options)
    if isinstance(outcome, ValueError):
        raise outcome
    account = account_of(verdicts, outcome.draft, options.bins)
    for remarks in account.left_out, account.read + account.assumed:
        if remarks:
            doubtful = any(remark.level > NOTE for remark in remarks)
            complain(_in_one_line(remarks), "warning" if doubtful else "note")
    return outcome


def _in_one_line(remarks: list[Verdict]) -> str:
    """A file is named only where it changes."""
    shown = remarks[:_REMARKS_SHOWN]
    parts = [
        str(remark._replace(file="") if before and before.file == remark.file else remark)
        for before, remark in zip([None, *shown], shown, strict=False)
    ]
    more = len(remarks) - len(shown)
    return "; ".join(parts + [f"and {more} more, which ckp check lists"] * bool(more))
