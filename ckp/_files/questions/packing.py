"""Reads the arguments of `ckp.pack` that options such as `--bins` and `--by` find in files."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from ckp._base.text import counted
from ckp._files.classify.scale import quantity_of
from ckp._files.fleet import FleetRow, LimitedColumn, read_fleet
from ckp._files.grids.candidates import candidate_grids
from ckp._files.grids.opening import open_source
from ckp._files.grids.source import Source
from ckp._files.items.patterns import spread_over_runs
from ckp._files.items.rule_columns import account_for_unlabelled, folded, group_labels
from ckp._files.notes import ROUTINE
from ckp._files.parsed import ParsedProblem
from ckp._files.questions.budgets import BudgetCosts
from ckp._model.fleet import Bin
from ckp._model.problem import Problem
from ckp._model.rules import Budget


class PackArguments(NamedTuple):
    """The arguments of `ckp.pack` that follow the problem, in its order, and last `--by`."""

    bins: int | list[Bin] | None
    goal: str
    current: list[str | list[str] | None] | None
    moves: int | None
    pinned: list[Hashable] | None
    spacing: float
    by: list[str | None] | None


def read_pack_arguments(
    problem: Problem, parsed: ParsedProblem, budgets: Sequence[BudgetCosts]
) -> tuple[PackArguments, list[str]]:
    """Returns the arguments, and the header behind each uncertain budget of each kind of bin."""
    source, options = parsed.source, parsed.source.options
    bins: int | list[Bin] | None = None
    budget_names: list[str] = []
    by = None if options.by is None else _labels_apart(parsed, options.by)
    if isinstance(options.bins, str):
        bins, budget_names = _fleet(problem, parsed, budgets, options.bins, by)
    elif options.bins is not None:
        bins = options.bins
        source.note_option("fleet", counted(bins, "bin"))
    current = None if options.current is None else _current_bins(parsed, options.current)
    pinned = None
    if options.pinned:
        pinned = [name for given in options.pinned for name in _pinned(problem, parsed, given)]
        source.note_option("pinned", counted(len({*pinned}), "item"))
    if options.goal is not None:
        source.note_option("goal", options.goal)
    if options.moves is not None:
        source.note_option("moves", str(options.moves))
    spacing = 0 if options.spacing is None else _spacing(parsed, options.spacing)
    goal = options.goal or "cost"
    return PackArguments(bins, goal, current, options.moves, pinned, spacing, by), budget_names


def _spacing(parsed: ParsedProblem, given: float | str) -> float:
    """Converts the spacing to the unit of the weights."""
    with parsed.source.locating_errors():
        spacing = parsed.scale.convert(quantity_of("spacing", given), f"the spacing {given!r}")
    parsed.source.note_option("spacing", f"{given} between neighbours in a bin")
    return spacing


def _labels_apart(parsed: ParsedProblem, header: str) -> list[str | None]:
    """Reads each item's label for `--by`. Those that have none are packed as one more group."""
    table = parsed.table_for("--by")
    column = table.column(header)
    labels = group_labels(table, column)
    groups = counted(len({*labels}), "group")
    parsed.source.note_option("by", f"{groups} in {column}, each in bins of its own")
    account_for_unlabelled(table, column, labels, "share bins only with each other")
    return labels


def _fleet(
    problem: Problem,
    parsed: ParsedProblem,
    budgets: Sequence[BudgetCosts],
    path: str,
    by: list[str | None] | None,
) -> tuple[list[Bin], list[str]]:
    """Makes a `Bin` of each row of a fleet's table, and lists their uncertain budgets' headers."""
    options = parsed.source.options
    # The options that name columns are about the items, and not about this table.
    fleet_options = replace(
        options, holds_own_samples=False, columns={}, per_group=(), together=(), by=None, budget=()
    )
    source = open_source(path, fleet_options, parsed.source.notes)
    by_role = {f"limit on {costs.header}": costs for costs in budgets}
    limits = {role: LimitedColumn(costs.header, costs.scale) for role, costs in by_role.items()}
    limits["capacity"] = LimitedColumn(options.columns.get("mean", ""), parsed.scale)
    rows = read_fleet(parsed.unread_sheets(candidate_grids(source)), limits, options.by)

    limited = {costs.header for role, costs in by_role.items() if role in rows[0]}
    for costs, (_, limit) in zip(budgets, options.budget, strict=True):
        if limit is None and costs.header not in limited:
            advice = "add one, or give the limit as in --budget HEADER=LIMIT"
            raise source.error(f"no column limits {costs.header!r}; {advice}")
        if limit is not None and costs.header in limited:
            both = f"each bin keeps within both its own {costs.header!r} and {limit}"
            source.note_guess("rule", f"{both}; --budget with no limit uses only its own")
    capacities = _capacities(source, rows, problem, parsed)
    counts = _counts(source, rows)
    minimises_cost = options.goal in (None, "cost")
    if minimises_cost and "cost" not in rows[0]:
        source.note_guess("cost", "no column gives a cost, so each bin costs 1", ROUTINE)
    elif not minimises_cost and "cost" in rows[0]:
        source.note_guess("cost", f"costs play no part in --goal {options.goal}", ROUTINE)

    @cache  # Bins with the same limit share one rule, and so one copy of the costs.
    def budget(role: str, limit: float) -> Budget:
        return by_role[role].budget(limit)

    only_for = _rules_of_labels(source, rows, by, options.by) if by and "label" in rows[0] else {}
    bins = []
    uncertain = []
    for row, capacity, count in zip(rows, capacities, counts, strict=True):
        roles = [role for role in by_role if row.get(role, math.inf) < math.inf]
        uncertain += [by_role[role].header for role in roles if by_role[role].std is not None]
        rules = [budget(role, row[role]) for role in roles]
        if row.get("label") in only_for:
            rules.append(only_for[row["label"]])
        cost = row.get("cost", 1)
        bins.append(
            Bin(capacity, cost=cost, count=count, name=row.get("name"), rules=rules or None)
        )
    return bins, uncertain


def _rules_of_labels(
    source: Source, rows: list[FleetRow], by: list[str | None], header: str | None
) -> dict[str, Budget]:
    """Makes for each label in the fleet the rule that keeps out the items with another.

    A row without a label takes any items.
    """
    of_items = [label and folded(label) for label in by]
    of_bins = {row["label"] and folded(row["label"]) for row in rows}
    for label, key in zip(by, of_items, strict=True):
        if key not in of_bins and None not in of_bins:
            items = "that have no label" if label is None else f"of {label!r}"
            advice = f"add one, or leave {header!r} blank in a row that takes any items"
            raise source.error(f"no row is for the items {items}; {advice}")
    labels = {row["label"] for row in rows} - {None}
    return {label: Budget([int(key != folded(label)) for key in of_items], 0) for label in labels}


def _capacities(
    source: Source, rows: list[FleetRow], problem: Problem, parsed: ParsedProblem
) -> list[float]:
    """Returns each row's capacity: the fleet's own, or else the one that the items come with."""
    if "capacity" not in rows[0]:
        if problem.capacity is None:
            raise source.error("no column is headed 'capacity'; rename one, or give --capacity")
        source.note_guess("fleet", f"no column gives a capacity, so each is {problem.capacity}")
        return [problem.capacity] * len(rows)
    if source.options.capacity is not None:
        raise source.error("this table gives each bin's capacity, so leave out --capacity")
    if problem.capacity is not None:
        parsed.source.note_omitted("setting", "capacity", "the fleet has its own", ROUTINE)
    return [row["capacity"] for row in rows]


def _counts(source: Source, rows: list[FleetRow]) -> Sequence[int | None]:
    """Returns how many bins each row stands for, with None for no limit.

    Without a column of counts, a row is one bin if the goal or `--current` needs a finite fleet.
    """
    options = source.options
    must_be_finite = options.goal in ("profit", "balance")
    if "count" not in rows[0]:
        is_single = must_be_finite or options.current is not None
        reading = "is one bin" if is_single else "is a kind of bin, with no limit on their number"
        source.note_guess("count", f"no column gives a count, so each row {reading}", ROUTINE)
        return [1 if is_single else None] * len(rows)
    counts = [int(row["count"]) if row["count"] < math.inf else None for row in rows]
    if must_be_finite and None in counts:
        raise source.error(f"--goal {options.goal} needs a count for each kind of bin")
    return counts


def _current_bins(parsed: ParsedProblem, header: str) -> list[str | list[str] | None]:
    """Reads the label of each item's present bin, with None for an item that is in none."""
    table = parsed.table_for("--current")
    column = table.column(header)
    labels = group_labels(table, column, "bins")
    if unplaced := labels.count(None):
        text = f"{column} gives no bin for {counted(unplaced, 'item')}, which may go anywhere"
        parsed.source.note_guess("current", text, ROUTINE)
    places = spread_over_runs(parsed, header, labels)
    bins = {*labels} - {None} | {
        label for each in places if isinstance(each, list) for label in each
    }
    parsed.source.note_option("current", f"{counted(len(bins), 'bin')} in {column}")
    return places


def _pinned(problem: Problem, parsed: ParsedProblem, given: str) -> list[Hashable]:
    """Returns the items that one `--pinned` names, by a column of yes and no or between commas."""
    table = parsed.table_for("--pinned")
    names = problem.names or range(len(problem.mean))
    by_text = {str(name): name for name in names}
    if parsed.has_header(given):
        if given in by_text:
            raise table.error(f"--pinned {given!r} is both a column and an item; rename the column")
        flags = table.flags(table.column(given))
        return [name for name, flag in zip(names, flags, strict=True) if flag]
    parts = [given] if given in by_text else [part.strip() for part in given.split(",")]
    if unknown := [part for part in parts if part not in by_text]:
        raise parsed.source.error(f"--pinned has {unknown[0]!r}, which is no item and no column")
    return [by_text[part] for part in parts]
