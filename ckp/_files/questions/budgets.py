"""Uncertain profits and budgets, from the options that give their spreads or their samples."""

from argparse import Namespace
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ckp._base.text import percent
from ckp._base.types import Numbers
from ckp._files.classify.headers import is_profit_spread
from ckp._files.classify.scale import Scale, measured, quantity_of
from ckp._files.grids.block import block_of
from ckp._files.grids.cells import is_amount
from ckp._files.grids.table import Table
from ckp._files.grids.units import SHARE
from ckp._files.items.spread_columns import scale_of_profits, spread_in
from ckp._files.reading import budget_samples
from ckp._files.recipe import Draft
from ckp._files.verdicts import NOTE, Judged
from ckp._model.problem import Problem
from ckp._model.rules import Budget


class Resource(NamedTuple):
    """What the items use of one `--budget`."""

    header: str
    cost: Numbers
    std: Numbers | None
    scale: Scale
    limit: float | None  # in that scale, unless each kind of bin has its own
    sampled: Budget | None = None  # from --budget-samples, with any limit

    def budget(self, limit: float) -> Budget:
        if self.sampled is not None:
            return replace(self.sampled, limit=limit)
        return Budget(self.cost, limit, std=self.std)


def table_of(draft: Draft, flag: str) -> Table:
    if draft.table is None:
        raise draft.source.error(f"{flag} names a column, but this file is not a table of items")
    return draft.table


def headers_of(draft: Draft) -> list[str]:
    return [column.title for column in draft.table.columns] if draft.table else []


def same_header(one: str, other: str) -> bool:
    return one.strip().casefold() == other.strip().casefold()


def resources(draft: Draft, options: Namespace) -> Judged[list[Resource]]:
    """One for each `--budget`, in their order."""
    found = []
    for header, limit in options.budget:
        if (path := samples_for(header, options)) is not None:
            found.append((yield from _sampled_resource(draft, header, limit, path)))
            continue
        table, std = table_of(draft, "--budget"), None
        block, scale = yield from measured(block_of(table, [column := table.column(header)]))
        cost = block.numbers()
        if limit is not None:
            yield draft.source.obeys("rule", f"the total of {column} is at most {limit}")
            with draft.source.blaming(table.line, str(column)):
                limit = scale.convert(quantity_of("budget", limit), f"the limit {limit}")
        if given := [text for of, text in options.budget_std if same_header(of, header)]:
            std = yield from _spread(draft, "--budget-std", given[-1], cost, scale)
            yield draft.source.obeys("rule", f"the std of {column} is {given[-1]!r}")
        found.append(Resource(column.title or header, cost, std, scale, limit))
    return found


def samples_for(header: str, options: Namespace) -> str | None:
    """The file that `--budget-samples` gives for this budget, if it gives one."""
    paths = [path for other, path in options.budget_samples if same_header(header, other)]
    return paths[-1] if paths else None


def _sampled_resource(
    draft: Draft, header: str, limit: float | str | None, path: str
) -> Judged[Resource]:
    source = draft.source
    for title in headers_of(draft):
        if same_header(title, header):
            yield source.omit("column", title, "--budget-samples replaces it", NOTE)
    values, scale = yield from budget_samples(draft, path)
    weights = draft.recipe.get("samples")
    if weights is not None and len(weights) != len(values):
        raise ValueError(
            f"{path}: {header!r} has {len(values):,} rows of samples, and the weights "
            f"{len(weights):,}; give the same observations of both"
        )
    yield source.obeys("rule", f"{header!r} is observed {len(values):,} times in {path}")
    with replace(source, name=path).blaming():
        sampled = Budget.from_samples(values, 0, missing="skip")
        if limit is not None:
            limit = scale.convert(quantity_of("budget", limit), f"the limit {limit}")
    return Resource(header, np.array(sampled.cost), np.array(sampled.std), scale, limit, sampled)


def with_profit_spread(problem: Problem, draft: Draft, options: Namespace) -> Judged[Problem]:
    """A confidence alone asks for the file's own spread of the profits."""
    source, given, confidence = draft.source, options.profit_std, options.profit_confidence
    if given is None and confidence is None:
        return problem
    if given is None and problem.profit_std is None:
        given = _header_of_profit_spread(draft)
        yield source.says("columns", f"the profits' spread from {given!r}", NOTE)
    changes = {} if confidence is None else {"profit_confidence": confidence}
    if given is not None:
        if problem.profit_std is not None:
            yield source.omit("setting", "profit_std", "an option overrides it")
        changes["profit_std"] = yield from _spread(draft, "--profit-std", given, problem.profit)
    with source.blaming():
        problem = problem.replace(**changes)
    assert problem.profit_confidence is not None
    spread = "the file's own" if given is None else repr(given)
    yield source.obeys("profit", f"reached with {percent(problem.profit_confidence)}, std {spread}")
    return problem


def _header_of_profit_spread(draft: Draft) -> str:
    chosen = draft.source.options.columns
    found = [title for title in headers_of(draft) if is_profit_spread(title, chosen)]
    if len(found) != 1:
        cause = f"both {found[0]!r} and {found[1]!r} could be" if found else "no column is"
        raise draft.source.error(f"{cause} the spread of the profits; give --profit-std")
    return found[0]


def _spread(
    draft: Draft, flag: str, given: str, means: Numbers, scale: Scale | None = None
) -> Judged[Numbers]:
    """From a column, or one amount for all, or a share of each mean. Profits have no `scale`."""
    if is_amount(given) and not any(same_header(given, title) for title in headers_of(draft)):
        with draft.source.blaming():
            std = quantity_of(flag, given)
            if std.value < 0:
                raise ValueError(f"{flag} is {given}, but must not be negative")
            if std.unit == SHARE:
                return np.abs(means) * std.value
            return np.full(len(means), (scale or Scale()).convert(std, f"{flag} {given}"))
    table = table_of(draft, flag)
    if scale is None:
        scale = yield from scale_of_profits(draft, table)
    return (yield from spread_in(table, table.column(given), scale))
