"""Writes a `Result` as the lines that `print` and the command show."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ckp._base.text import figure, percent, printable, with_count
from ckp._model.record import ProblemRecord
from ckp._model.status import STATUS_NOTES, Status

if TYPE_CHECKING:
    from ckp._model.result import Result

WHOLE_LIST = 50  # names, up to which a list is shown whole
_NAMES_SHOWN = 12  # of a longer one
_LABEL_WIDTH = 12
_LINE_WIDTH = 100

SummaryLines = list[tuple[str, str]]
"""A label and a text for each line."""


def summary_lines(result: "Result") -> SummaryLines:
    """Returns the status, the selection and its profit, and then how likely it is to fit."""
    if result.status is Status.INFEASIBLE:
        return [("status", f"infeasible ({why_infeasible(result)})")]
    if result.status is Status.CUTOFF:
        return [("status", "cutoff (no selection that fits has more profit than the cutoff)")]
    if not result.found:
        return [("status", f"{result.status} (no selection that fits was found yet)")]
    lines = [
        ("status", f"{result.status} ({STATUS_NOTES[result.status]})"),
        ("selected", _selection_text(result)),
        ("profit", _profit_text(result)),
    ]
    if result.status is not Status.OPTIMAL:
        lines.append(("bound", f"{figure(result.bound)} (gap {100 * result.gap:.3g}%)"))
    load = figure(result.load, digits=7)
    record = result._record
    if record is None or result.probability is None:  # an ordinary or a robust knapsack
        return [*lines, ("load", load)]
    lines.append(("load", f"{load} of {figure(record.capacity)}"))
    if record.scenarios:
        return lines + _scenario_lines(result, result.probability, record)
    return lines + _probability_lines(result, result.probability, record)


def summary_text(lines: SummaryLines) -> str:
    """Puts each text beside its label, with any further lines of it below the first."""
    indent = "\n" + " " * _LABEL_WIDTH
    return "\n".join(
        label.ljust(_LABEL_WIDTH) + text.replace("\n", indent) for label, text in lines
    )


def wrapped_list(lead: str, names: Sequence[str]) -> str:
    """Joins the names by commas after `lead`, on as many lines as they need. None is split."""
    lines = [lead]
    for place, name in enumerate(names, 1):
        entry = name if place == len(names) else f"{name},"
        if place > 1 and _LABEL_WIDTH + len(lines[-1]) + 1 + len(entry) > _LINE_WIDTH:
            lines.append(entry)
        else:
            lines[-1] += f" {entry}"
    return "\n".join(lines)


def why_infeasible(result: "Result") -> str:
    """Names the cause. For samples that is a verdict of the calibrated model, and says so."""
    record = result._record
    cause = "the required items cannot fit"
    if record is not None and record.has_rules:
        cause = "the rules cannot be met by anything that fits"
    if record is not None and record.widenings:
        cause += f" under the calibrated model, at {percent(record.confidence)}"
    if record is not None and record.scenarios:
        cause += f" in {percent(record.confidence)} of the scenarios"
    return cause


def is_contradicted(result: "Result") -> bool:
    """Whether the selection fits in fewer observations than chance can explain."""
    if result._record is None or result.observed is None:
        return False
    return bool(result._record.contradicted([result.probability], [result.observed])[0])


def _selection_text(result: "Result") -> str:
    """Counts the chosen items, and names them all, or only the first few of very many."""
    chosen = result.selected
    text = f"{len(chosen)} of {len(result.x)}"
    if not chosen:
        return text
    shown = chosen if len(chosen) <= WHOLE_LIST else chosen[:_NAMES_SHOWN]
    pairs = zip(shown, result.counts[result.x].tolist(), strict=False)
    names = [with_count(printable(name), count) for name, count in pairs]
    if len(shown) < len(chosen):
        names.append("...")
    return wrapped_list(f"{text}:", names)


def _profit_text(result: "Result") -> str:
    """An uncertain profit is shown with its confidence and its mean."""
    record = result._record
    if record is None or record.profit_confidence is None:
        return figure(result.profit)
    confidence = percent(record.profit_confidence)
    expected = figure(result.expected_profit)
    return f"{figure(result.profit)} with {confidence} confidence ({expected} expected)"


def _probability_lines(result: "Result", probability: float, record: ProblemRecord) -> SummaryLines:
    """Returns the chances of the capacity and of each uncertain budget, and what samples say."""
    lines = [("probability", f"{record.chance(probability)} that it fits ({record.target()})")]
    if result.observed is not None:
        lines.append(("observed", f"fits in {percent(result.observed)} of the observations"))
    if is_contradicted(result):
        warning = f"the observations contradict that probability; {record.remedy()}"
        lines.append(("warning", warning))
    for name, chance in zip(record.budgets, result.budget_probabilities, strict=True):
        lines.append(("budget", f"{record.chance(chance)} that {name} holds on its own"))
    if result._joint_probability is not None:
        joint = record.chance(result._joint_probability)
        lines.append(("together", f"{joint} that the capacity and every budget hold at once"))
    return lines + record.calibration_lines()


def _scenario_lines(result: "Result", share: float, record: ProblemRecord) -> SummaryLines:
    """Returns the share of the scenarios that hold, and that of each sampled budget on its own."""
    verb = "it fits and keeps every budget" if record.budgets else "it fits"
    text = f"{verb} in {percent(share)} of the {record.scenarios:,} scenarios ({record.target()})"
    lines = [("probability", text)]
    for name, own_share in zip(record.budgets, result.budget_probabilities, strict=True):
        lines.append(("budget", f"{name} holds on its own in {percent(own_share)} of them"))
    return lines
