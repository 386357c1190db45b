"""Says in a few words what a rule asks, for the reports of `explain` and of a conflict."""

from collections.abc import Iterable
from typing import Any

from ckp._base.text import counted, figure, printable
from ckp._model.problem import Problem
from ckp._model.rules import Budget, Count, Needs, Together

_ITEMS_SHOWN = 4


def rule_names(problem: Problem) -> list[str]:
    """Returns what the library calls each rule: its place, as in "rules[0]"."""
    return [f"rules[{place}]" for place in range(len(problem.rules))]


def rule_title(problem: Problem, place: int, name: str) -> str:
    """Writes a rule's name and what it asks, or only one of them if they are the same."""
    text = rule_text(problem.rules[place])
    return printable(text if name == text else f"{name}: {text}")


def rule_text(rule: object) -> str:
    if isinstance(rule, Budget):
        return f"a budget of {figure(rule.limit)}"
    if isinstance(rule, Needs):
        return f"{rule.item} needs {rule.needed}"
    if isinstance(rule, Together):
        return f"all or none{_scope(rule.of, rule.per)}"
    if not isinstance(rule, Count):
        return "a linear constraint"
    if rule.exactly is not None:
        limits = f"exactly {counted(rule.exactly, 'item')}"
    elif rule.at_most is None:
        limits = f"at least {counted(rule.at_least or 0, 'item')}"
    elif rule.at_least is None:
        limits = f"at most {counted(rule.at_most, 'item')}"
    else:
        limits = f"{rule.at_least:,} to {counted(rule.at_most, 'item')}"
    return limits + _scope(rule.of, rule.per)


def _scope(of: Iterable[Any] | None, per: object) -> str:
    """Says which items a rule is about, or nothing if it is about all of them as one group."""
    text = "" if per is None else " of each group"
    if of is not None:
        names = list(map(str, of))
        shown = names if len(names) <= _ITEMS_SHOWN else [*names[:_ITEMS_SHOWN], "..."]
        text += f" among {', '.join(shown)}"
    return text
