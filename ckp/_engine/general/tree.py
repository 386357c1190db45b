"""The open nodes of a best-first branch and bound, its incumbent, and its bound."""

import heapq
import math
from bisect import bisect
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from ckp._base.types import Indices, Mask, Reals, Wholes
from ckp._core import ACCEPTED
from ckp._engine.general.cuts import Cut
from ckp._engine.limits import Limits, Stopped
from ckp._engine.outcome import NO_FLOOR, Outcome
from ckp._model.evaluate import assess, fits
from ckp._model.problem import Problem
from ckp._model.result import Status
from ckp._model.rows import Rows

_WORK_A_NODE = 100_000  # in the core's units of work


@dataclass(frozen=True)
class Node:
    """The selections of `taken` and any of `free`, whose `Load.s` is in [low, high]."""

    bound: int
    low: float
    high: float
    taken: Mask
    free: Indices
    cuts: tuple[Cut, ...]
    visits: int = 0
    counted: bool = False  # whether a split by the count of items has been tried
    close_calls: int = 0  # selections that were too close to a limit or a tie for HiGHS to judge


class Tree:
    def __init__(self, problem: Problem, rows: Rows, profit: Wholes, limits: Limits) -> None:
        """Within the search, profits are counted in units of their common factor."""
        self.unit = abs(int(np.gcd.reduce(profit))) or 1
        profit = profit // self.unit
        self.problem, self.rows, self.profit, self.limits = problem, rows, profit, limits
        self.lowest = int(np.minimum(profit, 0).sum())  # no selection has less profit
        self.x, self.best = np.zeros(len(profit), bool), NO_FLOOR
        self.settled = NO_FLOOR  # a bound on the selections that no open node holds
        self.queue: list[tuple[float, int, Node]] = []
        self.order, self.solved = count(), 0

    def search(self, root: Node, start: Outcome, explore: Callable[[Node], None]) -> Outcome:
        """`explore` must settle a node's selections, or push nodes that hold them.

        `start` has the profit to beat, a bound, and a selection that may break the rules.
        """
        self.best = floor = start.profit // self.unit if start.profit > NO_FLOOR else NO_FLOOR
        self.offer(root.taken.copy())
        self.offer_part(root, start.x, self.profit / np.maximum(self.problem.mean, 1e-200))
        self.push(replace(root, bound=start.bound // self.unit))
        stop, explored = None, 0
        while self.queue and not stop:
            node = heapq.heappop(self.queue)[2]
            if node.bound < self.target():
                self.settle(node.bound)
                continue
            try:
                self._check_limits(node, explored := explored + 1)
                explore(node)
            except Stopped as stopped:
                stop = stopped.status
                self.push(node)
        profit, bound = self._outside(self.best), self._outside(self._bound())
        return Outcome(self.x, self.best > floor, profit, bound, self.solved, stop)

    def target(self) -> int:
        """The least profit that is still worth finding."""
        if self.best == NO_FLOOR:
            return self.lowest
        return self.best + int(self.limits.gap * abs(self.best)) + 1

    def offer(self, x: Mask) -> bool:
        """Makes the selection the incumbent, if it is better. False if it is not allowed at all."""
        load = assess(self.problem, x).load
        if not fits(load, self.problem.capacity, ACCEPTED) or self.rows.broken(x).any():
            return False
        if (profit := int(self.profit @ x)) > self.best:
            self.x, self.best = x, profit
        return True

    def offer_part(self, node: Node, x: Mask, merit: Reals) -> None:
        """Offers the free items of `x` by falling merit, as many as bisection finds allowed."""
        items = node.free[x[node.free]]
        items = items[np.argsort(-merit[items], kind="stable")]

        def is_refused(count: int) -> bool:
            part = node.taken.copy()
            part[items[:count]] = True
            return not self.offer(part)

        bisect(range(1, len(items) + 1), False, key=is_refused)

    def settle(self, bound: int) -> None:
        """Records selections that are given up. With a gap they may still beat the incumbent."""
        if bound >= self.lowest:
            self.settled = max(self.settled, bound)

    def push(self, node: Node, *, first: bool = False) -> None:
        heapq.heappush(self.queue, (-math.inf if first else -node.bound, next(self.order), node))

    def _bound(self) -> int:
        return max(self.best, self.settled, *(node.bound for *_, node in self.queue))

    def _outside(self, profit: int) -> int:
        return profit if profit == NO_FLOOR else profit * self.unit

    def _check_limits(self, node: Node, explored: int) -> None:
        if self.limits.watch is not None:  # the bound takes a pass over the queue
            progress = self.best, max(node.bound, self._bound())
            self.limits.should_stop(*map(self._outside, progress))  # only to report progress
        if stop := self.limits.reached():
            raise Stopped(stop)
        if 0 < self.limits.work < (explored - 1) * _WORK_A_NODE:
            raise Stopped(Status.FEASIBLE)
