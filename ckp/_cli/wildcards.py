"""Expands `*` and `?` in the names of input files.

`main` calls it only on Windows, whose shells leave that to each program.
"""

import glob
import os
from argparse import Namespace

_LOCK_PREFIX = "~$"  # of the hidden file that Excel keeps beside an open workbook


def expand_wildcards(options: Namespace) -> None:
    """Replaces each pattern in the options by the files that it matches."""
    if "files" in options:
        options.files = [file for pattern in options.files for file in _matches(pattern)]
    for option in "file", "samples", "cov", "bins":
        pattern = getattr(options, option, None)
        if isinstance(pattern, str):  # --bins may be a number
            setattr(options, option, _only_match(pattern))
    if "budget_samples" in options:
        pairs = options.budget_samples
        options.budget_samples = [(header, _only_match(pattern)) for header, pattern in pairs]


def _only_match(pattern: str) -> str:
    """Expands the value of an option that takes a single file."""
    files = _matches(pattern)
    if len(files) > 1:
        raise ValueError(f"{pattern} matches {len(files)} files, but must name one")
    return files[0]


def _matches(pattern: str) -> list[str]:
    """Returns the matching files in order of name, or the pattern itself if there are none."""
    paths = glob.glob(pattern.replace("[", "[[]"))  # on Windows a bracket is no wildcard
    files = [path for path in paths if not os.path.basename(path).startswith(_LOCK_PREFIX)]
    return sorted(files) or [pattern]
