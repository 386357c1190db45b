"""Reads the costs behind each `--budget`, and adds the rules that options give to the problem."""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ckp._base.types import Numbers, Reals
from ckp._files.classify.header_row import searchable
from ckp._files.classify.scale import Scale, in_common_unit, quantity_of
from ckp._files.grids.block import block_of
from ckp._files.grids.candidates import candidate_grids
from ckp._files.grids.opening import open_source
from ckp._files.grids.source import Source
from ckp._files.notes import DOUBTFUL, ROUTINE
from ckp._files.options import same_header
from ckp._files.parsed import ParsedProblem
from ckp._files.questions.spreads import spread_from_option
from ckp._model.problem import Problem
from ckp._model.rules import Budget, Count, Rule

if TYPE_CHECKING:
    from ckp._files.matrices.samples import ObservedValues


class BudgetCosts(NamedTuple):
    """What the items use of one `--budget`."""

    header: str
    cost: Numbers
    std: Numbers | None
    scale: Scale  # the unit of the costs
    limit: float | None  # in that unit, or None if each kind of bin has its own
    sampled: Budget | None = None  # from --budget-samples, with a placeholder for its limit

    def budget(self, limit: float) -> Budget:
        """Makes the rule that keeps these costs within `limit`."""
        if self.sampled is not None:
            return replace(self.sampled, limit=limit)
        return Budget(self.cost, limit, std=self.std)


def read_budgets(parsed: ParsedProblem) -> list[BudgetCosts]:
    """Reads the costs of each `--budget`, in their order, from a column or a file of samples."""
    options = parsed.source.options
    budgets = []
    for header, limit in options.budget:
        path = options.samples_of_budget(header)
        if path is None:
            budgets.append(_from_column(parsed, header, limit))
        else:
            budgets.append(_from_samples(parsed, header, limit, path))
    return budgets


def with_option_rules(problem: Problem, source: Source, budgets: list[BudgetCosts]) -> Problem:
    """Adds the budgets that have a limit, and any bound on the number of items."""
    options = source.options
    counts = {name: getattr(options, name) for name in ("at_most", "at_least", "exactly")}
    with source.locating_errors():
        rules: list[Rule] = [b.budget(b.limit) for b in budgets if b.limit is not None]
        if any(count is not None for count in counts.values()):
            rules.append(Count(**counts))
            source.note_option("rule", str(rules[-1]))
        return problem.replace(rules=[*problem.rules, *rules]) if rules else problem


def _from_column(parsed: ParsedProblem, header: str, limit: float | str | None) -> BudgetCosts:
    """Reads a budget's costs from the item table, with any spread that `--budget-std` gives."""
    source = parsed.source
    table = parsed.table_for("--budget")
    column = table.column(header)
    block, scale = in_common_unit(block_of(table, [column]))
    cost = block.numbers()
    if limit is not None:
        source.note_option("rule", f"the total of {column} is at most {limit}")
    with source.locating_errors(table.line, str(column)):
        converted_limit = _in_unit_of_costs(limit, scale)
    std = None
    spread = source.options.std_of_budget(header)
    if spread is not None:
        std = spread_from_option(parsed, "--budget-std", spread, cost, scale)
        source.note_option("rule", f"the std of {column} is {spread!r}")
    return BudgetCosts(column.title or header, cost, std, scale, converted_limit)


def _from_samples(
    parsed: ParsedProblem, header: str, limit: float | str | None, path: str
) -> BudgetCosts:
    """Estimates a budget's costs from the file that `--budget-samples` names."""
    source = parsed.source
    for title in parsed.headers:
        if same_header(title, header):
            source.note_omitted("column", title, "--budget-samples replaces it", ROUTINE)
    observed = _observed_costs(parsed, path)
    values, scale = observed.values, observed.scale
    weights = parsed.arguments.get("samples")
    if weights is None:
        weights = parsed.arguments.get("scenarios")
    if weights is not None and len(weights) != len(values):
        raise ValueError(
            f"{path}: {header!r} has {len(values):,} rows of samples, and the weights "
            f"{len(weights):,}; give the same observations of both"
        )
    values = _in_order_of_weights(parsed, observed, path)
    source.note_option("rule", f"{header!r} is observed {len(values):,} times in {path}")
    with replace(source, name=path).locating_errors():
        sampled = Budget.from_samples(values, 0, missing="skip")
        converted_limit = _in_unit_of_costs(limit, scale)
    cost, std = np.array(sampled.cost), np.array(sampled.std)
    return BudgetCosts(header, cost, std, scale, converted_limit, sampled)


def _in_order_of_weights(parsed: ParsedProblem, observed: "ObservedValues", path: str) -> Reals:
    """Pairs a budget's observations with those of the weights, by their times if those match."""
    wanted, times = parsed.times, observed.times
    if wanted is None or times is None or wanted == times:
        return observed.values
    row_of = {time: row for row, time in enumerate(times)}
    if len(row_of) == len(times) and row_of.keys() == set(wanted):
        return observed.values[[row_of[time] for time in wanted]]
    ours, theirs = next(pair for pair in zip(wanted, times, strict=True) if pair[0] != pair[1])
    text = f"{path} has {theirs!r} where the weights have {ours!r}, and rows are paired in order"
    parsed.source.note_guess("time", text, DOUBTFUL)
    return observed.values


def _observed_costs(parsed: ParsedProblem, path: str) -> "ObservedValues":
    """Reads a file of costs just as one of weights is read, but always by item and not by kind."""
    from ckp._files.matrices import matching
    from ckp._files.matrices.samples import observations_of_match

    options = parsed.source.options
    columns = {role: header for role, header in options.columns.items() if role != "kind"}
    roles = {role: column for role, column in parsed.roles.items() if role != "kind"}
    options = replace(
        options, samples=path, cov=None, std=None, columns=columns, holds_own_samples=False
    )
    candidates = candidate_grids(open_source(path, options, parsed.source.notes))
    _, match = matching.find(replace(parsed, roles=roles), searchable(candidates))
    return observations_of_match(match)


def _in_unit_of_costs(limit: float | str | None, scale: Scale) -> float | None:
    if limit is None:
        return None
    return scale.convert(quantity_of("budget", limit), f"the limit {limit}")
