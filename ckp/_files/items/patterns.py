"""Reads back the table that `ckp pack --output` writes for items with copies.

A row there puts `copies` of an item into each of `bins` identical bins, starting at `bin`.
`assembly.py` multiplies the copies, and `questions/packing.py` spreads them over their bins.
"""

from dataclasses import replace

import numpy as np

from ckp._base.types import Numbers
from ckp._bridge.core import MAX_ITEMS
from ckp._files.grids.block import block_of
from ckp._files.notes import ROUTINE
from ckp._files.options import same_header
from ckp._files.parsed import ParsedProblem


def _run_lengths(parsed: ParsedProblem) -> Numbers | None:
    """Returns each row's number of identical bins, or None if this is no such table."""
    table, copies = parsed.table, parsed.roles.get("copies")
    if table is None or copies is None or not copies.is_called("copies"):
        return None
    if not (parsed.has_header("bin") and parsed.has_header("bins")):
        return None
    # Copies that are left out have a blank here, and count once.
    lengths = block_of(table, [table.column("bins")]).counts("bins", {""})
    return np.where(np.isinf(lengths), 1, lengths).astype(np.int64)


def with_all_bins_of_patterns(parsed: ParsedProblem) -> ParsedProblem:
    """Gives each row the copies in all of its bins, if the table lists patterns."""
    lengths = _run_lengths(parsed)
    if lengths is None:
        return parsed
    assert parsed.table is not None
    column = parsed.table.column("bins")
    parsed.source.note_guess("copies", f"each row's copies are in each of its {column}", ROUTINE)
    parsed = replace(
        parsed, table=parsed.table.without([column]), carried=parsed.carried - {column}
    )
    return parsed.with_arguments(copies=parsed.arguments["copies"] * lengths)


def spread_over_runs(
    parsed: ParsedProblem, header: str, labels: list[str | None]
) -> list[str | list[str] | None]:
    """Given the `labels` in the column of `--current`, lists a bin for each copy in a run."""
    places: list[str | list[str] | None] = list(labels)
    lengths = _run_lengths(parsed) if same_header(header, "bin") else None
    if lengths is None:
        return places
    assert parsed.table is not None
    for row in np.flatnonzero(lengths > 1).tolist():
        first, length = labels[row], int(lengths[row])
        if first is None:
            continue
        if not first.isdecimal():
            fault = f"{first!r} is the first of {length:,} bins, so it must be a whole number"
            raise parsed.table.error(fault, row, parsed.table.column(header))
        copies = parsed.arguments["copies"][row]
        if copies <= MAX_ITEMS:  # `pack` refuses any more
            run = [str(int(first) + k) for k in range(length if copies else 0)]
            places[row] = run * (int(copies) // length)
    return places
