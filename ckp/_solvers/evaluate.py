"""How any selection or packing does: `evaluate` and `simulate`."""

import math
from collections.abc import Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from ckp._base.checks import count, refuse_any
from ckp._base.foreign import is_series, is_table
from ckp._base.public import public
from ckp._base.types import Indices, Numbers, Wholes
from ckp._model.assessment import (
    assess,
    broken_fixings,
    broken_rules,
    earnings,
    selection,
    taken_exclusions,
)
from ckp._model.batch_result import BatchResult, selections_of
from ckp._model.evaluation import Evaluation, Evaluations, stacked
from ckp._model.fits import fits, is_confident
from ckp._model.item_rows import item_rows
from ckp._model.packing import Packing
from ckp._model.packing_queries import capacities_of, contents_of, fleet_usage_of, record_in_packing
from ckp._model.problem import Problem
from ckp._model.problem_queries import (
    check_capacity,
    check_problem,
    has_scenarios,
    profit_column,
    scenario_resources,
    uncertain_budgets,
    weights_of,
)
from ckp._model.record import ProblemRecord
from ckp._model.result import Result, record_in_result
from ckp._model.sampled_chances import share_within
from ckp._model.samples import Contents
from ckp._model.samples.scenarios import holding_scenarios
from ckp._packing.report.measures import BudgetInBins, measured
from ckp._packing.shared.bins import Bins
from ckp._solvers.bin_rules import BinRules
from ckp._solvers.evaluate_rows import can_evaluate_at_once, evaluate_at_once
from ckp._solvers.judging import judging_model

_ManySelections = (
    BatchResult | Sequence[Result] | Sequence[Sequence[float]] | np.ndarray[tuple[int, int], Any]
)


@overload
def evaluate(problem: Problem, x: Packing) -> list[Evaluation]: ...
@overload
def evaluate(problem: Problem, x: np.ndarray[tuple[int], Any]) -> Evaluation: ...
@overload
def evaluate(problem: Problem, x: _ManySelections) -> Evaluations: ...  # type: ignore[overload-overlap]
@overload
def evaluate(problem: Problem, x: Result | ArrayLike) -> Evaluation: ...
@public
def evaluate(
    problem: Problem, x: Packing | _ManySelections | Result | ArrayLike
) -> Evaluation | Evaluations | list[Evaluation]:
    """The profit, load and probability of `x`: a result, a mask, counts of copies, or a packing.

    Many selections get `Evaluations`. They may be a matrix with a row for each, a list of results,
    or the answer of `solve_profits`.

    A packing gets a list, with an entry for each bin. Each bin has the capacity and the spacing
    that it was packed for, the rules of this problem, and then those of its `Bin`. Items are
    matched by name if both sides have the same names. To check a plan on later data, build the
    problem from the later rows, and read `observed`.

    With samples, the probability is at most the share of them in which `x` fits, to within half a
    row. It also allows for the optimism of a plan that was picked on these rows, unless `x` is a
    result or a packing that is known to come from others.

    >>> evaluate(Problem([5, 6, 1], [4, 6, 1], [3, 4, 0], capacity=20, z=2), [1, 1, 0]).load
    20.0
    """
    if isinstance(x, Packing):
        return _evaluate_bins(problem, x)
    if _are_many(x):
        return _evaluate_many(problem, x)
    return _evaluate_one(problem, x)


def _are_many(x: object) -> bool:
    if isinstance(x, np.ndarray):
        return x.ndim == 2
    if isinstance(x, list | tuple):
        return bool(x) and (isinstance(x[0], Result) or np.ndim(x[0]) == 1)
    return isinstance(x, BatchResult) or is_table(x)


def _evaluate_many(problem: Problem, x: Any) -> Evaluations:
    """Evaluates them at once if the problem allows it, and otherwise one by one."""
    check_capacity(problem)
    if isinstance(x, BatchResult):
        x = selections_of(x)
    # Results and Series may each have the items in an order of their own.
    if isinstance(x, list | tuple) and any(isinstance(row, Result) or is_series(row) for row in x):
        return stacked([_evaluate_one(problem, row) for row in x])
    rows = item_rows("x", x, problem)
    if problem.copies is None and rows.dtype != bool:
        refuse_any("x", rows, (rows != 0) & (rows != 1), "must be True or False")
        rows = rows.astype(bool)
    if can_evaluate_at_once(problem):
        return evaluate_at_once(problem, rows)
    return stacked([_evaluate_one(problem, row) for row in rows])


def _evaluate_one(problem: Problem, x: Any) -> Evaluation:
    problem, x = judged(problem, x)
    load, probability, observed, budget_probabilities, joint = assess(problem, x)
    assert probability is not None
    broken = (*broken_fixings(problem, x), *broken_rules(problem, x))
    expected, profit = earnings(problem, x)
    holds = _holds(problem, load, problem.capacity, probability) and not broken
    joint = probability if joint is None else joint
    return Evaluation(
        profit, load, probability, observed, holds, broken, expected, budget_probabilities, joint
    )


@public
def simulate(
    problem: Problem, x: Result | ArrayLike, *, draws: int = 100_000, seed: int | None = None
) -> float:
    """The share of random draws of the weights in which the selection `x` fits.

    A problem from samples draws whole rows of them, or entries of each kind's log. One built by
    `from_bounds` draws uniform weights, of which all but the 100 widest are summed as one normal.
    Any other draws normal weights with its means and covariance, and so do samples with
    `calibrate=False`. Scenarios are drawn whole, and one counts if its sampled budgets hold too.

    >>> simulate(Problem([1], [10], [1], capacity=20), [True], draws=1000, seed=1)
    1.0
    """
    x = _matched_selection(problem, x)
    draws = count("draws", draws, 1)
    rng = np.random.default_rng(None if seed is None else count("seed", seed, 0))
    if has_scenarios(problem):
        return float(rng.choice(holding_scenarios(scenario_resources(problem), x), draws).mean())
    weights = weights_of(problem)
    if weights.samples is not None and problem.calibrate:
        totals = weights.samples.totals(Contents.of(x))
        return share_within(rng.choice(totals[~np.isnan(totals)], draws), problem.capacity)
    if weights.certain:
        return float(evaluate(problem.replace(rules=None), x).probability)
    return share_within(weights.draw(x, draws, rng), problem.capacity)


def judged(problem: Problem, x: Result | ArrayLike) -> tuple[Problem, Numbers]:
    """The model to judge `x` by, and `x` as a mask or as counts."""
    counts = _matched_selection(problem, x)
    plan = record_in_result(x) if isinstance(x, Result) else None
    return judging_model(problem, plan, is_packing=False), counts


def _matched_selection(problem: Problem, x: Result | ArrayLike) -> Numbers:
    """Returns `x` in the order of this problem's items, which a result is matched to by name."""
    check_capacity(problem)
    if isinstance(x, Result) and (places := _places(problem, record_in_result(x))) is not None:
        counts = np.zeros(len(problem.mean), np.int64)
        counts[places] = x.counts
        return selection(problem, counts)
    return selection(problem, x)


def _places(problem: Problem, planned_on: ProblemRecord | None) -> Indices | None:
    """Where the problem has each item of the plan, if their names show that it is elsewhere."""
    names = None if planned_on is None else planned_on.names
    if not names or not problem.names or names is problem.names or names == problem.names:
        return None
    place_of = {name: place for place, name in enumerate(problem.names)}
    if place_of.keys().isdisjoint(names):
        return None
    if len(place_of) < len(problem.names) or len(set(names)) < len(names):
        raise ValueError("the plan and the problem list their items differently, and names repeat")
    if absent := [name for name in names if name not in place_of]:
        raise ValueError(f"the plan has the item {absent[0]!r}, which the problem lacks")
    return np.array([place_of[name] for name in names], np.intp)


def _holds(problem: Problem, load: float, capacity: float, probability: float) -> bool:
    """Whether the load fits, and any samples or scenarios bear that out."""
    if has_scenarios(problem):
        return is_confident(probability, problem.confidence)
    if weights_of(problem).samples is not None and problem.calibrate:
        return fits(load, capacity) and is_confident(probability, problem.confidence)
    return fits(load, capacity)


def _evaluate_bins(problem: Problem, packing: Packing) -> list[Evaluation]:
    check_problem(problem)
    if has_scenarios(problem):
        raise ValueError(
            "a packing cannot be evaluated on scenarios; give the table to Problem.from_samples, "
            "and read each bin's `observed`"
        )
    places = _places(problem, record_in_packing(packing))
    bins = _matched_bins(problem, packing, places)
    capacities = _matched_capacities(problem, packing)
    if problem.capacity is None:  # calibration may need one
        problem = problem.replace(capacity=max(capacities, default=0))
    problem = judging_model(problem, record_in_packing(packing), is_packing=True)
    everywhere = np.ones(len(bins), bool)
    budgets = [BudgetInBins(budget, everywhere) for budget in uncertain_budgets(problem)]
    own_rules = BinRules(problem, packing)
    budgets += own_rules.budgets(places)
    measures = measured(problem, bins, np.array(capacities, float), budgets, packing.spacing)
    all_copies = _all_copies(problem, packing, bins, places)

    loads, probabilities = measures.loads.tolist(), measures.probabilities.tolist()
    observed = [math.nan] * len(bins) if measures.observed is None else measures.observed.tolist()
    joint = (
        measures.probabilities
        if measures.joint_probabilities is None
        else measures.joint_probabilities
    )
    profits = bins.totals(problem.profit).tolist()
    evaluations = []
    for k in range(len(bins)):
        expected = profit = int(profits[k]) if profit_column(problem).whole else profits[k]
        broken: tuple[str, ...] = ()
        if problem.rules or problem.profit_std is not None:
            counts = np.bincount(bins.entries(k), minlength=len(problem.mean))
            expected, profit = earnings(problem, counts)
            broken = tuple(broken_rules(problem, counts, all_copies - counts))
        if problem.excluded is not None:
            broken += tuple(taken_exclusions(problem, bins.entries(k)))
        broken += tuple(own_rules.broken(k))
        of_budgets = zip(measures.budget_probabilities, budgets, strict=True)
        evaluations.append(
            Evaluation(
                profit,
                loads[k],
                probabilities[k],
                None if math.isnan(observed[k]) else observed[k],
                _holds(problem, loads[k], capacities[k], probabilities[k]) and not broken,
                broken,
                expected,
                tuple(float(chances[k]) for chances, budget in of_budgets if budget.applies[k]),
                float(joint[k]),
            )
        )
    return evaluations


def _all_copies(problem: Problem, packing: Packing, bins: Bins, places: Indices | None) -> Wholes:
    """Counts the copies of each of this problem's items that the packing places or leaves out."""
    copies = bins.placed(len(problem.mean))
    if (usage := fleet_usage_of(packing)) is not None:
        np.add.at(copies, usage.left_out if places is None else places[usage.left_out], 1)
    return copies


def _matched_bins(problem: Problem, packing: Packing, places: Indices | None) -> Bins:
    """The packing's bins, in the items of this problem."""
    start, items, item_count = contents_of(packing)
    if places is not None:
        items = places[items]
    elif item_count != len(problem.mean):
        raise ValueError(
            f"the packing is of {item_count} items, but the problem has {len(problem.mean)}"
        )
    bins = Bins.of_lengths(np.diff(start), np.array(items), np.zeros(packing.count, np.int32))
    if (
        weights_of(problem).covariance is not None
        and bins.placed(len(problem.mean)).max(initial=0) > 1
    ):
        raise ValueError(
            "the packing has copies, which correlated weights cannot have; build the problem with "
            "independent weights (correlated=False for samples)"
        )
    return bins


def _matched_capacities(problem: Problem, packing: Packing) -> list[float]:
    """A bin that had the capacity of the packed problem has that of this one."""
    given = capacities_of(packing)
    capacities = [packing.value] * packing.count if given is None else given.tolist()
    had_one_capacity = given is None or set(capacities) == {record_in_packing(packing).capacity}
    if had_one_capacity and problem.capacity is not None:
        return [problem.capacity] * packing.count
    return capacities
