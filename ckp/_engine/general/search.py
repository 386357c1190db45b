"""What is done with a node: bound it, fix items, and then split it or solve what is left."""

import math
from dataclasses import replace
from itertools import count

import numpy as np

from ckp._base.types import Indices, Mask, Reals, Wholes
from ckp._engine.general import programs
from ckp._engine.general.cuts import Cut, Load, Screen, cover, exclusion, rule_inequalities
from ckp._engine.general.enumeration import Neighbours
from ckp._engine.general.programs import Program, Relaxation, whole_bound
from ckp._engine.general.tree import Node, Tree
from ckp._engine.limits import Limits, Stopped
from ckp._engine.outcome import NO_CEILING, NO_FLOOR, Outcome
from ckp._model.problem import Problem
from ckp._model.result import Status
from ckp._model.rows import Rows
from ckp._model.weights import Weights

# A node gets more effort each time that it is explored: lists of so many selections, and then
# integer programs on a core of items that grows fourfold.
LISTS: tuple[int, ...] = (2**11, 2**16)
_FIRST_CORE = 64
_BYTES_A_SELECTION = 200
_MOST_REJECTED = 16  # selections of a list that fit its cuts and not the capacity
_FEW_CORRELATED = 16
_MOST_TANGENTS = 30  # for one relaxation
_MOST_CLOSE_CALLS = 64


class GeneralSearch:
    def __init__(
        self,
        problem: Problem,
        model: Weights,
        rows: Rows,
        sizes: Wholes,
        profit: Wholes,
        limits: Limits,
    ) -> None:
        self.required, self.sizes, self.limits = problem.required, sizes, limits
        self.tree = Tree(problem, rows, profit, limits)
        self.load = Load(model, problem.z, problem.capacity)
        self.rules = Program(self.tree.profit, *rule_inequalities(rows, len(profit)), 0)

    def run(self, start: Outcome) -> Outcome:
        n = len(self.sizes)
        taken = np.zeros(n, bool) if self.required is None else self.required
        high = min(self.load.s(np.ones(n)), 1) * (1 + 1e-8)
        root = Node(NO_CEILING, 0, high, taken, np.flatnonzero(~taken), ())
        root = self.with_range(root, 0, high, np.full(n, 0.5))
        return self.tree.search(root, start, self.explore)

    def with_range(self, node: Node, low: float, high: float, y: Reals | Mask) -> Node:
        """A part of the node's range. For independent weights, its chord replaces the old one."""
        kept = node.cuts if self.load.is_correlated else node.cuts[1:]
        return replace(node, low=low, high=high, cuts=(self.load.cut(low, high, y), *kept))

    def program(self, node: Node, free: Indices, taken: Mask) -> Program:
        from scipy.sparse import csc_array, vstack

        rules = self.rules.restricted(free, taken)
        cuts, limits, _ = (np.array(part) for part in zip(*node.cuts, strict=True))
        return rules._replace(
            matrix=vstack([csc_array(cuts[:, free]), rules.matrix], format="csc"),
            limit=np.append(limits - cuts @ taken, rules.limit),
        )

    def relax(self, node: Node) -> tuple[Node, Relaxation | None, Reals]:
        """Bounds the node, adding tangents while they help. The relaxation is None if it closes."""
        y = node.taken.astype(float)
        for tangents in count(1):
            program = self.program(node, node.free, node.taken)
            relaxed = programs.relax(program, self.limits)
            if relaxed is None:
                return replace(node, bound=NO_FLOOR), None, y
            bound = min(node.bound, program.fixed_profit + whole_bound(relaxed.bound))
            node, y[node.free] = replace(node, bound=bound), relaxed.x
            if bound < self.tree.target():
                return node, None, y
            if not self.load.is_correlated or tangents == _MOST_TANGENTS:
                break
            cut = self.load.cut(node.low, node.high, y)
            if not cut.excess(y) * self.load_multiplier(node, relaxed) > self.noticeable(node) / 4:
                break
            node = replace(node, cuts=(*node.cuts, cut))
        return node, relaxed, y

    def load_multiplier(self, node: Node, relaxed: Relaxation) -> float:
        """The profit that one more unit of capacity would bring."""
        return float(relaxed.multipliers[: len(node.cuts)] @ [cut.of_load for cut in node.cuts])

    def noticeable(self, node: Node) -> float:
        """How much a loose cut may add to the node's bound before it is worth tightening."""
        return max(0.1, min(0.1 * (node.bound - self.tree.best), 1e-5 * abs(node.bound)))

    def explore(self, node: Node) -> None:
        node, relaxed, y = self.relax(node)
        if relaxed is None:
            self.tree.settle(node.bound)
            return
        if self.tree.best < node.bound - abs(node.bound) // 100:  # in case a limit ends the search
            merit = np.zeros(len(y))
            merit[node.free] = relaxed.reduced_costs
            self.tree.offer_part(node, y > 0.5, merit)
        fixed_profit = int(self.rules.profit @ node.taken)
        spare = relaxed.bound - (self.tree.target() - fixed_profit)
        base = y > 0.5
        losses = np.where(base[node.free], 1, -1) * relaxed.reduced_costs
        if (fixed := losses > spare).any():
            self.tree.settle(min(node.bound, self.tree.target() - 1))
        # The items that are cheapest to flip come first, and of those the fractional ones.
        order = np.argsort(losses - np.minimum(relaxed.x, 1 - relaxed.x), kind="stable")
        order = order[~fixed[order]]
        node = replace(node, taken=_without(base, node.free[order]), free=node.free[order])

        losses = losses[order]

        def bound_beyond(loss: float) -> int:
            return fixed_profit + whole_bound(relaxed.bound - max(loss, 0))

        # Tangents close in slowly on a correlated load, so a few items are listed in full instead.
        few = len(order) <= (_FEW_CORRELATED if self.load.is_correlated else 0)
        if not few and self.split(node, relaxed, y):
            return
        node = replace(node, counted=node.counted or node.visits > 0)
        if few or node.visits < len(LISTS):
            most = 2 ** len(order) if few else LISTS[node.visits]
            if most * _BYTES_A_SELECTION > self.limits.bytes:
                raise Stopped(Status.MEMORY_LIMIT)
            program = self.program(node, node.free, node.taken)
            neighbours = Neighbours(program, base[node.free], losses, spare, most)
            screen = self.load.screen(node.taken, node.free) if few else None
            self.try_neighbours(node, neighbours, screen, bound_beyond(neighbours.reach))
        else:
            core = _FIRST_CORE * 4 ** (node.visits - len(LISTS))
            size = core if len(order) > 2 * core else len(order)
            self.solve_core(node, size, base, bound_beyond(losses[size:].min(initial=math.inf)))

    def split(self, node: Node, relaxed: Relaxation, y: Reals) -> bool:
        """Splits the range if its chord is loose, or else the count of items if that helps."""
        multiplier, width = self.load_multiplier(node, relaxed), node.high - node.low
        if multiplier * width**2 <= 8 * (node.low + node.high) * self.noticeable(node):
            return node.visits > 0 and not node.counted and self.split_by_count(node, y)
        if self.load.is_correlated:  # the tangents that do not bind would only pile up
            pairs = zip(node.cuts, relaxed.multipliers, strict=False)
            node = replace(node, cuts=tuple(cut for cut, dual in pairs if dual or not cut.of_load))
        s = min(max(self.load.s(y), node.low), node.high)
        self.split_around(node, s, self.noticeable(node) / multiplier, y)
        return True

    def split_by_count(self, node: Node, y: Reals) -> bool:
        """Splits at the relaxation's fractional count of items, if that lowers a bound much."""
        below, sizes = math.floor(self.sizes @ y + 1e-6), self.sizes.astype(float)
        halves = [
            self.relax(replace(node, cuts=(*node.cuts, cut), visits=0, counted=True))[0]
            for cut in (Cut(sizes, below), Cut(-sizes, -below - 1.0))
        ]
        if min(half.bound for half in halves) - self.tree.best > 0.75 * (
            node.bound - self.tree.best
        ):
            return False
        for half in halves:
            self.tree.push(half)
        return True

    def try_neighbours(
        self, node: Node, neighbours: Neighbours, screen: Screen | None, bound_unlisted: int
    ) -> None:
        bound = self.tree.target() - 1
        for rejected, chosen in enumerate(neighbours.solutions(self.tree.target(), screen)):
            x = node.taken.copy()
            x[node.free] = chosen
            if self.tree.offer(x):
                bound = self.tree.best
                break
            if rejected == _MOST_REJECTED:
                self.cut_off(node, x)
                return
        bound = min(node.bound, max(bound, bound_unlisted))
        # If a list is full of flips that lose nothing, a longer one would be too.
        visits = node.visits + 1 if neighbours.reach > 0 else len(LISTS)
        self.tree.push(replace(node, bound=bound, visits=visits), first=True)

    def split_around(self, node: Node, s: float, error: float, y: Reals) -> None:
        """The middle part's chord is off by about `error`. It goes first, for a good incumbent."""
        width = node.high - node.low
        reach = max(min(math.sqrt(2 * s * error) + error, width / 3), width / 64)
        low, high = max(s - reach, node.low), min(s + reach, node.high)
        sides = (self.with_range(node, *ends, y) for ends in ((node.low, low), (high, node.high)))
        # Each side is relaxed now, so that it has a bound of its own if a limit ends the search.
        for side in [self.relax(side)[0] for side in sides if side.low < side.high]:
            self.tree.push(side)
        self.tree.push(self.with_range(node, low, high, y), first=True)

    def solve_core(self, node: Node, size: int, base: Mask, bound_outside: int) -> None:
        """Solves for the first `size` free items, with the others as they are in `base`."""
        core, x = node.free[:size], _without(base, node.free[:size])
        program, strict = self.program(node, core, x), node.close_calls > 0
        solution = programs.solve(program, self.tree.target(), self.limits, strict=strict)
        self.tree.solved += 1
        node = replace(node, bound=min(node.bound, max(solution.bound, bound_outside)))
        allowed = True
        if solution.x is not None:
            x[core] = solution.x
            allowed = self.tree.offer(x)
        if solution.stop:
            raise Stopped(solution.stop)
        if node.bound < self.tree.target():
            self.tree.settle(node.bound)
        elif allowed and size < len(node.free):
            self.tree.push(replace(node, visits=node.visits + 1), first=True)
        elif solution.x is None:
            self.tree.settle(node.bound)
        elif allowed:  # HiGHS cannot tell whether another selection has a little more profit
            self.close_call(node, exclusion(x, node.free))
        else:
            self.cut_off(node, x)

    def cut_off(self, node: Node, x: Mask) -> None:
        """Pushes nodes with all of this one's allowed selections. `x` is not one of them."""
        s, cut = self.load.s(x), self.load.cut(node.low, node.high, x)
        excess = self.load.cut(s, s, x).excess(x)
        if node.low < s < node.high and cut.excess(x) < excess / 2 and excess > 0:
            for low, high in (node.low, s), (s, node.high):
                self.tree.push(self.with_range(node, low, high, x), first=True)
            return
        if self.load.is_correlated and cut.excess(x) > 1e-5:
            self.tree.push(replace(node, cuts=(*node.cuts, cut)), first=True)
            return
        # It got through by HiGHS's tolerance, which only a cut in whole numbers is safe from.
        rules = self.rules
        for row in np.flatnonzero(rules.matrix @ x.astype(float) > rules.limit)[:1]:
            cut = Cut(rules.matrix[[row]].toarray()[0], rules.limit[row])
        self.close_call(
            node, cover(cut, x, node.free) if cut.excess(x) > 0 else exclusion(x, node.free)
        )

    def close_call(self, node: Node, cut: Cut) -> None:
        if node.close_calls == _MOST_CLOSE_CALLS:
            self.tree.settle(node.bound)  # so the result will not be called optimal
        else:
            cuts = (*node.cuts, cut)
            self.tree.push(replace(node, cuts=cuts, close_calls=node.close_calls + 1), first=True)


def _without(x: Mask, items: Indices) -> Mask:
    rest = x.copy()
    rest[items] = False
    return rest
