"""Reads an item table in its two steps, for `assembly.py` and `matrices/joining.py`."""

from collections.abc import Sequence
from dataclasses import replace

from ckp._files.grids.candidates import CandidateGrid
from ckp._files.items.infer import infer
from ckp._files.items.load import load
from ckp._files.parsed import ParsedProblem


def read_item_table(candidates: Sequence[CandidateGrid], names_in: str = "") -> ParsedProblem:
    """Infers the layout of the item table in one of these grids, and then loads it."""
    candidate, layout = infer(candidates, names_in)
    return replace(load(candidate, layout), sheets=candidate.other_sheets(candidates))
