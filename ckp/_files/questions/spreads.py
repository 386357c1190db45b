"""Reads the spreads that `--profit-std`, `--profit-confidence` and `--budget-std` ask for."""

from typing import Any

import numpy as np

from ckp._base.text import percent
from ckp._base.types import Numbers
from ckp._files.classify.headers import is_profit_spread
from ckp._files.classify.scale import Scale, quantity_of
from ckp._files.grids.cells import is_amount
from ckp._files.grids.units import SHARE
from ckp._files.items.spread_columns import scale_of_profits, spread_in
from ckp._files.notes import ROUTINE
from ckp._files.parsed import ParsedProblem
from ckp._model.problem import Problem


def with_profit_options(problem: Problem, parsed: ParsedProblem) -> Problem:
    """Makes the profits uncertain, if asked. A confidence alone takes the file's own spread."""
    source = parsed.source
    spread = source.options.profit_std
    confidence = source.options.profit_confidence
    if spread is None and confidence is None:
        return problem
    if spread is None and problem.profit_std is None:
        spread = _header_of_profit_spread(parsed)
        source.note_fact("columns", f"the profits' spread from {spread!r}", ROUTINE)
    changes: dict[str, Any] = {} if confidence is None else {"profit_confidence": confidence}
    if spread is not None:
        if problem.profit_std is not None:
            source.note_omitted("setting", "profit_std", "an option overrides it")
        changes["profit_std"] = spread_from_option(parsed, "--profit-std", spread, problem.profit)
    with source.locating_errors():
        problem = problem.replace(**changes)
    assert problem.profit_confidence is not None
    origin = "the file's own" if spread is None else repr(spread)
    source.note_option("profit", f"reached with {percent(problem.profit_confidence)}, std {origin}")
    return problem


def _header_of_profit_spread(parsed: ParsedProblem) -> str:
    """Finds the one header like `profit sd`, or raises an error if there are none or several."""
    chosen = parsed.source.options.columns
    titles = [title for title in parsed.headers if is_profit_spread(title, chosen)]
    if len(titles) != 1:
        cause = f"both {titles[0]!r} and {titles[1]!r} could be" if titles else "no column is"
        raise parsed.source.error(f"{cause} the spread of the profits; give --profit-std")
    return titles[0]


def spread_from_option(
    parsed: ParsedProblem, flag: str, given: str, means: Numbers, scale: Scale | None = None
) -> Numbers:
    """Returns each item's deviation. `given` is a header, one amount, or a share of each mean.

    `scale` is the unit of the means. Without it, they are the profits.
    """
    if is_amount(given) and not parsed.has_header(given):
        with parsed.source.locating_errors():
            std = quantity_of(flag, given)
            if std.value < 0:
                raise ValueError(f"{flag} is {given}, but must not be negative")
            if std.unit == SHARE:
                return np.abs(means) * std.value
            return np.full(len(means), (scale or Scale()).convert(std, f"{flag} {given}"))
    table = parsed.table_for(flag)
    if scale is None:
        scale = scale_of_profits(table, parsed.roles)
    return spread_in(table, table.column(given), scale)
