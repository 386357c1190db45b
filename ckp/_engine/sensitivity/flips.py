"""Finds what nearly every reversal costs at once, for independent weights and no rules.

Any selection is the optimum with some items flipped. A flip's loss is its reduced cost in the
knapsack that has the tangent of the deviation at the optimum. The best selection that reverses an
item makes up for it with flips of little loss, and those are much the same for every item. So one
dynamic program lists the undominated sets of such flips, and each item looks up its best one.

This module plans the passes of that program, which csrc/sensitivity/ runs.
docs/internals/explain-and-frontier.md has the proof.
"""

from typing import NamedTuple

import numpy as np

from ckp._base.types import Indices, Mask, Reals, Wholes
from ckp._bridge import core
from ckp._engine.limits import Limits
from ckp._engine.optimise import optimise
from ckp._engine.profits import profit_units
from ckp._engine.sensitivity.losses import MARGIN, Flips
from ckp._engine.sensitivity.reversals import Reversals
from ckp._model.fits import LARGEST_EXACT_CAPACITY, fits
from ckp._model.problem import Problem
from ckp._model.problem_queries import is_plain, weights_of
from ckp._model.status import Status

# A step is one state that one flip passes over, in the dynamic program.
_FIRST_STEPS = 20_000
_MOST_STEPS = 10**8
_FIRST_FLIPS = 32  # whose losses limit the loss that a pass allows
_GROWTH = 3  # of both, from one pass to the next
_MOST_SLACK = 1.5  # that a pass allows, as a multiple of the typical one

# The look-ups of a pass get about as much time as its dynamic program.
_SETS_FOR_A_STEP = 2
_FEWEST_SETS, _MOST_SETS = 100, 2**15
_LOOKS_FOR_A_SET = 4

# A pass may cost about as much as the searches that it could save.
_STEPS_FOR_AN_ITEM_OF_A_SEARCH = 5
_OVERHEAD_OF_A_SEARCH = 1000  # in items
_FEW_ITEMS, _FEW_AS_A_SHARE = 15, 0.02  # for which a search each is quicker than any pass

_SHARE_FOR_A_RIVAL = 0.1  # of the time, for the bound of another safe approximation
_SECONDS_FOR_AN_ITEM = 6e-7  # in preparing the passes, which no limit can interrupt
_NO_CHANGE = core.NO_PROFIT  # of the profit, if no selection is known


def settle_by_flips(reversals: Reversals, limits: Limits) -> None:
    """Records the best reversals that it finds, if the method suits the problem.

    It searches the first safe approximation of the weights. Any other counts only by its bound.
    """
    problem, result = reversals.problem, reversals.result
    if result.status is not Status.OPTIMAL or not _is_suitable(problem, result.x):
        return
    if limits.seconds_left() < _SECONDS_FOR_AN_ITEM * len(result.x):
        return
    units = profit_units(problem, keep_losses=True)
    rounding = 0 if units.exact else units.value(len(problem.profit))
    if rounding > MARGIN * abs(result.profit):  # a huge profit has made the units too coarse
        return
    if units.value(1) == 0:  # the profits are so tiny that a float cannot hold their unit
        return
    items = reversals.open_items()
    if len(items) == 0:
        return
    changes, is_proved = _best_changes(Flips(problem, result.x, units, items), limits)
    found = changes > _NO_CHANGE
    profits: list[float] | Reals
    if units.exact:
        optimum = int(units.wholes[result.x].sum())
        profits = [units.value(optimum + change) for change in changes[found].tolist()]
    else:
        profits = result.profit + changes[found] * units.value(1)
    is_proved = is_proved[found]
    for model in weights_of(problem).safe_approximations(problem.z)[1:]:
        rival = Problem(
            problem.profit, model.mean, model.std, capacity=problem.capacity, z=problem.z
        )
        is_proved &= np.array(profits) >= optimise(rival, limits.share(_SHARE_FOR_A_RIVAL)).bound
    reversals.record(items[found], profits, is_proved)


def _is_suitable(problem: Problem, x: Mask) -> bool:
    """The capacity must be one at which floats compare whole loads exactly, and square safely."""
    weights = weights_of(problem)
    mean, deviation = weights.moments(x)
    return (
        is_plain(problem)
        and weights.is_independent
        and fits(mean + problem.z * deviation, problem.capacity, core.FITS / 2)
        and 1e-100 < problem.capacity < LARGEST_EXACT_CAPACITY / 10
        and problem.z * problem.std.max(initial=0) < 1e100
    )


class _Pass(NamedTuple):
    """The fields of a ckp_flip_pass."""

    order: Indices
    low_slope: float
    high_slope: float
    most_loss: float
    steps: int
    sets: int
    looks: int


def _best_changes(flips: Flips, limits: Limits) -> tuple[Wholes, Mask]:
    """Returns the best known change of profit with each item flipped, and which are proved."""
    found = np.full(len(flips.profit), _NO_CHANGE)
    bound = np.full(len(flips.profit), core.MAX_SUM)
    for group in flips.groups():
        _run_passes(flips, group, found, bound, limits)
    return found, found >= bound


def _run_passes(flips: Flips, is_open: Mask, found: Wholes, bound: Wholes, limits: Limits) -> None:
    """Updates `found` and `bound` for a group of items, until a search for each is quicker.

    Each pass allows more loss than the last, and gets more work.
    """
    n = len(is_open)
    few = min(_FEW_ITEMS, int(_FEW_AS_A_SHARE * n))
    steps_of_a_search = _STEPS_FOR_AN_ITEM_OF_A_SEARCH * (n + _OVERHEAD_OF_A_SEARCH)
    steps = _FIRST_STEPS
    count = _FIRST_FLIPS
    most_loss = 0.0
    expected_work = 0
    while steps <= _MOST_STEPS and not limits.reached():
        items = np.flatnonzero(is_open)
        if len(items) <= few or expected_work > steps_of_a_search * len(items):
            return
        slack = flips.bound[items] - (found[items] + flips.resolution)
        most_loss = max(min(_loss_needed(slack, most_loss, few), flips.reach(count)), 0)
        slopes = flips.range_of_slopes(items, most_loss)
        if slopes is None:
            return
        sets = min(max(_SETS_FOR_A_STEP * steps // len(items), _FEWEST_SETS), _MOST_SETS)
        looks = min(_LOOKS_FOR_A_SET * sets, steps_of_a_search)
        plan = _Pass(flips.within(most_loss, slopes), *slopes, most_loss, steps, sets, looks)
        work = core.best_reversals(flips, plan, limits, is_open, found, bound)
        if work is None:
            return
        is_open = is_open & (bound == core.MAX_SUM)
        expected_work = _GROWTH * work
        steps *= _GROWTH
        count *= _GROWTH


def _loss_needed(slack: Reals, last_loss: float, few: int) -> float:
    """Returns a loss that covers the slack of most items. The rest wait, and may then need less."""
    slack = np.sort(slack)
    typical = slack[len(slack) * 3 // 4]
    return float(min(slack[-1 - few // 2], _MOST_SLACK * max(typical, last_loss)))
