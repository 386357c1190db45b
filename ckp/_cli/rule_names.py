"""What the command calls each rule: the header that its option gave, or else what it asks."""

from argparse import Namespace

from ckp._model.problem import Problem
from ckp._model.rule_text import rule_text
from ckp._model.rules import Budget, Count, Together


def rule_names(problem: Problem, options: Namespace) -> list[str]:
    """Returns a name for each rule. No two are the same, and none is "capacity"."""
    # The rules of an option come after any of that kind in the file, so they are matched backwards.
    headers = {
        Budget: [header for header, _ in options.budget],
        Count: [header for header, _ in options.per_group],
        Together: list(options.together),
    }
    names = []
    for rule in reversed(problem.rules):
        is_overall_count = isinstance(rule, Count) and rule.per is None
        waiting = None if is_overall_count else headers.get(type(rule))
        names.append(waiting.pop() if waiting else rule_text(rule))
    names.reverse()

    taken = {"capacity"}
    for place, name in enumerate(names):
        if name in taken:
            names[place] = f"{name} (rule {place + 1})"
        taken.add(name)
    return names
