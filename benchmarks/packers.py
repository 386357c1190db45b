"""Runs `pack` and packingsolver on one problem with certain, whole weights, and checks both."""

from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import ckp
from benchmarks.baselines import packing_solver
from benchmarks.harness import DisagreementError, timed


class Run(NamedTuple):
    value: float
    proven: bool
    seconds: float


class Question(NamedTuple):
    """A kind is a capacity, a cost and a count. Without profits, every item must be placed."""

    kinds: list[tuple[int, int, int]]
    weight: Any
    profit: Any = None

    @property
    def items(self) -> list[tuple[int, int]]:
        profit = self.weight if self.profit is None else self.profit
        return list(zip(self.weight.tolist(), profit.tolist(), strict=True))

    def value(self, bins: list[tuple[int, list[tuple[int, int]]]]) -> float:
        """Returns the cost or the profit of these bins, and raises if they are not valid.

        The cost is infinite if an item is in no bin.
        """
        held = Counter((weight, profit) for _, items in bins for weight, profit in items)
        used = Counter(kind for kind, _ in bins)
        overfull = any(sum(w for w, _ in items) > self.kinds[kind][0] for kind, items in bins)
        if overfull or held - Counter(self.items) or any(used[k] > self.kinds[k][2] for k in used):
            raise DisagreementError("a packing is not valid")
        if self.profit is not None:
            return sum(profit for _, profit in held.elements())
        cost = sum(self.kinds[kind][1] for kind, _ in bins)
        return cost if held == Counter(self.items) else float("inf")


def ours(question: Question, time_limit: float) -> Run:
    def call() -> ckp.Packing:
        fleet = [ckp.Bin(room, cost=cost, count=count) for room, cost, count in question.kinds]
        goal = "cost" if question.profit is None else "profit"
        problem = ckp.Problem(question.profit, question.weight, 0)
        return ckp.pack(problem, bins=fleet, goal=goal, time_limit=time_limit)

    (seconds, packing), items = timed(call), question.items
    bins = [(k, [items[j] for j in b]) for k, b in zip(packing.kinds, packing.bins, strict=True)]
    return Run(question.value(bins), packing.status == "optimal", seconds)


def theirs(python: Path, question: Question, time_limit: float, other: Run) -> Run:
    """Runs packingsolver, and checks its answer against `other`, the run of another solver.

    Raises if either calls a value optimal that the other beats.
    """
    objective = "BinPacking" if len(question.kinds) == 1 else "VariableSizedBinPacking"
    objective, sign = (objective, 1) if question.profit is None else ("Knapsack", -1)
    found = packing_solver.solve(python, objective, question.kinds, question.items, time_limit)
    run = Run(question.value(found.bins), found.proven, found.seconds)
    for first, second in (run, other), (other, run):
        if first.proven and sign * second.value < sign * first.value:
            raise DisagreementError(
                f"{first.value} is called optimal, but {second.value} is better"
            )
    return run
