"""Checks the options of `ckp pack` that need no file, such as `--goal` and `--moves`.

`pack.py`, `check.py` and `inputs.py` call it.
"""

from argparse import Namespace


def asks_for_more(options: Namespace) -> bool:
    """Whether any option asks for more than the fewest of one kind of bin."""
    given = options.bins, options.goal, options.current, options.moves, options.spacing, options.by
    return bool(options.pinned) or any(value is not None for value in given)


def check_request(options: Namespace) -> None:
    """Refuses options that contradict each other, before any file is read."""
    if options.at_least is not None or options.exactly is not None:
        raise ValueError("a bin has no least count, so pack takes no --at-least or --exactly")
    if options.current is None and (options.moves is not None or options.pinned):
        raise ValueError("--moves and --pinned need --current, the column with each item's bin")
    if options.goal in ("profit", "balance") and options.bins is None:
        raise ValueError(f"--goal {options.goal} needs --bins, as a number or as a table")
