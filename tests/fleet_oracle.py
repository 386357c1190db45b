"""Small fleets, and their optima by enumeration. It shares no code with the library."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise, product
from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import strategies as st

import ckp

Z = 2


@dataclass
class Slot:
    """One bin of the fleet."""

    kind: int
    capacity: int | None
    cost: Fraction
    limits: list  # of (cost, variance, most)
    label: object = None


@dataclass
class FleetCase:
    problem: ckp.Problem
    arguments: dict
    moments: list  # alternatives of (mean, covariance), of which a bin needs one
    slots: list
    pieces: list  # the item of each copy
    homes: list  # the label of each copy, or None
    endless: bool

    def __repr__(self):
        return f"{self.problem.__getstate__()}, {self.arguments}"

    @property
    def goal(self):
        return self.arguments["goal"]

    def _totals(self, items):
        counts = np.bincount(items, minlength=len(self.problem.mean))
        for mean, cov in self.moments:
            spread = counts @ np.diag(cov) if counts.max() > 1 else counts @ cov @ counts
            yield int(counts @ mean), int(spread)

    def load(self, items):
        return min(mean + Z * math.sqrt(variance) for mean, variance in self._totals(items))

    def valid(self, slot, items):
        def within(mean, variance, most):
            return mean <= most and Z * Z * variance <= (most - mean) ** 2

        # Beside bounded weights, a budget needs Cantelli's factor for Hoeffding's confidence.
        stricter = math.expm1(Z * Z / 2) / (Z * Z) if len(self.moments) > 1 else 1
        return all(
            within(sum(cost[j] for j in items), stricter * sum(variance[j] for j in items), most)
            for cost, variance, most in slot.limits
        ) and (
            self.goal == "balance"
            or any(within(*totals, slot.capacity) for totals in self._totals(items))
        )

    def _value(self, slot, items):
        """What a bin adds to the value that is minimised."""
        if self.goal == "balance":
            return self.load(items) / (slot.capacity or 1)
        return slot.cost if self.goal == "cost" else -sum(self._profit(j) for j in items)

    def _profit(self, item):
        return Fraction(str(self.problem.profit[item]))

    def _packings(self):
        """The least value for each set of placed copies and number of those that have moved."""
        n, pinned = len(self.pieces), self.arguments.get("pinned", ())
        join, found = max if self.goal == "balance" else lambda a, b: a + b, {(0, 0): 0}
        for slot in self.slots:
            options = []
            for mask in range(1, 2**n):
                held = [k for k in range(n) if mask >> k & 1]
                away = [k for k in held if self.homes[k] not in (None, slot.label)]
                items = [self.pieces[k] for k in held]
                if not any(self.pieces[k] in pinned for k in away) and self.valid(slot, items):
                    options.append((mask, len(away), self._value(slot, items)))
            for (placed, moves), value in list(found.items()):
                for mask, away, more in options:
                    if not mask & placed:
                        key = placed | mask, moves + away
                        found[key] = min(found.get(key, math.inf), join(value, more))
        return found

    def optimum(self):
        """The best (value, moves), or None; and the most copies that can be placed at all."""
        n, limit, best, most = len(self.pieces), self.arguments.get("moves", math.inf), [], 0
        pinned = [j in self.arguments.get("pinned", ()) for j in self.pieces]
        required = np.flatnonzero([] if self.problem.required is None else self.problem.required)
        for (placed, moves), value in self._packings().items():
            out = [k for k in range(n) if not placed >> k & 1]
            if moves > limit or any(pinned[k] and self.homes[k] is not None for k in out):
                continue
            most = max(most, n - len(out))
            moves += sum(self.homes[k] is not None for k in out)
            held = {self.pieces[k] for k in range(n) if k not in out}
            if moves <= limit and (held.issuperset(required) if self.goal == "profit" else not out):
                best.append((value, moves))
        if not best:
            return None, most
        value = min(best)[0]
        moves = min(moves for other, moves in best if other - value <= 1e-11 * abs(value))
        return (-value if self.goal == "profit" else value, moves), most

    def check(self, *, exact, **more):
        """Returns the status, or None for a refusal."""
        optimum, most = self.optimum()
        try:
            packing = ckp.pack(self.problem, **self.arguments, **more)
        except ValueError as error:
            message = str(error)
            assert "no bin" in message if "pinned" not in message else self.arguments["pinned"]
            assert optimum is None or (not exact and "was found" in message)
            assert self.endless or "pinned" in message
            return None
        self._check_bins(packing)
        assert len(packing.moved) <= self.arguments.get("moves", math.inf)
        sign, complete = (-1 if self.goal == "profit" else 1), packing.gap < math.inf
        if optimum is None:
            assert packing.status == "infeasible" or (not exact and packing.status == "incomplete")
            may_evict = "moves" not in self.arguments and not self.arguments.get("pinned")
            if exact and self.goal != "profit" and may_evict:
                assert len(self.pieces) - len(packing.left_out) == most
            return packing.status
        value, moves = optimum
        assert complete
        assert sign * packing.bound <= sign * value + 1e-12 * abs(value)
        if packing.status != "incomplete":
            assert not packing.left_out or self.goal == "profit"
        if exact or packing.status == "optimal":
            assert packing.status == "optimal"
            assert packing.value == pytest.approx(value, rel=1e-9)
        if exact:
            assert len(packing.moved) == moves
        return packing.status

    def _check_bins(self, packing):
        placed = Counter(j for items in packing.bins for j in items)
        assert placed + Counter(packing.left_out) == Counter(self.pieces)
        free, values, homeless = (
            list(self.slots),
            [],
            Counter(zip(self.pieces, self.homes, strict=True)),
        )
        for k, (items, kind, label, load) in enumerate(
            zip(packing.bins, packing.kinds, packing.labels, packing.loads, strict=True)
        ):
            kind = int(kind[-1]) if isinstance(kind, str) else kind
            slot = next(s for s in free if (s.kind, s.label) == (kind, label))
            free.remove(slot)
            assert items
            assert self.valid(slot, items) == (k not in packing.overloaded)
            if k in packing.overloaded:
                self._check_overloaded(packing, k, slot)
            assert load == pytest.approx(self.load(items), abs=1e-6)
            values.append(self._value(slot, items))
            homeless -= Counter((j, label) for j in items)
        value = max(values, default=0) if self.goal == "balance" else sum(values)
        assert packing.value == pytest.approx(-value if self.goal == "profit" else value, abs=1e-6)
        gone = [j for j, home in homeless.elements() if home is not None]
        assert sorted(gone) == packing.moved
        assert not set(gone) & set(self.arguments.get("pinned", ()))

    def _check_overloaded(self, packing, k, slot):
        """Only a bin that was overloaded already may be, and it takes nothing in."""
        pairs = zip(self.pieces, self.homes, strict=True)
        residents = [j for j, home in pairs if home is not None and home == slot.label]
        assert packing.status in ("infeasible", "incomplete")
        assert "moves" in self.arguments or self.arguments["pinned"]
        assert not self.valid(slot, residents)
        assert Counter(packing.bins[k]) <= Counter(residents)
        if self.goal != "balance" and len(self.moments) == 1:
            ((mean, variance),) = self._totals(packing.bins[k])
            chance = float(mean <= slot.capacity)
            if variance:
                chance = NormalDist(mean, math.sqrt(variance)).cdf(slot.capacity)
            assert packing.probabilities[k] == pytest.approx(chance, abs=1e-6)

    def score(self, slot, items):
        """The deviations of room that a valid bin has, under its tightest uncertain limit."""

        def within(mean, variance, most):
            if variance == 0:
                return math.inf if mean <= most else -math.inf
            return (most - mean) / math.sqrt(variance)

        scores = [max(within(*totals, slot.capacity) for totals in self._totals(items))]
        for cost, variance, most in slot.limits:
            scores.append(
                within(sum(cost[j] for j in items), sum(variance[j] for j in items), most)
            )
        return min(scores)

    def slots_of(self, packing):
        kinds = [int(kind[-1]) if isinstance(kind, str) else kind for kind in packing.kinds]
        by_key = {(slot.kind, slot.label): slot for slot in self.slots}
        return [by_key[key] for key in zip(kinds, packing.labels, strict=True)]

    def lowest_score(self, packing):
        return min(map(self.score, self.slots_of(packing), packing.bins))

    def safest(self, packing):
        """The best lowest score for the same items in the same bins, with no more moves."""
        slots, best = self.slots_of(packing), -math.inf
        pieces = [j for items in packing.bins for j in items]
        before = Counter(
            (j, home) for j, home in zip(self.pieces, self.homes, strict=True) if home is not None
        )
        for holders in product(range(len(slots)), repeat=len(pieces)):
            pairs = list(zip(pieces, holders, strict=True))
            bins = [[j for j, holder in pairs if holder == k] for k in range(len(slots))]
            gone = before - Counter((j, slots[holder].label) for j, holder in pairs)
            pins_hold = not any(j in self.arguments.get("pinned", ()) for j, _ in gone)
            allowed = pins_hold and gone.total() <= len(packing.moved)
            if allowed and all(bins) and all(map(self.valid, slots, bins)):
                best = max(best, min(map(self.score, slots, bins)))
        return best


def _numbers(n, least, most):
    return st.lists(st.integers(least, most), min_size=n, max_size=n).map(np.array)


@st.composite
def _rules(draw, n, shared):
    """Some rules, and the same as limits. Budgets may share their costs with other kinds."""
    made, limits, none = [], [], [0] * n
    for choice in draw(st.lists(st.integers(0, 4), max_size=2)):
        if choice == 0:
            made.append(ckp.Count(at_most=(most := draw(st.integers(1, 4)))))
            limits.append(([1] * n, none, most))
        elif choice == 1:
            barred = draw(st.integers(0, n - 1))
            made.append(ckp.Count(at_most=0, of=[barred]))
            limits.append(([j == barred for j in range(n)], none, 0))
        elif choice == 2:
            groups = draw(_numbers(n, 0, 4))
            made.append(ckp.Count(at_most=1, per=groups))
            limits += [((groups == group).tolist(), none, 1) for group in range(5)]
        else:
            most, std = draw(st.integers(6, 20)), draw(_numbers(n, 0, 2)) * (choice == 4)
            made.append(ckp.Budget(shared, most, std=std if choice == 4 else None))
            limits.append((shared.tolist(), (std**2).tolist(), most))
    return made, limits


@st.composite
def _weights(draw, n):
    """A constructor, its arguments, and the moments of each alternative."""
    model = draw(st.sampled_from(["certain", "independent", "bounded", "correlated"]))
    mean, std = draw(_numbers(n, 0, 12)), draw(_numbers(n, 0, 3)) * (model != "certain")
    if model == "bounded":
        ends = {"low": mean, "high": mean + 2 * std}
        moments = [(mean + std, np.diag(std**2)), (ends["high"], np.diag(0 * std))]
        return ckp.Problem.from_bounds, ends, moments
    if model == "correlated":
        loading = draw(_numbers(n, -4, 4))
        cov = np.outer(loading, loading) + np.diag(std // 2)
        return ckp.Problem, {"mean": mean, "cov": cov}, [(mean, cov)]
    return ckp.Problem, {"mean": mean, "std": std}, [(mean, np.diag(std**2))]


@st.composite
def fleet_cases(
    draw, most_items=6, goals=("cost", "profit", "balance"), *, least_items=1, tied=False
):
    """In a `tied` case, items have homes if the fleet allows it, and the moves are limited."""
    n, goal = draw(st.integers(least_items, most_items)), draw(st.sampled_from(goals))
    make, given, moments = draw(_weights(n))
    copies = np.ones(n, int)
    if n <= most_items // 2 and "cov" not in given:
        given["copies"] = copies = draw(_numbers(n, 1, 2))
    pieces, shared = np.repeat(np.arange(n), copies).tolist(), draw(_numbers(n, 0, 6))
    rules, limits = draw(st.just(([], [])) | _rules(n, shared))
    if goal == "profit":
        given["profit"] = draw(_numbers(n, -2, 9)) / draw(st.sampled_from([1, 1, 4]))
        given["required"] = draw(st.none() | _numbers(n, -4, 1).map(lambda v: v > 0))

    capacities, homed = st.integers(8, 30), tied or draw(st.booleans())
    slots, arguments, capacity, endless = [], {"goal": goal}, None, False
    if draw(st.integers(0, 2)) == 0:  # the problem's own bin
        count = draw(st.integers(1, 4) | st.none() if goal == "cost" else st.integers(1, 4))
        capacity = draw(capacities | st.none() if goal == "balance" else capacities)
        arguments["bins"], endless = count, count is None
        slots = [Slot(0, capacity, 1, limits) for _ in range(count or len(pieces) + 3)]
        labelled = slots[:3]
    else:
        arguments["bins"], labelled = [], []
        for kind in range(draw(st.integers(1, 4))):
            counts = [1, 1, 2, 0, *[None] * (goal == "cost")] if len(slots) < 3 else [1]
            count, cost = draw(st.sampled_from(counts)), draw(st.sampled_from([1, 3, 4, 0, 2.5]))
            own, more = draw(st.just(([], [])) | _rules(n, shared))
            room, name = draw(capacities | st.just(16)), f"kind {kind}"
            arguments["bins"].append(ckp.Bin(room, cost=cost, count=count, name=name, rules=own))
            many = len(pieces) if count is None else count
            slots += [Slot(kind, room, Fraction(cost), limits + more) for _ in range(many)]
            labelled += slots[-1:] * (count == 1)
            endless |= count is None

    homes = [None] * len(pieces)
    if homed and labelled:
        current = {}
        for k, item in enumerate(pieces):
            same = given.get("required") is not None and k > 0 and pieces[k - 1] == item
            place = draw(st.integers(-1, len(labelled) - 1))
            if same:
                homes[k] = homes[k - 1]
            elif place >= 0:
                slot = labelled[place]
                homes[k] = slot.label = (
                    f"kind {slot.kind}" if isinstance(arguments["bins"], list) else place
                )
            current.setdefault(item, []).append(homes[k])
        arguments["current"] = current
        if tied or draw(st.booleans()):
            arguments["moves"] = draw(st.integers(0, 3))
        placed = sorted(
            {item for item, home in zip(pieces, homes, strict=True) if home is not None}
        )
        arguments["pinned"] = draw(st.lists(st.sampled_from(placed), max_size=2)) if placed else []
    problem = make(**given, capacity=capacity, z=Z, rules=rules)
    return FleetCase(problem, arguments, moments, slots, pieces, homes, endless)


@dataclass
class PlannerCase(FleetCase):
    """A fleet with a spacing, groups that must share a bin, and labels that must not."""

    groups: list  # disjoint sets of items
    by: list | None  # the label of each item

    def __repr__(self):
        return f"{super().__repr__()}, by={self.by}"

    def _totals(self, items):
        for mean, variance in super()._totals(items):
            yield mean + Fraction(str(self.arguments["spacing"])) * (len(items) - 1), variance

    def _is_whole(self, items):
        """Whether a bin has all or none of each group's copies, and only one label."""
        counts = [sum(j in group for j in items) for group in self.groups]
        sizes = [sum(j in group for j in self.pieces) for group in self.groups]
        whole = all(count in (0, size) for count, size in zip(counts, sizes, strict=True))
        return whole and (self.by is None or len({self.by[j] for j in items}) == 1)

    def best_value_and_moves(self):
        """The best value of a complete packing and the fewest moves at that value, or None."""
        n, pinned = len(self.pieces), self.arguments.get("pinned", ())
        limit = self.arguments.get("moves", math.inf)
        join, found = max if self.goal == "balance" else lambda a, b: a + b, {(0, 0): 0}

        def departed(copies, label):
            return [self.pieces[k] for k in copies if self.homes[k] not in (None, label)]

        for slot in self.slots:
            options = []
            for mask in range(1, 2**n):
                held = [k for k in range(n) if mask >> k & 1]
                items, away = [self.pieces[k] for k in held], departed(held, slot.label)
                if self._is_whole(items) and not set(away) & {*pinned} and self.valid(slot, items):
                    options.append((mask, len(away), self._value(slot, items)))
            for (placed, moves), value in list(found.items()):
                for mask, away, more in options:
                    if not mask & placed:
                        key = placed | mask, moves + away
                        found[key] = min(found.get(key, math.inf), join(value, more))
        required = np.flatnonzero([] if self.problem.required is None else self.problem.required)
        values = []
        for (placed, moves), value in found.items():
            out = [k for k in range(n) if not placed >> k & 1]
            held = {self.pieces[k] for k in range(n) if k not in out}
            evicted = departed(out, None)
            is_complete = held.issuperset(required) if self.goal == "profit" else not out
            if is_complete and not set(evicted) & {*pinned} and moves + len(evicted) <= limit:
                values.append((value, moves + len(evicted)))
        if not values:
            return None
        value = min(values)[0]
        moves = min(moves for other, moves in values if other - value <= 1e-11 * abs(value))
        return -value if self.goal == "profit" else value, moves

    def check_packing(self, pack, *, always_proved=True):
        """Checks what `pack()` returns, and returns it. A refusal must be of an impossible task."""
        best = self.best_value_and_moves()
        try:
            packing = pack()
        except ValueError as error:
            packing, message = None, str(error)
        if packing is None:
            is_torn = self.by and any(len({self.by[j] for j in g}) > 1 for g in self.groups)
            assert best is None or is_torn
            assert re.search("fits no bin|pinned|to gather|--by keeps apart", message)
            return None
        self._check_bins(packing)
        assert all(map(self._is_whole, packing.bins))
        assert len(packing.moved) <= self.arguments.get("moves", math.inf)
        if best is None:
            assert packing.status == "infeasible"
            return packing
        value, moves = best
        if not always_proved and packing.status == "feasible":
            low, high = sorted([packing.bound, packing.value])
            assert low - 1e-9 <= value <= high + 1e-9
            return packing
        assert packing.status == "optimal"
        assert packing.value == pytest.approx(value, rel=1e-9)
        assert packing.bound == pytest.approx(value, rel=2e-9)
        if always_proved and self.by is None:
            assert len(packing.moved) == moves
        return packing

    def _check_overloaded(self, packing, k, slot):
        assert packing.status == "infeasible"
        assert slot.label is not None


@st.composite
def planner_cases(draw, features, **options):
    """A fleet case with some of the features "spacing", "together" and "by"."""
    case = draw(fleet_cases(least_items=2, **options))
    n, problem = len(case.problem.mean), case.problem
    spacing = draw(st.sampled_from([1, 3, 0.1, 2.5, 40])) if "spacing" in features else 0
    by = draw(_numbers(n, 0, 2)).tolist() if "by" in features else None
    groups = []
    if "together" in features:
        labels = draw(st.lists(st.sampled_from([None, "a", "b"]), min_size=n, max_size=n))
        groups = [{j for j in range(n) if labels[j] == label} for label in {*labels} - {None}]
        if by is not None and draw(st.integers(0, 9)):
            by = [by[labels.index(label)] if label else by[j] for j, label in enumerate(labels)]
        as_chain = [ckp.Together(pair) for group in groups for pair in pairwise(sorted(group))]
        as_chain += [ckp.Together(group) for group in groups if len(group) == 1]
        rules = draw(st.sampled_from([[ckp.Together(per=labels)], as_chain]))
        problem = problem.replace(rules=[*rules, *problem.rules])
    fields = vars(case) | {"problem": problem, "arguments": case.arguments | {"spacing": spacing}}
    return PlannerCase(**fields, groups=groups, by=by)
