"""The open nodes of a best-first branch and bound, its incumbent, and its bound."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

import numpy as np

from ckp._base.types import Indices, Mask, Wholes
from ckp._core import ACCEPTED
from ckp._engine.general.cuts import Cut
from ckp._engine.general.programs import Stopped
from ckp._engine.limits import Limits
from ckp._engine.outcome import NO_FLOOR, Outcome
from ckp._model.evaluate import assess, fits
from ckp._model.problem import Problem
from ckp._model.result import Status
from ckp._model.rows import Rows

_WORK_A_NODE = 100_000  # in the core's units of work


@dataclass(frozen=True)
class Node:
    """The selections that hold `taken`, any of `free` and nothing else, with s in [low, high]."""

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
        self.problem, self.rows, self.profit, self.limits = problem, rows, profit, limits
        self.lowest = int(np.minimum(profit, 0).sum())  # no selection has less profit
        self.x, self.best = np.zeros(len(profit), bool), NO_FLOOR
        self.settled = NO_FLOOR  # a bound on the selections that no open node holds
        self.queue: list[tuple[float, int, Node]] = []
        self.order, self.solved = count(), 0

    def search(self, root: Node, floor: int, explore: Callable[[Node], None]) -> Outcome:
        """`explore` must settle a node's selections, or push nodes that hold them."""
        self.best, stop, explored = floor, None, 0
        self.offer(root.taken.copy())
        self.push(root)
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
        return Outcome(self.x, self.best > floor, self.best, self._bound(), self.solved, stop)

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

    def settle(self, bound: int) -> None:
        """Records selections that are given up. With a gap they may still beat the incumbent."""
        if bound >= self.lowest:
            self.settled = max(self.settled, bound)

    def push(self, node: Node, *, first: bool = False) -> None:
        heapq.heappush(self.queue, (-math.inf if first else -node.bound, next(self.order), node))

    def _bound(self) -> int:
        return max(self.best, self.settled, *(node.bound for *_, node in self.queue))

    def _check_limits(self, node: Node, explored: int) -> None:
        self.limits.should_stop(self.best, max(node.bound, self._bound()))  # reports the progress
        if stop := self.limits.reached():
            raise Stopped(stop)
        if 0 < self.limits.work < (explored - 1) * _WORK_A_NODE:
            raise Stopped(Status.FEASIBLE)
