"""Expands `*` and `?` in the names of input files, which shells on Windows leave to programs."""

import glob
import os
from argparse import Namespace

_LOCK_PREFIX = "~$"  # of the hidden file that Excel keeps beside an open workbook


def expand_wildcards(options: Namespace) -> None:
    if "files" in options:
        options.files = [file for pattern in options.files for file in _matches(pattern)]
    for name in "file", "samples", "cov":
        if pattern := getattr(options, name, None):
            first, *others = _matches(pattern)
            if others:
                raise ValueError(f"{pattern} matches {1 + len(others)} files, but must name one")
            setattr(options, name, first)


def _matches(pattern: str) -> list[str]:
    """In order of name, or else the pattern itself. A bracket is only a letter, as in Windows."""
    found = glob.glob(pattern.replace("[", "[[]"))
    return sorted(f for f in found if not os.path.basename(f).startswith(_LOCK_PREFIX)) or [pattern]
