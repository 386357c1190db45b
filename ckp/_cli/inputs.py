"""Reads the command's files, shows progress meanwhile, and says what was left out or assumed."""

import sys
from argparse import Namespace
from typing import Any

from ckp._cli.terminal import complain, progress
from ckp._files.account import Account, Level, Remark
from ckp._files.options import Options
from ckp._files.reading import Reading, readings
from ckp._model.problem import Problem

STDIN = "-"

_REMARKS_SHOWN = 6  # on one line


def piped_input() -> str:
    if sys.stdin is None or sys.stdin.isatty():
        raise ValueError("give a FILE, or pipe one in (see ckp --help)")
    return STDIN


def file_options(options: Namespace) -> Options:
    """Each argument that has the name of one of the reader's options."""
    given = {name: getattr(options, name, None) for name in Options.__dataclass_fields__}
    return Options(**given | {"columns": dict(options.column)})  # type: ignore[arg-type]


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
