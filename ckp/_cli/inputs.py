"""Hands the command's options to the reader, and prints its notes on what was read.

Every subcommand that takes a file calls `open_file`, and then `given` for each problem in it.
"""

import sys
from argparse import Namespace
from threading import Event
from typing import TYPE_CHECKING, Any, NamedTuple

from ckp._cli.request import asks_for_more
from ckp._cli.terminal import complain, progress
from ckp._engine.limits import DEFAULT_MEMORY_LIMIT, Limits, start_limits
from ckp._files import (
    DOUBTFUL,
    LoadedProblem,
    Note,
    ReadOptions,
    Source,
    open_sources,
    read_source,
    same_header,
    summarise,
)
from ckp._model.problem import Problem

if TYPE_CHECKING:
    from ckp._packing.prepare.request import Request

STDIN = "-"

_NOTES_SHOWN = 6  # on one line


class Given(NamedTuple):
    """A problem, as its file and the options give it."""

    problem: Problem
    loaded: LoadedProblem  # all that the reader returned
    budgets: list[str]  # the name of each uncertain one: the problem's, and then each Bin's
    request: "Request | None"  # if it is to be packed


class Attempt(NamedTuple):
    """A problem or the error that prevents it, with the reader's notes up to that point."""

    notes: list[Note]
    outcome: Given | ValueError


def default_file(options: Namespace) -> str:
    """Chooses the input if no FILE is given: standard input, or else the table of samples."""
    if sys.stdin is not None and not sys.stdin.isatty():
        peek = getattr(getattr(sys.stdin, "buffer", None), "peek", None)
        if options.samples is None or peek is None or peek(1):
            return STDIN
    if options.samples is None:
        raise ValueError("give a FILE, or pipe one in (see ckp --help)")
    return str(options.samples)


def file_options(options: Namespace) -> ReadOptions:
    """Makes the reader's options of the arguments that have the same names, and checks them."""
    _check_budgets(options)
    fields: dict[str, Any] = {
        name: getattr(options, name) for name in ReadOptions.__dataclass_fields__ if name in options
    }
    has_fleet = isinstance(options.bins, str)
    needs_capacity = options.command != "check" and not has_fleet and options.goal != "balance"
    needs_capacity &= getattr(options, "over", None) != "capacity"
    return ReadOptions(
        **fields,
        columns=dict(options.column),
        packing=_is_packing(options),
        needs_capacity=needs_capacity,
    )


def _is_packing(options: Namespace) -> bool:
    return options.command == "pack" or asks_for_more(options)


def _check_budgets(options: Namespace) -> None:
    """Refuses a budget with no limit, and a spread or samples that belong to no budget."""
    for header, limit in options.budget:
        if limit is None and not isinstance(options.bins, str):
            raise ValueError(f"--budget {header!r} is not like HEADER=LIMIT")
    for header, _ in options.budget_std:
        if not any(same_header(header, other) for other, _ in options.budget):
            raise ValueError(f"--budget-std is for {header!r}, but no --budget is")
    for header, _ in options.budget_samples:
        if not any(same_header(header, other) for other, _ in options.budget):
            raise ValueError(f"--budget-samples is for {header!r}; give its limit with --budget")
        if any(same_header(header, other) for other, _ in options.budget_std):
            raise ValueError(f"give --budget-samples or --budget-std for {header!r}, not both")


def limits(options: Namespace, cancel: Event | None = None) -> Limits:
    """Starts the clock, and returns the limits on time, gap and memory that the options set."""
    memory = DEFAULT_MEMORY_LIMIT if options.memory_limit is None else options.memory_limit
    return start_limits(options.time_limit, options.gap, memory, cancel)


def open_file(file: str, options: Namespace) -> dict[str | None, Source]:
    """Opens a file, or standard input for `-`. If it holds several problems, each has its name."""
    if file == STDIN and sys.stdin is None:
        raise ValueError("standard input is closed")
    location = getattr(sys.stdin, "buffer", sys.stdin) if file == STDIN else file
    with progress(lambda: f"reading {file}"):
        return open_sources(location, file_options(options))


def attempt(source: Source, options: Namespace) -> Attempt:
    """Reads one problem, and checks any request to pack it. It prints no notes."""
    with progress(lambda: f"reading {source.name}"):
        notes, loaded = read_source(source)
        if isinstance(loaded, ValueError):
            return Attempt(notes, loaded)
        problem, request = loaded.problem, None
        if loaded.pack_arguments is not None and _is_packing(options):
            from ckp._packing.prepare.request import request_of

            if options.command == "check" and options.goal != "balance" and not loaded.has_capacity:
                problem = problem.replace(capacity=0)  # The rest can still be checked.
            try:
                request = request_of(problem, *loaded.pack_arguments)
            except ValueError as error:
                return Attempt(notes, source.error(str(error)))
    return Attempt(notes, Given(problem, loaded, loaded.budget_names, request))


def given(source: Source, options: Namespace) -> Given:
    """Reads one problem, and prints a line each on what was left out and on what was read."""
    notes, outcome = attempt(source, options)
    if isinstance(outcome, ValueError):
        raise outcome
    summary = summarise(notes, source.name, outcome.loaded.shape, options.bins)
    for line in summary.left_out, summary.read + summary.assumed:
        if line:
            is_doubtful = any(note.level == DOUBTFUL for note in line)
            complain(_in_one_line(line), "warning" if is_doubtful else "note")
    return outcome


def _in_one_line(notes: list[Note]) -> str:
    """Joins the first few notes with semicolons, and names a file only where it changes."""
    parts = []
    previous_file = None
    for note in notes[:_NOTES_SHOWN]:
        parts.append(str(note._replace(file="") if note.file == previous_file else note))
        previous_file = note.file
    if len(notes) > _NOTES_SHOWN:
        parts.append(f"and {len(notes) - _NOTES_SHOWN} more, which ckp check lists")
    return "; ".join(parts)
