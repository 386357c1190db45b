"""Finds what nearly every reversal costs at once, for independent weights and no rules.

Any selection is the optimum with some items flipped. A flip's loss is its reduced cost in the
knapsack that has the tangent of the deviation at the optimum. The best selection that reverses an
item makes up for it with flips of little loss, and those are much the same for every item. So one
dynamic program lists the undominated sets of such flips, and each item looks up its best one.

docs/internals/explain-and-frontier.md has the proof.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ckp._base.types import Indices, Mask, Numbers, Reals, Wholes
from ckp._base.units import Units
from ckp._bridge import core
from ckp._engine.limits import Limits
from ckp._engine.optimise import optimise
from ckp._engine.profits import profit_units
from ckp._engine.sensitivity.reversals import Reversals
from ckp._model.fits import LARGEST_EXACT_CAPACITY, fits
from ckp._model.problem import Problem, is_plain, weights_of
from ckp._model.status import Status

_FIRST_FLIPS = 24
_GROWTH = 3  # of the number of flips, from one pass to the next
_SLOW_GROWTH = 1.4  # after a pass with many states, whose number may double with each flip
_MANY_STATES = 5000
_MOST_SLACK = 2  # as a multiple of the typical one; the rest wait, and may then need less
_MOST_PASSES = 12
_MOST_STATES = 2**19
# For so few items, a search each is quicker than another pass.
_FEW_ITEMS, _FEW_AS_A_SHARE = 20, 0.02
# A pass may cost half as much as the searches that it could save. It counts a step for each state
# that a flip passes over, and no limit can interrupt it.
_STEPS_FOR_AN_ITEM_OF_A_SEARCH = 5
_OVERHEAD_OF_A_SEARCH = 1000  # in items
_MOST_STEPS = 10**8
_SHARE_FOR_A_RIVAL = 0.1  # of the time, for the bound of another safe approximation

# Below this share of the optimum's variance, cancellation could spoil the deviation.
_LEAST_VARIANCE = 1 / 16
_RANGE_ROUNDS = 5
_MARGIN = 1e-11  # of the sums behind a bound, for their rounding
_NO_CHANGE = core.NO_PROFIT  # of the profit, if no selection is known

_Changes = NDArray[np.void]  # with the fields of a ckp_delta


def settle_by_flips(reversals: Reversals, limits: Limits) -> None:
    """Records the best reversals that it finds, if the method suits the problem.

    It searches the first safe approximation of the weights. Any other counts only by its bound.
    """
    problem, result = reversals.problem, reversals.result
    if result.status is not Status.OPTIMAL or not _is_suitable(problem, result.x):
        return
    units = profit_units(problem, keep_losses=True)
    rounding = 0 if units.exact else units.value(len(problem.profit))
    if rounding > _MARGIN * abs(result.profit):
        return
    items = reversals.open_items()
    if len(items) == 0:
        return
    changes, is_proved = _Flips(problem, result.x, units, items).best_changes(limits)
    found = changes > _NO_CHANGE
    if units.exact:
        optimum = int(units.wholes[result.x].sum())
        profits = [units.value(optimum + change) for change in changes[found].tolist()]
    else:
        profits = [result.profit + units.value(change) for change in changes[found].tolist()]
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


class _Curve(NamedTuple):
    """A continuous knapsack's value against its budget, with the items in one fixed order."""

    budgets: Reals
    values: Reals

    def at(self, budget: float) -> float:
        return float(np.interp(budget, self.budgets, self.values))


def _curve(cost: Numbers, value: Reals, *, least: bool = False) -> _Curve:
    """Returns the most value within each cost, or else the least value that comes with it."""
    with np.errstate(all="ignore"):
        order = np.argsort(value / cost if least else -value / cost)
    return _Curve(np.append(0, np.cumsum(cost[order])), np.append(0, np.cumsum(value[order])))


class _Pass(NamedTuple):
    """One run of the dynamic program."""

    length: int  # how many flips it takes
    tangent: tuple[float, float, float, float]  # a ckp_tangent
    error: float  # the most by which the tangent overstates a load that matters
    most_loss: float  # of a state
    proved_slack: float  # it finds the best selection for each item whose slack is below this
    steps: int  # that it may take


class _Flips:
    """The flips of the given items, in rising order of loss.

    Variances are multiplied by z², so a load is mean + √variance. Profits are in whole units.
    """

    def __init__(self, problem: Problem, x: Mask, units: Units, items: Indices) -> None:
        mean, variance = problem.mean, np.square(problem.z * problem.std)
        self.mean_of_optimum, deviation = weights_of(problem).moments(x)
        self.deviation = problem.z * deviation
        self.capacity = problem.capacity * (1 + core.FITS / 2)
        if weights_of(problem).whole_loads(problem.z) is not None:
            self.capacity = math.floor(problem.capacity)
        self.slope = 1 / (2 * self.deviation) if self.deviation > 0 else 0.0
        self.is_certain = not variance[items].any() and self.deviation == 0

        profit, weight = units.wholes[items], (mean + self.slope * variance)[items]
        room = self.capacity - self.mean_of_optimum - self.deviation
        self.price = _price(profit, weight, room + weight[x[items]].sum())
        sign = np.where(x[items], -1, 1)
        loss = sign * (self.price * weight - profit)
        self.order = np.argsort(loss, kind="stable")
        self.loss = loss[self.order]
        self.flips = np.empty(len(items), core.CHANGE)
        self.flips["profit"] = (sign * profit)[self.order]
        self.flips["mean"] = (sign * mean[items])[self.order]
        self.flips["variance"] = (sign * variance[items])[self.order]
        self.flips["signature"] = _signatures(len(items))
        self.few = min(_FEW_ITEMS, int(_FEW_AS_A_SHARE * len(items)))

        self.margin = _MARGIN * (self.price * self.capacity + np.abs(profit, dtype=float).sum())
        self.refund = -self.loss[self.loss < 0].sum() + self.margin  # by flips of negative loss
        # With each flip, the profit changes by at most this, less the losses of the other flips.
        self.bounds = self.price * room - self.loss + self.margin

        flipped_variance, cost = self.flips["variance"], np.maximum(self.loss, 0)
        self.most_rise = _curve(cost, np.maximum(flipped_variance, 0))
        self.most_fall = _curve(cost, np.maximum(-flipped_variance, 0))
        earns = profit > 0
        self.optimum = float(profit[x[items]].sum())
        self.least_variance = _curve(profit[earns], variance[items][earns], least=True)
        self.least_mean = _curve(profit[earns], mean[items][earns], least=True)
        is_fixed = x.copy()
        is_fixed[items] = False
        self.fixed_mean = mean[is_fixed].sum()
        self.fixed_variance = variance[is_fixed].sum()

    def best_changes(self, limits: Limits) -> tuple[Wholes, Mask]:
        """Returns the best known change of profit with each item flipped, and which are proved.

        Each pass takes more flips and allows more loss, until few items are left open.
        """
        n = len(self.flips)
        best = np.full(n, _NO_CHANGE)
        bound = np.full(n, core.MAX_SUM)
        # An item with much of the variance would widen the range for all the others.
        variance = np.abs(self.flips["variance"])
        is_open = variance <= min(self.deviation**2 / 4, 2 * np.sort(variance)[-1 - self.few])
        count, most_loss, last_pass = _FIRST_FLIPS, 0.0, None
        for _ in range(_MOST_PASSES):
            if np.count_nonzero(is_open) <= self.few or limits.reached():
                break
            waiting = np.flatnonzero(is_open)
            most_loss = self._next_loss(count, most_loss, self._slack(waiting, best[waiting]))
            plan = self._plan(waiting, count, most_loss)
            states = plan and self._states(plan, self.flips[: plan.length])
            if plan is None or states is None:
                break
            relaxed, found = self._look_up(plan, states, self.flips[waiting])
            best[waiting] = np.maximum(best[waiting], found)
            relaxed = np.maximum(relaxed, best[waiting])
            is_bounded = self._slack(waiting, relaxed) < plan.proved_slack
            bound[waiting[is_bounded]] = relaxed[is_bounded]
            is_open[waiting[is_bounded]] = False
            count = int(count * (_GROWTH if len(states) < _MANY_STATES else _SLOW_GROWTH))
            last_pass = plan

        # Where the best state flips the item itself, one without any such item is often as good.
        is_short = (best < bound) & (bound < core.MAX_SUM)
        if last_pass and np.count_nonzero(is_short) > self.few and not limits.reached():
            others = self.flips[: last_pass.length][~is_short[: last_pass.length]]
            others["signature"] = 0
            if (states := self._states(last_pass, others)) is not None:
                _, found = self._look_up(last_pass, states, self.flips[is_short])
                best[is_short] = np.maximum(best[is_short], found)
        places = np.argsort(self.order)
        return best[places], (best >= bound)[places]

    def _slack(self, items: Indices, changes: Wholes) -> Reals:
        """Returns the most loss that the other flips can have, to beat these changes."""
        slack: Reals = self.bounds[items] - (changes + 1)
        return slack

    def _next_loss(self, count: int, last_loss: float, slack: Reals) -> float:
        """Chooses the loss that a pass allows: what the items need, if its flips can prove that."""
        slack = np.sort(slack)
        typical = slack[len(slack) * 3 // 4]
        needed = float(min(slack[-1 - self.few // 2], _MOST_SLACK * max(typical, last_loss)))
        reach = self.loss[count] if count < len(self.loss) else max(self.loss[-1], last_loss, 1)
        return max(min(needed, 2 * reach), 0)

    def _plan(self, items: Indices, count: int, most_loss: float) -> _Pass | None:
        """Prepares a pass over at most this many flips, or None if it could prove nothing."""
        deviations = self._range_of_deviations(items, most_loss)
        if deviations is None:
            return None
        error = max(map(self._error_of_tangent, deviations))
        allowance = self.price * error + self.refund
        count = min(count, int(np.searchsorted(self.loss, most_loss + allowance, "right")))
        next_loss = self.loss[count] if count < len(self.loss) else math.inf
        low_slope, high_slope = (1 / (2 * each) if each else 0.0 for each in reversed(deviations))
        steps = _STEPS_FOR_AN_ITEM_OF_A_SEARCH * (len(self.flips) + _OVERHEAD_OF_A_SEARCH)
        return _Pass(
            length=count,
            tangent=(self.price, self.slope, low_slope, high_slope),
            error=error,
            most_loss=most_loss + allowance,
            proved_slack=min(math.nextafter(most_loss, math.inf), next_loss - allowance),
            steps=min(steps * len(items), _MOST_STEPS),
        )

    def _states(self, plan: _Pass, flips: _Changes) -> _Changes | None:
        """Lists the undominated sets of these flips, or returns None if there are too many."""
        room = min(plan.steps, _MOST_STATES)
        return core.undominated_changes(flips, plan.tangent, plan.most_loss, room, plan.steps)

    def _look_up(self, plan: _Pass, states: _Changes, flips: _Changes) -> tuple[Wholes, Wholes]:
        """Returns each flip's profit with its best state, and with the best that lacks it.

        The scan for that starts at the first state that the tangent does not rule out.
        """
        lightest_so_far = np.minimum.accumulate(self._weights(states))
        room = self.capacity - self.mean_of_optimum
        spare = room - self.deviation + plan.error + _MARGIN * self.capacity
        starts = np.searchsorted(-lightest_so_far, self._weights(flips) - spare).astype(np.int64)
        variance = self.deviation**2
        return core.best_changes(
            states, flips, starts, (room, variance, _LEAST_VARIANCE * variance)
        )

    def _weights(self, changes: _Changes) -> Reals:
        weights: Reals = changes["mean"] + self.slope * changes["variance"]
        return weights

    def _error_of_tangent(self, deviation: float) -> float:
        """Returns by how much the tangent overstates a load that has this deviation."""
        return self.slope * (deviation - self.deviation) ** 2

    def _range_of_deviations(self, items: Indices, most_loss: float) -> tuple[float, float] | None:
        """Bounds the deviation of any selection within this loss of the bound of one of the items.

        Its profit gives a first range. The tangent's error on a range then limits the loss of its
        flips, and so how far they move the variance. Returns None if that can fall too far.
        """
        if self.deviation == 0:
            return (0.0, 0.0) if self.is_certain else None
        least_profit = self.optimum + self.bounds[items].min() - most_loss - 2 * self.margin
        low = math.sqrt(self.fixed_variance + self.least_variance.at(least_profit))
        high = self.capacity * (1 + _MARGIN) - self.fixed_mean - self.least_mean.at(least_profit)
        own = self.flips["variance"][items]
        least_base = self.deviation**2 + min(own.min(), 0)
        most_base = self.deviation**2 + max(own.max(), 0)
        for _ in range(_RANGE_ROUNDS):
            error = max(self._error_of_tangent(low), self._error_of_tangent(high))
            budget = most_loss + self.price * error + self.refund
            low = max(low, math.sqrt(max(least_base - self.most_fall.at(budget), 0)))
            high = min(high, math.sqrt(most_base + self.most_rise.at(budget)))
        if low**2 < _LEAST_VARIANCE * self.deviation**2:
            return None
        return min(low, self.deviation) * (1 - _MARGIN), max(high, self.deviation) * (1 + _MARGIN)


def _price(profit: Wholes, weight: Reals, capacity: float) -> float:
    """Returns the multiplier of the continuous knapsack. Any other would give valid bounds too."""
    earns = (profit > 0) & (weight > 0)
    efficiency = profit[earns] / np.maximum(weight[earns], 1e-200)
    order = np.argsort(-efficiency)
    break_item = np.searchsorted(np.cumsum(weight[earns][order]), capacity, "right")
    return float(efficiency[order[break_item]]) if break_item < len(order) else 0.0


def _signatures(n: int) -> Wholes:
    """Gives each flip two of 64 bits. Their union over a set of flips is its Bloom filter."""
    place = np.arange(n)
    first = place % 64
    second = (first + 1 + (place // 64 + 17 * first) % 63) % 64
    signatures: Wholes = (1 << first) | (1 << second)
    return signatures
