"""Turns the command's options into problems and limits, and says what was read."""

import sys
from argparse import Namespace
from threading import Event
from typing import Any

from ckp._cli.terminal import complain, progress
from ckp._engine.limits import DEFAULT_MEMORY_LIMIT, Limits, start_limits
from ckp._files.grids.source import Source
from ckp._files.options import SETTINGS, Options
from ckp._files.reading import Reading, reading_of, sources
from ckp._files.recipe import Draft
from ckp._files.verdicts import NOTE, Verdict, left_out, used
from ckp._model.problem import Problem
from ckp._model.rules import Count

STDIN = "-"

_REMARKS_SHOWN = 6  # on one line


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
    given: dict[str, Any] = {
        name: getattr(options, name) for name in Options.__dataclass_fields__ if name in options
    }
    counts = {name: getattr(options, name) for name in ("at_most", "at_least", "exactly")}
    if counts := {name: count for name, count in counts.items() if count is not None}:
        given["rules"] = [Count(**counts)]
    purpose = {"packing": options.command == "pack", "needs_capacity": options.command != "check"}
    return Options(**given | purpose, columns=dict(options.column))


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


def parsed(source: Source) -> Reading:
    with progress(lambda: f"reading {source.name}"):
        return reading_of(source)


def problem_of(source: Source) -> tuple[Problem, Draft]:
    """Also prints at most two lines on standard error: what was left out, and what was read."""
    reading = parsed(source)
    problem, draft = reading.result()
    found = [
        one.text if one.role not in SETTINGS else f"{one.role} {one.text}"
        for one in used(reading.verdicts, NOTE, "file")
    ]
    shape = "; ".join(filter(None, [draft.shape, *found]))
    read = [source.says("shape", shape, NOTE)] * bool(shape)
    omitted, guessed = left_out(reading.verdicts, NOTE), used(reading.verdicts, NOTE, "guess")
    for remarks in omitted, read + guessed:
        if remarks:
            doubtful = any(remark.level > NOTE for remark in remarks)
            complain(_in_one_line(remarks), "warning" if doubtful else "note")
    return problem, draft


def _in_one_line(remarks: list[Verdict]) -> str:
    """A file is named only where it changes."""
    shown = remarks[:_REMARKS_SHOWN]
    parts = [
        str(remark._replace(file="") if before and before.file == remark.file else remark)
        for before, remark in zip([None, *shown], shown, strict=False)
    ]
    more = len(remarks) - len(shown)
    return "; ".join(parts + [f"and {more} more, which ckp check lists"] * bool(more))
