"""A `Conflict`, which says why nothing fits, and its wording for `explain` and `ckp solve`."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from ckp._base.text import figure, told_apart
from ckp._model.problem import Problem
from ckp._model.problem_queries import name_of
from ckp._model.rule_text import rule_title
from ckp._model.summary import WHOLE_LIST, SummaryLines, wrapped_list


class Conflict(NamedTuple):
    """Limits and fixed items that cannot hold together. Rules and items are given by place."""

    has_capacity: bool
    rules: tuple[int, ...]
    required: tuple[int, ...]
    excluded: tuple[int, ...]
    is_minimal: bool  # whether each member is proved to be needed

    def names(self, problem: Problem, rule_names: Sequence[str]) -> tuple[Hashable, ...]:
        """Returns the names of the limits, and then those of the items."""
        limits = ["capacity"] if self.has_capacity else []
        limits += [rule_names[place] for place in self.rules]
        return *limits, *(name_of(problem, item) for item in self.required + self.excluded)

    def summary(self, problem: Problem, rule_names: Sequence[str]) -> SummaryLines:
        """Returns a heading, and a line for each limit and for each kind of fixed item."""
        members = []
        if self.has_capacity:
            members.append(f"the capacity of {figure(problem.capacity)}")
        members += [rule_title(problem, place, rule_names[place]) for place in self.rules]
        members = _shortened(members)
        for lead, items in ("requiring", self.required), ("excluding", self.excluded):
            if items:
                names = told_apart(problem.names or range(len(problem.profit)), items)
                members.append(wrapped_list(lead, _shortened(names)))
        heading = "these cannot hold together"
        if self.has_capacity + len(self.rules + self.required + self.excluded) == 1:
            heading = "this cannot hold"
        elif self.is_minimal:
            heading += ", and dropping any one would let the rest hold"
        else:
            heading += "; the search was stopped, so some may not be to blame"
        return [("conflict", f"{heading}:"), *(("", member) for member in members)]


def _shortened(names: list[str]) -> list[str]:
    if len(names) <= WHOLE_LIST:
        return names
    return [*names[:WHOLE_LIST], f"and {len(names) - WHOLE_LIST:,} more"]
