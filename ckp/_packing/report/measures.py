"""The load and the chances of every bin, as `assess` gives them for one selection.

`pack` reports these, and `evaluate` computes them again for a packing on other samples.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ckp._base.types import Mask, Numbers, Reals
from ckp._model.joint import joint_probability
from ckp._model.problem import Problem
from ckp._model.problem_queries import safety_of, weights_of
from ckp._model.sampled_chances import Chance, checked_chances
from ckp._model.spacing import room_for_weights, total_spacing
from ckp._model.uncertain_budget import UncertainBudget
from ckp._packing.shared.bins import Bins


class BudgetInBins(NamedTuple):
    """An uncertain budget, and the bins that it applies to."""

    budget: UncertainBudget
    applies: Mask


class Measures(NamedTuple):
    """Each array has an entry for each bin. That of a budget is NaN where it does not apply."""

    loads: Numbers
    means: Reals  # of the weights alone, while the loads include any spacing
    probabilities: Reals
    observed: Reals | None
    budget_probabilities: tuple[Reals, ...]
    budget_shares: tuple[Reals, ...]  # each budget's load, over its limit
    joint_probabilities: Reals | None  # None if there are no uncertain budgets

    def repeated(self, times: Numbers) -> "Measures":
        """Returns the measures with each bin's entries repeated so many `times` in a row."""

        def repeat(values: Any) -> Any:
            if isinstance(values, tuple):
                return tuple(map(repeat, values))
            return None if values is None else np.repeat(values, times)

        return Measures(*map(repeat, self))


def measured(
    problem: Problem, bins: Bins, capacity: Reals, budgets: Sequence[BudgetInBins], spacing: float
) -> Measures:
    """Computes every bin's load and probabilities. `capacity` has an entry for each bin."""
    room = room_for_weights(capacity, spacing, bins.lengths) if spacing else capacity
    load, probability = weights_of(problem).loads_and_probabilities(bins, room, safety_of(problem))
    if spacing:  # Python's numbers keep whole loads exact, however large.
        load = np.array((load + total_spacing(spacing, bins.lengths.astype(object))).tolist())
    chances, shares = [probability], []
    for budget, applies in budgets:
        cost, chance = budget.loads_and_probabilities(bins)
        chances.append(np.where(applies, chance, np.nan))
        share = cost / (budget.limit or 1)
        shares.append(np.where(applies, share, np.nan))
    observed, joint = None, None
    if weights_of(problem).samples or any(each.budget.samples for each in budgets):
        observed, joint = _check_on_samples(problem, bins, room, budgets, chances)
    elif budgets:
        joint = joint_probability(chances, independent=problem.distribution == "normal")
    means = bins.totals(problem.mean)
    of_budgets = tuple(chances[1:])
    return Measures(
        load, means, chances[0], observed, of_budgets, tuple(shares), joint if budgets else None
    )


def _check_on_samples(
    problem: Problem,
    bins: Bins,
    capacity: Reals,
    budgets: Sequence[BudgetInBins],
    chances: list[Reals],
) -> tuple[Reals | None, Reals]:
    """Returns each bin's observed share and joint probability, and corrects `chances` in place."""
    samples = weights_of(problem).samples
    observed, joint = np.full(len(bins), np.nan), np.ones(len(bins))
    for k in range(len(bins)):
        places, own = [0], [Chance(chances[0][k], capacity[k], samples)]
        for place, (budget, applies) in enumerate(budgets, 1):
            if applies[k]:
                places.append(place)
                own.append(Chance(chances[place][k], budget.limit, budget.samples))
        checked = checked_chances(own, bins.contents(k), problem)
        for place, probability in zip(places, checked.probabilities, strict=True):
            chances[place][k] = probability
        if checked.observed is not None:
            observed[k] = checked.observed
        joint[k] = checked.joint
    return None if samples is None else observed, joint
