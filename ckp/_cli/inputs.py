"""Turns the command's options into problems and limits, and says what was left out or assumed."""

import sys
from argparse import Namespace
from threading import Event
from typing import Any

from ckp._cli.terminal import complain, progress
from ckp._engine.limits import DEFAULT_MEMORY_LIMIT, Limits, start_limits
from ckp._files.account import Account, Level, Remark
from ckp._files.options import Options
from ckp._files.reading import Reading, readings
from ckp._model.problem import Problem
from ckp._model.rules import Count

STDIN = "-"

_REMARKS_SHOWN = 6  # on one line


def default_file(options: Namespace) -> str:
    """Standard input, unless that is a terminal. Then a table of samples can stand alone."""
    if sys.stdin is not None and not sys.stdin.isatty():
        return STDIN
    if options.samples is None:
        raise ValueError("give a FILE, or pipe one in (see ckp --help)")
    return str(options.samples)


def file_options(options: Namespace) -> Options:
    """Each argument that has the name of one of the reader's options."""
    given: dict[str, Any] = {
        name: getattr(options, name) for name in Options.__dataclass_fields__ if name in options
    }
    counts = {name: getattr(options, name) for name in ("at_most", "at_least", "exactly")}
    if counts := {name: count for name, count in counts.items() if count is not None}:
        given["rules"] = [Count(**counts)]
    return Options(**given, columns=dict(options.column), uses_profit=options.command != "pack")


def limits(options: Namespace, cancel: Event | None = None) -> Limits:
    """They start now."""
    memory = DEFAULT_MEMORY_LIMIT if options.memory_limit is None else options.memory_limit
    return start_limits(options.time_limit, options.gap, memory, cancel)


def open_file(file: str, options: Namespace) -> list[Reading]:
    """The problems of one file, not yet parsed."""
    if file == STDIN and sys.stdin is None:
        raise ValueError("standard input is closed")
    location = getattr(sys.stdin, "buffer", sys.stdin) if file == STDIN else file
    account = Account()
    with progress(lambda: account.activity):
        return readings(location, file_options(options), account)


def parsed(reading: Reading, **defaults: Any) -> Problem:
    with progress(lambda: reading.source.account.activity):
        return reading.problem(**defaults)


def problem_of(reading: Reading) -> Problem:
    """Also prints at most two lines on standard error: what was left out, and what was assumed."""
    problem, account = parsed(reading), reading.source.account
    for remarks in account.left_out(Level.NOTE), account.assumed(Level.NOTE):
        if remarks:
            complain(_in_one_line(remarks), "warning" if remarks[0].level > Level.NOTE else "note")
    return problem


def _in_one_line(remarks: list[Remark]) -> str:
    """A file is named only where it changes."""
    shown = remarks[:_REMARKS_SHOWN]
    parts = [
        str(remark._replace(file="") if before and before.file == remark.file else remark)
        for before, remark in zip([None, *shown], shown, strict=False)
    ]
    more = len(remarks) - len(shown)
    return "; ".join(parts + [f"and {more} more, which ckp check lists"] * bool(more))
