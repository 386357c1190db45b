"""The best-first branch and bound over linear relaxations, which `optimise.py` calls.

A node has a relaxation of the objective and one of each nonlinear constraint. The core solves them
together as a 0-1 program, which bounds the node and proposes a selection. If a relaxation has
overrated that selection, the node is divided by branching on that relaxation.

Solving a loose relaxation to the end is wasted work. So such a node gets a short search first, and
if that does not close it, it is divided around a good selection, or at that selection's level.
"""

import heapq
import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from ckp._base.types import Mask, Numbers
from ckp._engine.binary_problem import BinaryProblem
from ckp._engine.branch_and_bound.chord import BudgetChord
from ckp._engine.branch_and_bound.hamming import HammingCuts
from ckp._engine.branch_and_bound.levels import CostRange, cost_that_sets_levels
from ckp._engine.branch_and_bound.objectives import (
    CertainProfit,
    LinearObjective,
    ObjectiveRelaxation,
)
from ckp._engine.branch_and_bound.one_limit import searches_under_one_limit
from ckp._engine.branch_and_bound.relaxation import Relaxation
from ckp._engine.branch_and_bound.repair import repair_by_dropping
from ckp._engine.limits import Limits
from ckp._engine.outcome import NO_FLOOR, Outcome, TreeOutcome
from ckp._model.problem_queries import uncertain_budgets
from ckp._model.result import relative_gap
from ckp._model.status import Status

_PROBE_WORK = 20_000  # of a short search on a node that is known to be loose
_SHORT_SEARCH_WORK = 3_000_000  # on any other node; it is enough to finish most
_WORK_PER_ITEM = 100  # is added to both

_ROOT_GAP = 0.02  # of the first search, which only shows where the optimum is likely to be
_REPAIR_GAP = 0.01  # a search that a limit ends with a larger gap tries the repair heuristic
_MOST_NO_GOOD_CUTS = 8  # in one node, when rounding alone keeps its bound too high

# Open nodes are taken by these priorities, and within each by their bounds.
_PROMISING = 0  # likely to hold the optimum, so that the other nodes meet a good incumbent
_SHORT = 1  # is due a short search
_LONG = 2  # is solved to the end; last, so that a limit finds every node with a bound of its own


class _Node(NamedTuple):
    """The selections that are in the domains of all these relaxations."""

    relaxations: tuple[Relaxation, ...]  # the objective's comes first
    bound: float

    def children(self, place: int, replacements: Iterable[Relaxation]) -> list["_Node"]:
        """Returns a copy of the node for each replacement of the relaxation at this place."""
        before = self.relaxations[:place]
        after = self.relaxations[place + 1 :]
        return [_Node((*before, replacement, *after), self.bound) for replacement in replacements]

    @property
    def is_loose(self) -> bool:
        return any(relaxation.is_loose for relaxation in self.relaxations)

    def can_branch_around(self, counts: Numbers) -> bool:
        """Whether some relaxation could be made tighter near this selection."""
        return any(relaxation.branch_around(counts) for relaxation in self.relaxations)


def branch_and_bound(
    binary: BinaryProblem,
    objective: ObjectiveRelaxation,
    constraints: Sequence[Relaxation],
    limits: Limits,
    floor: float,
    ceiling: float,
) -> TreeOutcome:
    """Maximises the objective under the problem's capacity and rules, and these constraints.

    Only a selection above `floor` counts, and `ceiling` is a known upper bound. Both, and what
    `limits.watch` is told, are values of the objective.
    """
    return _Tree(binary, objective, constraints, limits, floor).run(ceiling)


class _Tree:
    """The state of one branch and bound: its incumbent and its open nodes."""

    def __init__(
        self,
        binary: BinaryProblem,
        objective: ObjectiveRelaxation,
        constraints: Sequence[Relaxation],
        limits: Limits,
        floor: float,
    ) -> None:
        self.binary = binary
        self.objective = objective
        self.constraints = constraints
        self.limits = limits
        self.incumbent = np.zeros(len(binary.knapsack.profit), bool)
        self.floor = floor
        self.incumbent_value = floor  # until a selection beats it
        self.closed_bound = -math.inf  # the highest bound of any node that has been closed
        self.current_bound = math.inf  # of the node that is being searched
        self.guide: Numbers | None = None  # counts that the optimum is likely to resemble
        self.last_infeasible: Mask | None = None  # it beat the incumbent, but broke a constraint
        self.knapsacks = 0
        self.stop: Status | None = None
        self.open_nodes: list[tuple[int, float, int, _Node]] = []  # a heap
        self.tie_breaker = count(0, -1)  # of equal bounds, the newest goes first

    def run(self, ceiling: float) -> TreeOutcome:
        """Processes the root and then the open nodes, until none is left or a limit is met."""
        root = _Node((self.objective, *self.constraints), ceiling)
        root = self._bound_by_one_limit(root)
        if not self._prune(root):
            if root.is_loose:
                self._process_loose_root(root)
            else:
                self._process(root, _SHORT)
        while self.open_nodes:
            if stop := self.limits.reached():
                self.stop = stop
                break
            priority, _, _, node = heapq.heappop(self.open_nodes)
            if not self._prune(node):
                self._process(node, priority)
        if self.stop and uncertain_budgets(self.binary.problem):
            self._offer_repaired_selections()
        bound = self._global_bound()
        value = self.incumbent_value if self.has_incumbent else -math.inf
        return TreeOutcome(self.incumbent, value, bound, self.knapsacks, self.stop)

    @property
    def has_incumbent(self) -> bool:
        return self.incumbent_value > self.floor

    def _bound_by_one_limit(self, root: _Node) -> _Node:
        """Returns the root with a bound from `one_limit.py`, if only budgets need the tree."""
        chords = [each for each in self.constraints if isinstance(each, BudgetChord)]
        if not isinstance(self.objective, CertainProfit) or len(chords) < len(self.constraints):
            return root
        linear = self.objective.linearise(self.incumbent_value, root.bound, self.limits.gap)
        limits = self._limits_for(linear)
        for outcome in searches_under_one_limit(
            self.binary, chords, linear.profit, limits, linear.floor, linear.ceiling
        ):
            root = self._record(root, linear, outcome)
            self.current_bound = root.bound
        return root

    def _process_loose_root(self, root: _Node) -> None:
        """Solves the root roughly, to learn where the optimum lies, and branches around that.

        If the rough answer is infeasible, the restrictions at it are searched for an incumbent.
        """
        root, outcome = self._solve(root, _PROBE_WORK, _ROOT_GAP)
        if outcome.found and not self.has_incumbent:
            self.guide = self.binary.counts(outcome.x)
            if not self._is_feasible(self.guide):  # otherwise it is only below the floor
                restrictions = tuple(each.restriction_at(self.guide) for each in root.relaxations)
                self._solve(_Node(restrictions, root.bound), _PROBE_WORK)
        if not self._prune(root) and not self._branch_around(root, self.guide):
            self._push(root, _SHORT)

    def _process(self, node: _Node, priority: int) -> None:
        """Solves a node's relaxation, then prunes it, branches, or queues it for a long search."""
        if priority == _LONG:
            work = None
        elif self.guide is not None and (
            node.can_branch_around(self.guide) or self._children_by_level(node, self.guide)
        ):
            work = _PROBE_WORK
        else:
            work = _SHORT_SEARCH_WORK
        node, outcome = self._solve(node, work)
        if self._prune(node):
            return
        counts = self.binary.counts(outcome.x) if outcome.found else None

        if outcome.stop and work is not None:  # the short search has not finished
            is_divided = (
                self._branch_around(node, counts)
                or self._branch_around(node, self.guide)
                or self._branch_on_level(node, counts)
                or self._branch_on_level(node, self.guide)
            )
            if not is_divided:
                self._push(node, _LONG)
            return
        children = [] if outcome.stop or counts is None else self._branch(node, counts)
        for child in children:
            self._push(child, _SHORT)
        if not children:  # a limit or rounding leaves a gap here, which the final bound must show
            self.closed_bound = max(self.closed_bound, node.bound)
            self.stop = self.stop or outcome.stop

    def _solve(self, node: _Node, work: int | None, gap: float = 0) -> tuple[_Node, Outcome]:
        """Has the core solve a node's relaxation, and offers its selection as an incumbent.

        `work` is None for a search to the end, and `gap` loosens the user's. Returns the node with
        its new bound, and the core's outcome.
        """
        objective = node.relaxations[0]
        assert isinstance(objective, ObjectiveRelaxation)
        self.current_bound = node.bound
        # A search with a gap of its own is for a guide, which need not beat the floor.
        to_beat = -math.inf if gap else self.incumbent_value
        linear = objective.linearise(to_beat, node.bound, max(gap, self.limits.gap))
        limits = self._limits_for(linear)
        if work is not None:
            limits = limits.with_work(work + _WORK_PER_ITEM * len(self.incumbent))
        cuts_of_each = (relaxation.cuts() for relaxation in node.relaxations)
        cuts = [block for block in cuts_of_each if block is not None]

        outcome = self.binary.maximise(linear.profit, limits, linear.floor, linear.ceiling, cuts)
        return self._record(node, linear, outcome), outcome

    def _limits_for(self, linear: LinearObjective) -> Limits:
        """Returns the limits of a search of the core on the current node."""
        # The core's own values are of the relaxation, so the user is told the tree's instead.
        watch = None if self.limits.watch is None else lambda *_: self._report_progress()
        return self.limits._replace(gap=linear.gap, watch=watch)

    def _record(self, node: _Node, linear: LinearObjective, outcome: Outcome) -> _Node:
        """Offers a search's selection as an incumbent, and returns the node with its new bound."""
        self.knapsacks += outcome.knapsacks
        if outcome.found:
            self._offer(outcome.x)
        bound = -math.inf if outcome.bound == NO_FLOOR else linear.objective_bound(outcome.bound)
        return _Node(node.relaxations, min(node.bound, bound))

    def _prune(self, node: _Node) -> bool:
        """Closes the node, and returns True, if it cannot beat the incumbent by over the gap."""
        best = self.incumbent_value
        tolerance = self.limits.gap * abs(best) if best > -math.inf else 0
        if node.bound > best and node.bound - best > tolerance:
            return False
        self.closed_bound = max(self.closed_bound, node.bound)
        return True

    def _branch(self, node: _Node, counts: Numbers) -> list[_Node]:
        """Returns children that cover the node, and no longer overrate its relaxation's optimum."""
        for place in reversed(range(len(node.relaxations))):  # constraints before the objective
            replacements = node.relaxations[place].branch(counts)
            if replacements:
                return node.children(place, replacements)
        # Every relaxation is exact here, so what is left of the gap is rounding, as when the profit
        # cancels to nothing. The selection has been offered, so a no-good cut can exclude it.
        added = node.relaxations[1 + len(self.constraints) :]
        if sum(not isinstance(each, CostRange) for each in added) >= _MOST_NO_GOOD_CUTS:
            return []
        no_good = HammingCuts(counts[None].astype(np.int64), 1, self.binary.copies)
        return [_Node((*node.relaxations, no_good), node.bound)]

    def _branch_around(self, node: _Node, counts: Numbers | None) -> bool:
        """Divides a node into a promising child that is tight near the counts, and the rest.

        The children are queued. Returns False, and queues nothing, if it is tight there already.
        """
        if counts is None:
            return False
        promising = node
        for place, relaxation in enumerate(node.relaxations):
            replacements = relaxation.branch_around(counts)
            if replacements:
                promising, *others = promising.children(place, replacements)
                for other in others:
                    self._push(other, _SHORT)
        if promising is node:
            return False
        self._push(promising, _PROMISING)
        return True

    def _branch_on_level(self, node: _Node, counts: Numbers | None) -> bool:
        """Divides a node at the counts' level of profit, as `levels.py` explains.

        The children are queued. Returns False, and queues nothing, if there is no such division.
        """
        children = [] if counts is None else self._children_by_level(node, counts)
        for child in children:
            self._push(child, _SHORT)
        return bool(children)

    def _children_by_level(self, node: _Node, counts: Numbers) -> list[_Node]:
        if self.every_level is None:
            return []
        for place, relaxation in enumerate(node.relaxations):
            if isinstance(relaxation, CostRange):
                return node.children(place, relaxation.divided_at(counts))
        ranges = self.every_level.divided_at(counts)
        return [_Node((*node.relaxations, each), node.bound) for each in ranges]

    @cached_property
    def every_level(self) -> CostRange | None:
        """The whole range of a total cost that sets levels of profit, if there is such a cost."""
        profit = self.objective.linearise(-math.inf, math.inf, 0).profit
        return cost_that_sets_levels(self.binary, profit)

    def _push(self, node: _Node, priority: int) -> None:
        heapq.heappush(self.open_nodes, (priority, -node.bound, next(self.tie_breaker), node))

    def _offer(self, x: Mask) -> None:
        """Makes `x` the incumbent if it is better and satisfies the true nonlinear constraints.

        It must already fit the capacity and keep the linear rules.
        """
        counts = self.binary.counts(x)
        value = self.objective.value(x, counts)
        if value <= self.incumbent_value:
            return
        if self._is_feasible(counts):
            self.incumbent = x
            self.incumbent_value = value
            self.guide = counts
        else:
            self.last_infeasible = x

    def _is_feasible(self, counts: Numbers) -> bool:
        """Whether the counts satisfy the true nonlinear constraints."""
        return all(constraint.is_feasible(counts) for constraint in self.constraints)

    def _offer_repaired_selections(self) -> None:
        """While the incumbent is poor, repairs the last infeasible answer, then all that earns."""
        profit = self.objective.linearise(-math.inf, math.inf, 0).profit
        for start in self.last_infeasible, profit > 0:
            if start is not None and self._has_poor_incumbent():
                repaired = repair_by_dropping(self.binary, profit, start)
                if repaired is not None:
                    self._offer(repaired)

    def _has_poor_incumbent(self) -> bool:
        if not self.has_incumbent:
            return True
        return relative_gap(self.incumbent_value, self._global_bound()) > _REPAIR_GAP

    def _global_bound(self) -> float:
        """Returns the highest bound of the closed and the open nodes, and the incumbent."""
        open_bounds = (node.bound for *_, node in self.open_nodes)
        return max(self.incumbent_value, self.closed_bound, *open_bounds)

    def _report_progress(self) -> None:
        """Tells `watch` the incumbent's value and the bound, once both are finite."""
        bound = max(self._global_bound(), self.current_bound)
        if self.limits.watch is not None and math.isfinite(bound - self.incumbent_value):
            self.limits.watch(self.incumbent_value, bound)
