"""`Problem`, which validates its arguments once and never changes.

The rest of ckp reads its private fields through `problem_queries.py`.
"""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ckp._base.checks import check_length, column, flag, frozen, mask, number, refuse_any
from ckp._base.foreign import entries, is_series, table_of
from ckp._base.labels import ItemLabels, Names, by_label, labels, same_order
from ckp._base.public import public
from ckp._base.text import figure
from ckp._model import legacy
from ckp._model.attributes import Attributes
from ckp._model.distributions import checked_safety, stated_safety
from ckp._model.item_index import ItemIndex
from ckp._model.profit_risk import profit_risk
from ckp._model.rulebook import Rulebook, rulebook
from ckp._model.rules import Rule
from ckp._model.samples import Samples, SampleTable
from ckp._model.samples.scenarios import ScenarioResource
from ckp._model.samples.validation import logs_by_kind, sample_table, scenario_table
from ckp._model.scenario_checks import checked_scenarios
from ckp._model.uncertain_budget import UncertainBudget
from ckp._model.weights import (
    Bounded,
    Scenarios,
    Weights,
    checked_copies,
    restored,
    weight_model,
)
from ckp._model.weights.estimated import estimated

# The arguments with a value for each item, whose pandas labels must be in one order.
_PER_ITEM = (
    "profit",
    "mean",
    "std",
    "cov",
    "required",
    "excluded",
    "copies",
    "profit_std",
    "names",
)
_SAME: Any = ...  # an argument of `replace` that was not given
_ARRAY = np.ndarray
_GO_BY_POSITION = frozenset({_ARRAY, list, tuple, type(None), type(_SAME)})  # have no labels


@public
class Problem(Attributes):
    """Items with uncertain weights, a capacity, and how sure we must be that they fit.

        maximise  profit·x  subject to  mean·x + z·√variance(x) ≤ capacity

    A problem is validated once, holds its own copy of the data, and cannot be changed. Each
    argument can be read back as an attribute, and `replace` derives another problem.

    Arrays are matched to the items by position. A pandas Series is refused if its order differs
    from the names or from another Series, or if its default index has been shuffled. Pass its
    `to_numpy()` to go by position all the same.

    There may be no items. Weights and deviations may be zero, and profits may be negative.

    Args:
        profit: What each item earns. 1 each by default.
        mean: Each item's expected weight.
        std: The standard deviation of each weight, if they are independent. Or one for all.
        capacity: What the total weight must stay within. A call that needs it says so.
        confidence: The least probability of fitting, in [0.5, 1). 0.95 unless `z` is given.
        distribution: "normal", or "any" to assume nothing but the means and (co)variances.
        z: The safety factor itself, instead of `confidence`.
        cov: The covariance matrix of the weights, instead of `std`.
            It may be sparse. A diagonal one is solved as `std` is, and any other is analysed
            once, in O(n³) time.
        names: What to call the items in a result.
        required: True for each item that must be taken, at least once if it has copies.
        excluded: True for each item that must not be taken.
        copies: The most copies of each item, or of all; `math.inf` for no limit. They vary
            independently of each other.
        rules: Any of `Count`, `Budget`, `Needs`, `Together` and SciPy's `LinearConstraint`.
        profit_std: The standard deviation of each profit, or one for all, if they are uncertain.
            They vary independently, and `profit` holds their means.
            They follow the `distribution`, or "any" beside bounded weights.
        profit_confidence: Solvers then maximise the profit that is reached with this probability.
            0.95 by default. Below 0.5 that seeks upside, which needs the "normal" distribution.
        calibrate: Whether solvers make sure that what comes from samples holds on unseen rows.
            See `from_samples`. It has no effect on a problem without samples.

    >>> Problem([5, 6, 1], [4, 6, 1], [3, 4, 0], capacity=20)
    Problem(3 items, independent normal weights, capacity=20, confidence=0.95)
    """

    __slots__ = ()

    def __init__(
        self,
        profit: ArrayLike | None = None,
        mean: ArrayLike | Weights | None = None,  # the other constructors pass their own model
        std: ArrayLike | None = None,
        *,
        capacity: float | None = None,
        confidence: float | None = None,
        distribution: str = "normal",
        z: float | None = None,
        cov: ArrayLike | None = None,
        names: Iterable[Hashable] | ItemLabels | None = None,  # a derived problem passes ItemLabels
        required: ArrayLike | None = None,
        excluded: ArrayLike | None = None,
        copies: ArrayLike | None = None,
        rules: Iterable[Rule] | None = None,
        profit_std: ArrayLike | None = None,
        profit_confidence: float | None = None,
        calibrate: bool = True,
    ) -> None:
        if mean is None:
            raise ValueError("give mean, the expected weight of each item")
        if profit is None:
            means = mean.mean if isinstance(mean, Weights) else column("mean", mean).values
            profit = np.ones(len(means), int)
        self._profit = column("profit", profit, signed=True).frozen_copy()
        n = len(self._profit.values)
        self._capacity = None if capacity is None else number("capacity", capacity)
        # Fast path: three plain arrays have no labels to compare.
        if type(profit) is type(mean) is type(std) is _ARRAY and (
            names is required is excluded is copies is profit_std is cov is None
        ):
            self._names = self._axis = None
        elif isinstance(names, ItemLabels):
            self._names, self._axis = names
        else:
            self._names = None if names is None else labels(names, n)
            given = profit, mean, std, cov, required, excluded, copies, profit_std, names
            self._axis = same_order(_PER_ITEM, *given, names=self._names)
        self._required = None if required is None else frozen(mask("required", required, n))
        self._excluded = None if excluded is None else frozen(mask("excluded", excluded, n))
        if required is not None and excluded is not None:
            self._refuse_contradictions()
        weights = weight_model(mean, std, cov, n)
        self._weights = weights
        self._copies = None if copies is None else checked_copies(copies, weights)
        self._rulebook = None
        if rules is not None:
            items = self._items()
            self._rulebook = rulebook(rules, items, on_scenarios=weights.is_scenarios)
            self._axis = items.axis  # a Series in a rule may have given the items their first one
        if distribution not in weights.distributions:
            choices = " or ".join(map(repr, weights.distributions))
            raise ValueError(f"distribution is {distribution!r}, but must be {choices}")
        self._safety = checked_safety(distribution, confidence, z)
        self._calibrate = calibrate is True or flag("calibrate", calibrate)
        self._budgets = ()
        self._scenario_budgets = None
        if weights.is_scenarios:
            assert isinstance(weights, Scenarios)
            resource = ScenarioResource(weights.table, self._capacity or 0)
            self._scenario_budgets = checked_scenarios(resource, self._rulebook, self._names)
        elif self._rulebook is not None:
            self._budgets = self._uncertain_budgets(self._rulebook)
        self._profit_risk = None
        if profit_std is not None or profit_confidence is not None:
            self._profit_risk = profit_risk(
                self.profit, profit_std, profit_confidence, distribution
            )

    def _refuse_contradictions(self) -> None:
        """Raises if an item is both required and excluded."""
        if self._required is None or self._excluded is None:
            return
        both = self._required & self._excluded
        if np.count_nonzero(both):
            item = int(both.argmax())
            name = item if self._names is None else self._names[item]
            raise ValueError(f"item {name!r} is both required and excluded")

    def _uncertain_budgets(self, rules: Rulebook) -> tuple[UncertainBudget, ...]:
        """Gives each the safety factor that makes it hold at this problem's confidence."""
        safety = self._safety.of_budgets()
        _check_same_rows(self._weights, rules.uncertain.values())
        return tuple(budget._replace(safety=safety) for budget in rules.uncertain.values())

    @classmethod
    def from_samples(
        cls,
        profit: ArrayLike | Mapping[Any, float] | None = None,
        samples: ArrayLike | Mapping[Any, ArrayLike] | None = None,
        *,
        capacity: float | None = None,
        kind: Iterable[Hashable] | Mapping[Any, Hashable] | None = None,
        correlated: bool = True,
        confidence: float | None = None,
        distribution: str = "normal",
        z: float | None = None,
        names: Iterable[Hashable] | None = None,
        required: ArrayLike | Mapping[Any, bool] | None = None,
        excluded: ArrayLike | Mapping[Any, bool] | None = None,
        copies: ArrayLike | Mapping[Any, float] | None = None,
        rules: Iterable[Rule] | None = None,
        missing: str = "error",
        profit_std: ArrayLike | Mapping[Any, float] | None = None,
        profit_confidence: float | None = None,
        calibrate: bool = True,
    ) -> Self:
        """A problem whose weights were measured.

        A solver favours the items whose observations happened to be light, so the plain estimates
        would promise too much. Every solver therefore runs `ckp.calibrate` first, and returns only
        plans that also fit in the confidence's share of the given rows.

        Args:
            samples: A row for each observation, in the order of time, and a column for each item.
                It may be a dict of columns, or a table of pandas, polars or Arrow. Column labels
                become the names, and a Series or a dict given for the items is matched by them.
                Every column is an item, so times belong in a pandas index or must be dropped.
            kind: The kind of each item, as a list or as a dict by the items' names. `samples` then
                holds a log of any length for each kind, from which the items draw independently.
            correlated: False keeps only each item's own variance, and not the covariance.
            missing: "skip" allows gaps, which are NaN, None or masked values.
            calibrate: False gives the plain normal model, with the sample mean and covariance.

        The other arguments are those of `Problem`.

        >>> Problem.from_samples([5, 6], [[1, 4], [3, 2], [2, 3]], capacity=5).std
        array([1., 1.])
        >>> logs = {"hip": [95, 110, 125], "knee": [70, 90]}
        >>> Problem.from_samples(samples=logs, kind=["knee", "hip", "knee"], capacity=480).mean
        array([ 80., 110.,  80.])
        """
        if samples is None:
            raise ValueError("give samples; without profits, write samples=")
        shown = None if names is None else labels(names, None)
        observed: Samples
        if kind is None:
            table = table_of("samples", samples)
            keys = shown if table.columns is None else labels(table.columns, None)
            observed = sample_table(table, keys, missing)
        else:
            keys, kinds = _kinds_of_items(kind, shown)
            observed = logs_by_kind(samples, kinds, missing)
        if keys is None:  # the items go by position, so labelled arguments must be in one order
            given = profit, required, excluded, copies, profit_std, kind
            same_order(("profit", "required", "excluded", "copies", "profit_std", "kind"), *given)
        return cls(
            by_label("profit", profit, keys),
            estimated(observed, correlated=correlated),
            capacity=capacity,
            confidence=confidence,
            distribution=distribution,
            z=z,
            names=keys if shown is None or shown is keys else ItemLabels(shown, keys),
            required=by_label("required", required, keys),
            excluded=by_label("excluded", excluded, keys),
            copies=by_label("copies", copies, keys),
            rules=rules,
            profit_std=by_label("profit_std", profit_std, keys),
            profit_confidence=profit_confidence,
            calibrate=calibrate,
        )

    @classmethod
    def from_scenarios(
        cls,
        profit: ArrayLike | Mapping[Any, float] | None = None,
        scenarios: ArrayLike | Mapping[Any, ArrayLike] | None = None,
        *,
        capacity: float | None = None,
        confidence: float | None = None,
        z: float | None = None,
        names: Iterable[Hashable] | None = None,
        required: ArrayLike | Mapping[Any, bool] | None = None,
        excluded: ArrayLike | Mapping[Any, bool] | None = None,
        rules: Iterable[Rule] | None = None,
        profit_std: ArrayLike | Mapping[Any, float] | None = None,
        profit_confidence: float | None = None,
    ) -> Self:
        """A problem whose weights are equally likely scenarios, such as the draws of a simulation.

        A selection fits if the capacity and every `Budget.from_samples` hold together in at least
        the confidence's share of the rows. That share is of these rows. `ckp.calibrate` raises it
        until the confidence also holds for further draws.

        The tables are paired row by row, and whole numbers below 2⁵³ are compared exactly. A
        result's `load` is the confidence's quantile of the total weight. Its `probability` is the
        share of the rows in which all the limits hold.

        Scenarios do not allow copies, a `Budget` with a `std`, `pack` or `jump_search`.

        Args:
            scenarios: A row for each scenario and a column for each item, in any form that
                `from_samples` takes. It has no gaps and no negative values.
            z: Stands for the confidence that it gives a normal weight.

        The other arguments are those of `Problem`.

        >>> Problem.from_scenarios([5, 6], [[0, 4], [9, 2], [0, 3], [0, 3]], capacity=4)
        Problem(2 items, 4 scenarios, capacity=4, confidence=0.95)
        """
        if scenarios is None:
            raise ValueError("give scenarios; without profits, write scenarios=")
        shown = None if names is None else labels(names, None)
        table = table_of("scenarios", scenarios)
        keys = shown if table.columns is None else labels(table.columns, None)
        if keys is None:  # the items go by position, so labelled arguments must be in one order
            same_order(
                ("profit", "required", "excluded", "profit_std"),
                profit,
                required,
                excluded,
                profit_std,
            )
        return cls(
            by_label("profit", profit, keys),
            Scenarios(scenario_table(table, keys)),
            capacity=capacity,
            confidence=confidence,
            distribution="scenarios",
            z=z,
            names=keys if shown is None or shown is keys else ItemLabels(shown, keys),
            required=by_label("required", required, keys),
            excluded=by_label("excluded", excluded, keys),
            rules=rules,
            profit_std=by_label("profit_std", profit_std, keys),
            profit_confidence=profit_confidence,
        )

    @classmethod
    def from_bounds(
        cls,
        profit: ArrayLike | None = None,
        low: ArrayLike | None = None,
        high: ArrayLike | None = None,
        *,
        capacity: float | None = None,
        confidence: float | None = None,
        z: float | None = None,
        names: Iterable[Hashable] | None = None,
        required: ArrayLike | None = None,
        excluded: ArrayLike | None = None,
        copies: ArrayLike | None = None,
        rules: Iterable[Rule] | None = None,
        profit_std: ArrayLike | None = None,
        profit_confidence: float | None = None,
        calibrate: bool = True,
    ) -> Self:
        """A problem whose independent weights lie in [low, high], with the midpoint as their mean.

        A selection is safe by Hoeffding's inequality, or because its upper ends fit. `std` holds
        half of each range, and `distribution` is "bounded".

        >>> Problem.from_bounds([5, 6], [1, 2], [3, 8], capacity=10).mean
        array([2., 5.])
        """
        lows = column("low", low).values.astype(float)
        shown = None if names is None else labels(names, len(lows))
        titles = "profit", "low", "high", "required", "excluded", "copies", "profit_std", "names"
        given = profit, low, high, required, excluded, copies, profit_std, names
        axis = same_order(titles, *given, names=shown)
        highs = column("high", high, len(lows)).values.astype(float)
        refuse_any("high", highs, highs < lows, "must not be below low")
        return cls(
            profit,
            Bounded(lows, highs),
            capacity=capacity,
            confidence=confidence,
            distribution="bounded",
            z=z,
            names=ItemLabels(shown, axis),
            required=required,
            excluded=excluded,
            copies=copies,
            rules=rules,
            profit_std=profit_std,
            profit_confidence=profit_confidence,
            calibrate=calibrate,
        )

    def replace(
        self,
        *,
        profit: ArrayLike | Mapping[Any, float] = _SAME,
        capacity: float | None = _SAME,
        confidence: float = _SAME,
        z: float = _SAME,
        required: ArrayLike | Mapping[Any, bool] | None = _SAME,
        excluded: ArrayLike | Mapping[Any, bool] | None = _SAME,
        copies: ArrayLike | Mapping[Any, float] | None = _SAME,
        rules: Iterable[Rule] | None = _SAME,
        profit_std: ArrayLike | Mapping[Any, float] | None = _SAME,
        profit_confidence: float | None = _SAME,
        calibrate: bool = _SAME,
    ) -> Self:
        """A problem with the same weights and names, and these arguments changed.

        The weight model is shared, so a covariance is not analysed again. If the items have names,
        a dict is matched by them, and so is a Series for a problem built from samples.

        >>> Problem([5, 6], [4, 6], [3, 4], capacity=20).replace(capacity=9, confidence=0.9)
        Problem(2 items, independent normal weights, capacity=9, confidence=0.9)
        """
        # Fast path: a loop changes only these arguments, on which no other field depends.
        keeps_others = _SAME is confidence is z is copies is rules and calibrate is _SAME
        has_certain_profits = profit_std is profit_confidence is _SAME and not self._profit_risk
        if (
            keeps_others
            and has_certain_profits
            and (capacity is _SAME or not self._weights.is_scenarios)
            and _GO_BY_POSITION.issuperset((type(profit), type(required), type(excluded)))
            and profit is not None
        ):
            return self._varied(profit, capacity, required, excluded)

        given: dict[str, Any] = {
            "profit": profit,
            "capacity": capacity,
            "confidence": confidence,
            "z": z,
            "required": required,
            "excluded": excluded,
            "copies": copies,
            "rules": rules,
            "profit_std": profit_std,
            "profit_confidence": profit_confidence,
            "calibrate": calibrate,
        }
        changes = {name: value for name, value in given.items() if value is not _SAME}
        items = self._items()
        for name in sorted(
            changes.keys() & {"profit", "required", "excluded", "copies", "profit_std"}
        ):
            changes[name] = items.in_order(name, changes[name])
        arguments = self._arguments()
        arguments.update(names=items.labels, rules=self._rulebook)
        if changes.keys() & {"confidence", "z"}:  # either of them replaces both
            arguments.update(confidence=None, z=None)
        if profit_std is None:  # certain profits have no confidence
            arguments.update(profit_confidence=None)
        return type(self)(mean=self._weights, **arguments | changes)

    def _varied(self, profit: Any, capacity: Any, required: Any, excluded: Any) -> Self:
        """Returns a problem that shares every field with this one but those that are given."""
        varied = self._clone()
        n = len(self._profit.values)
        if profit is not _SAME:
            varied._profit = column("profit", profit, n, signed=True).frozen_copy()
        if capacity is not _SAME:
            varied._capacity = None if capacity is None else number("capacity", capacity)
        if required is not _SAME:
            varied._required = None if required is None else frozen(mask("required", required, n))
        if excluded is not _SAME:
            varied._excluded = None if excluded is None else frozen(mask("excluded", excluded, n))
        if varied._required is not None and not (required is excluded is _SAME):
            varied._refuse_contradictions()
        return varied

    def _items(self) -> ItemIndex:
        by_name = self._weights.samples is not None or self._weights.is_scenarios
        return ItemIndex(len(self.profit), ItemLabels(self._names, self._axis), by_name=by_name)

    def _arguments(self) -> dict[str, Any]:
        """Returns the arguments that build this problem again, except those of its weights."""
        arguments = {
            "profit": self.profit,
            "capacity": self._capacity,
            **stated_safety(*self._safety),
            "distribution": self.distribution,
            "names": self._names,
            "required": self._required,
            "excluded": self._excluded,
            "copies": self._copies,
            "rules": self.rules or None,
        }
        if (risk := self._profit_risk) is not None:
            arguments.update(profit_std=risk.std, profit_confidence=risk.confidence)
        if not self._calibrate:
            arguments.update(calibrate=False)
        return arguments

    def __getstate__(self) -> dict[str, Any]:
        axis = None if self._axis is None else tuple(self._axis)
        return self._arguments() | {"weights": self._weights.state(), "axis": axis}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Runs the constructor again, on the arguments that the pickle holds."""
        arguments = legacy.problem_state(state)
        arguments["names"] = ItemLabels(arguments["names"], arguments.pop("axis", None))
        Problem.__init__(self, mean=restored(arguments.pop("weights")), **arguments)

    def __repr__(self) -> str:
        parts = [
            described_items(self),
            "no capacity" if self.capacity is None else f"capacity={figure(self.capacity)}",
            f"confidence={figure(self.confidence, digits=8)}",
        ]
        if self._profit_risk is not None:
            parts.append("uncertain profits")
        if self._copies is not None:
            parts.append("with copies")
        if self.rules:
            parts.append("1 rule" if len(self.rules) == 1 else f"{len(self.rules)} rules")
        return f"Problem({', '.join(parts)})"


def _kinds_of_items(kind: Any, names: Names | None) -> tuple[Names | None, tuple[Hashable, ...]]:
    """Reads the argument `kind`. Returns the items' names, if they have any, and their kinds."""
    if isinstance(kind, set | frozenset):
        raise ValueError("kind is a set, which has no order")
    if isinstance(kind, Mapping):
        names = tuple(kind) if names is None else names
        return names, tuple(by_label("kind", kind, names))
    if is_series(kind) and names is not None and set(kind.index) == set(names):
        same_order(("kind", "names"), kind, names, names=names)
    kinds = entries("kind", kind, "a list with the kind of each item")
    if names is not None:
        check_length("kind", kinds, len(names))
    return names, kinds


def _check_same_rows(weights: Weights, budgets: Iterable[UncertainBudget]) -> None:
    """Raises if two tables of samples differ in length, or in the order of their rows.

    Row r of each must be the same observation, for the chance that all limits hold at once.
    """
    tables = [(each.name, each.samples) for each in budgets if each.samples is not None]
    if isinstance(weights.samples, SampleTable):
        tables.insert(0, ("the weights", weights.samples))
    for name, table in tables[1:]:
        first_name, first = tables[0]
        if table.rows != first.rows:
            raise ValueError(
                f"{name} has {table.rows:,} rows of samples, and {first_name} {first.rows:,}; "
                "give the same observations of both, with missing='skip' for any gaps"
            )
        table.check_same_order(name, first)


def described_items(problem: Problem) -> str:
    """Says how many items there are, and with what weights."""
    weights = problem._weights
    if isinstance(weights, Scenarios):
        return f"{len(problem.profit)} items, {weights.table.rows:,} scenarios"
    dependence = "independent" if weights.covariance is None else "correlated"
    shape = "distribution-free" if problem.distribution == "any" else problem.distribution
    return f"{len(problem.profit)} items, {dependence} {shape} weights"
