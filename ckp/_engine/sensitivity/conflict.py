"""Finds limits and fixed items that cannot hold together: an irreducible infeasible subsystem.

It is the deletion filter of Chinneck and Dravnieks. A member is dropped for good if the others
still cannot hold without it. Members are tried in runs, which double while they can be dropped.
What is left is a proved conflict at every moment, so a limit can stop the filter anywhere.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ckp._base.types import Mask
from ckp._engine.limits import Limits
from ckp._engine.optimise import optimise
from ckp._engine.sensitivity.relaxed import CAPACITY, limits_of, with_only, without_profits
from ckp._model.assessment import is_feasible
from ckp._model.conflict import Conflict
from ckp._model.problem import Problem
from ckp._model.rules import Budget
from ckp._model.status import Status

_SHARE_OF_A_SEARCH = 0.25  # of the time and the work that are left


def find_conflict(problem: Problem, limits: Limits) -> Conflict:
    """The problem must be calibrated, and proved infeasible."""
    problem = without_profits(problem)
    deletion = _DeletionFilter(limits._replace(gap=0.0, watch=None))

    # The limits go first, since each one that is dropped makes the later searches easier.
    kept = deletion.needed(limits_of(problem)[::-1], lambda rest: with_only(problem, rest))
    relaxed = with_only(problem, kept)

    n = len(problem.profit)
    required = np.zeros(n, bool) if problem.required is None else problem.required
    excluded = np.zeros(n, bool) if problem.excluded is None else problem.excluded

    def with_only_fixed(items: Sequence[int]) -> Problem:
        is_fixed = np.zeros(n, bool)
        is_fixed[items] = True
        return relaxed.replace(required=required & is_fixed, excluded=excluded & is_fixed)

    fixed = _smallest_first(relaxed, required | excluded, has_capacity=CAPACITY in kept)
    items = sorted(deletion.needed(fixed, with_only_fixed))
    return Conflict(
        has_capacity=CAPACITY in kept,
        rules=tuple(sorted(place for place in kept if place != CAPACITY)),
        required=tuple(item for item in items if required[item]),
        excluded=tuple(item for item in items if excluded[item]),
        is_minimal=deletion.is_complete,
    )


def _smallest_first(problem: Problem, fixed: Mask, *, has_capacity: bool) -> list[int]:
    """Orders the items by their share of the limits, so that a few large ones are what is left."""
    resources = [rule.cost for rule in problem.rules if isinstance(rule, Budget)]
    if has_capacity:
        resources.append(problem.mean + problem.z * problem.std)
    size = np.zeros(len(fixed))
    for resource in resources:
        amounts = np.array(resource, float)
        size += amounts / (amounts.max(initial=0) or 1)
    items: list[int] = np.flatnonzero(fixed)[np.argsort(size[fixed], kind="stable")].tolist()
    return items


class _DeletionFilter:
    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.is_complete = True  # whether each member that was kept is proved to be needed

    def needed(self, members: Sequence[int], under: Callable[[list[int]], Problem]) -> list[int]:
        """Returns the members that cannot be dropped. `under` keeps only those that it is given."""
        needed: list[int] = []
        untried = list(members)
        run = 1
        while untried and not self.limits.reached():
            run = min(run, len(untried))
            fits = self._has_a_selection(under(needed + untried[run:]))
            if fits is False:
                untried = untried[run:]
                run *= 2
            elif run > 1:
                run //= 2
            else:
                needed.append(untried.pop(0))
                self.is_complete &= fits is True
        self.is_complete &= not untried
        return needed + untried

    def _has_a_selection(self, problem: Problem) -> bool | None:
        """Returns None if that could not be decided."""
        # Fast path: most often the required items alone are such a selection.
        if problem.required is not None and is_feasible(problem, problem.required):
            return True
        try:
            result = optimise(problem, self.limits.share(_SHARE_OF_A_SEARCH))
        except ValueError:  # without the dropped limits, there are too many copies to count
            return None
        if result.found:
            return True
        return False if result.status is Status.INFEASIBLE else None
