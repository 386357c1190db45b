"""Writes an `Explanation` as the text that `print` and the command show."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ckp._base.text import counted, figure, percent, printable, told_apart, with_count
from ckp._model.status import Status
from ckp._model.summary import WHOLE_LIST, SummaryLines, summary_lines, summary_text

if TYPE_CHECKING:
    from ckp._model.explanation import Explanation, LimitReport

_ROWS_SHOWN = 20  # of a table that is too long to show whole
_DIGITS = 7
_DIGITS_OF_A_FLOAT = 15


def overview_lines(explanation: "Explanation", more: SummaryLines) -> SummaryLines:
    """Returns the lines on the result, then these further ones, and then any conflict."""
    return [*summary_lines(explanation.result), *more, *explanation._conflict_lines]


def explanation_text(explanation: "Explanation", more: SummaryLines) -> str:
    """Returns the overview and, if there is a selection, the tables of limits and of items."""
    overview = summary_text(overview_lines(explanation, more))
    if not explanation.result.found:
        return overview
    parts = [overview, _limit_table(explanation)]
    if len(explanation.costs):
        parts.append(_item_table(explanation))
    unproved = sum(not limit.proved for limit in explanation.limits)
    if unproved := unproved + int((~explanation.proved).sum()):
        parts.append(f"The search was stopped with {counted(unproved, 'figure')} not proven.")
    return "\n\n".join(parts)


def _limit_table(explanation: "Explanation") -> str:
    """Of very many limits, it shows those that cost the most."""
    limits: Sequence[LimitReport] = explanation.limits
    if len(limits) > WHOLE_LIST:
        limits = sorted(limits, key=lambda limit: -limit.gain)[:_ROWS_SHOWN]
    record = explanation.result._record
    chance = percent if record is None else record.chance
    rows = [["limit", "used", "holds", "gain if dropped"]]
    for limit in limits:
        title = limit.name
        if limit.name not in ("capacity", limit.rule):
            title += f" ({limit.rule})"
        used = ""
        if limit.used is not None and limit.limit is not None:
            used = f"{_amount(limit.used)} of {_amount(limit.limit)}"
        holds = "" if limit.probability is None else chance(limit.probability)
        rows.append([printable(title), used, holds, _gain_text(explanation, limit)])
    hidden = len(explanation.limits) - len(limits)
    return _aligned(rows) + _rest(hidden, "with smaller or equal gains")


def _gain_text(explanation: "Explanation", limit: "LimitReport") -> str:
    if limit.proved:
        return "unlimited" if limit.gain == math.inf else _amount(limit.gain)
    return _unproved(max(limit.gain - _doubt(explanation), 0), limit.most_gain)


def _item_table(explanation: "Explanation") -> str:
    """Lists the chosen items and then the others, each by rising cost: the closest calls first."""
    result, costs = explanation.result, explanation.costs
    shown = np.argsort(costs, kind="stable")
    if len(shown) > WHOLE_LIST:
        shown = shown[:_ROWS_SHOWN]
    names = (result._record and result._record.names) or range(len(costs))
    rows = [["item", "chosen", "cost of reversing"]]
    items = sorted(shown.tolist(), key=lambda item: not result.x[item])
    for item, name in zip(items, told_apart(names, items), strict=True):
        chosen = with_count("yes", result.counts[item]) if result.x[item] else "no"
        rows.append([name, chosen, _cost_text(explanation, item)])
    hidden = len(costs) - len(shown)
    return _aligned(rows) + _rest(hidden, "after these closest calls")


def _rest(hidden: int, remark: str) -> str:
    """Returns the line that stands for the rows which a table leaves out, if there are any."""
    return f"\n... and {hidden:,} more, {remark}" if hidden else ""


def _cost_text(explanation: "Explanation", item: int) -> str:
    cost = explanation.costs[item]
    if explanation.proved[item]:
        return "not possible" if cost == math.inf else _amount(cost)
    return _unproved(max(explanation.least_costs[item], 0), cost + _doubt(explanation))


def _doubt(explanation: "Explanation") -> float:
    """Returns by how much the optimum may beat the result. That raises costs, and lowers gains."""
    result = explanation.result
    return 0 if result.status is Status.OPTIMAL else result.bound - result.profit


def _unproved(least: float, most: float) -> str:
    """Writes the range of a figure. Its upper end may be infinite or unknown."""
    if least == most:
        return f"{_amount(most)} (not proven)"
    if math.isfinite(most):
        return f"{_amount(least)} to {_amount(most)} (not proven)"
    return f"{_amount(least)} or more (not proven)"


def _amount(value: float) -> str:
    """Rounds a number, but keeps its cents. It shows no digit that a float may have lost."""
    if isinstance(value, int):
        return str(value)
    digits_to_cents = len(f"{abs(value):.0f}") + 2
    digits = min(max(digits_to_cents, _DIGITS), _DIGITS_OF_A_FLOAT)
    return figure(value + 0, digits=digits)  # adding 0 turns −0 into 0


def _aligned(rows: list[list[str]]) -> str:
    """Pads each column to its longest cell."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
