"""What `ckp pack` is asked: `--bins`, `--goal`, `--current`, `--moves` and `--pinned`."""

import math
from argparse import Namespace
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cache

from ckp._cli.spreads import Resource, headers_of, same_header, table_of
from ckp._files.fleet import Kind, Limited, read_fleet
from ckp._files.grids.source import Source, load
from ckp._files.grids.views import views_of
from ckp._files.items.rule_columns import groups
from ckp._files.recipe import Draft, counted
from ckp._files.verdicts import NOTE, Judged
from ckp._model.fleet import Bin
from ckp._model.problem import Problem
from ckp._model.rules import Budget
from ckp._packing.prepare.request import Request, request_of


def asks_for_more(options: Namespace) -> bool:
    """Whether any option asks for more than the fewest of one kind of bin."""
    given = options.bins, options.goal, options.current, options.moves
    return bool(options.pinned) or any(one is not None for one in given)


def check_request(options: Namespace) -> None:
    """Refuses options that contradict each other, before any file is read."""
    if options.at_least is not None or options.exactly is not None:
        raise ValueError("a bin has no least count, so pack takes no --at-least or --exactly")
    if options.current is None and (options.moves is not None or options.pinned):
        raise ValueError("--moves and --pinned need --current, the column with each item's bin")
    if options.goal in ("profit", "balance") and options.bins is None:
        raise ValueError(f"--goal {options.goal} needs --bins, as a number or as a table")


def request_from(
    problem: Problem, draft: Draft, resources: Sequence[Resource], options: Namespace
) -> Judged[tuple[Request, list[str]]]:
    """Also returns the header behind each uncertain budget of each kind of bin."""
    source, bins, goal = draft.source, options.bins, options.goal or "cost"
    budgets: list[str] = []
    if isinstance(bins, str):
        bins, budgets = yield from _fleet(problem, draft, resources, options)
    elif bins is not None:
        yield source.obeys("fleet", counted(bins, "bin"))
    current = pinned = None
    if options.current is not None:
        current = yield from _current(draft, options.current)
    if options.pinned:
        pinned = [name for given in options.pinned for name in _pinned(problem, draft, given)]
        yield source.obeys("pinned", counted(len({*pinned}), "item"))
    for name in "goal", "moves":
        if (value := getattr(options, name)) is not None:
            yield source.obeys(name, str(value))
    with source.blaming():
        return request_of(problem, bins, goal, current, options.moves, pinned), budgets


def _fleet(
    problem: Problem, draft: Draft, resources: Sequence[Resource], options: Namespace
) -> Judged[tuple[list[Bin], list[str]]]:
    mean = draft.source.options.columns.get("mean", "")
    own = replace(draft.source.options, one_file=False, columns={}, per_group=(), budgets=())
    source = load(options.bins, own)
    by_role = {f"limit on {one.header}": one for one in resources}
    limits = {role: Limited(one.header, one.scale) for role, one in by_role.items()}
    limits["capacity"] = Limited(mean, draft.scale)
    kinds = yield from read_fleet(draft.unused(views_of(source)), limits)
    limited = {one.header for role, one in by_role.items() if role in kinds[0]}
    for one, (_, limit) in zip(resources, options.budget, strict=True):
        if limit is None and one.header not in limited:
            advice = "add one, or give the limit as in --budget HEADER=LIMIT"
            raise source.error(f"no column limits {one.header!r}; {advice}")
        if limit is not None and one.header in limited:
            both = f"each bin keeps within both its own {one.header!r} and {limit}"
            yield source.guess("rule", f"{both}; --budget with no limit uses only its own")
    capacities = yield from _capacities(source, kinds, problem, draft)
    counts = yield from _counts(source, kinds, options)
    if options.goal in (None, "cost") and "cost" not in kinds[0]:
        yield source.guess("cost", "no column gives a cost, so each bin costs 1", NOTE)
    elif options.goal not in (None, "cost") and "cost" in kinds[0]:
        yield source.guess("cost", f"costs play no part in --goal {options.goal}", NOTE)

    @cache
    def budget(role: str, limit: float) -> Budget:
        return by_role[role].budget(limit)

    bins, uncertain = [], []
    for kind, capacity, count in zip(kinds, capacities, counts, strict=True):
        roles = [role for role in by_role if kind.get(role, math.inf) < math.inf]
        uncertain += [by_role[role].header for role in roles if by_role[role].std is not None]
        rules = [budget(role, kind[role]) for role in roles] or None
        cost, name = kind.get("cost", 1), kind.get("name")
        bins.append(Bin(capacity, cost=cost, count=count, name=name, rules=rules))
    return bins, uncertain


def _capacities(
    source: Source, kinds: list[Kind], problem: Problem, draft: Draft
) -> Judged[list[float]]:
    """The fleet's own, or else the one that the items come with."""
    given = draft.recipe.get("capacity") is not None
    if "capacity" not in kinds[0]:
        if not given or problem.capacity is None:
            raise source.error("no column is headed 'capacity'; rename one, or give --capacity")
        yield source.guess("fleet", f"no column gives a capacity, so each is {problem.capacity}")
        return [problem.capacity] * len(kinds)
    if source.options.capacity is not None:
        raise source.error("this table gives each bin's capacity, so leave out --capacity")
    if given:
        yield draft.source.omit("setting", "capacity", "the fleet has its own", NOTE)
    return [kind["capacity"] for kind in kinds]


def _counts(source: Source, kinds: list[Kind], options: Namespace) -> Judged[Sequence[int | None]]:
    """Without a column, a row is one bin if the request needs that, and otherwise a kind."""
    finite = options.goal in ("profit", "balance")
    if "count" not in kinds[0]:
        single = finite or options.current is not None
        reading = "is one bin" if single else "is a kind of bin, with no limit on their number"
        yield source.guess("count", f"no column gives a count, so each row {reading}", NOTE)
        return [1 if single else None] * len(kinds)
    counts = [int(kind["count"]) if kind["count"] < math.inf else None for kind in kinds]
    if finite and None in counts:
        raise source.error(f"--goal {options.goal} needs a count for each kind of bin")
    return counts


def _current(draft: Draft, header: str) -> Judged[list[str | None]]:
    table = table_of(draft, "--current")
    source, column = draft.source, table.column(header)
    labels = groups(table, column, "bins")
    if new := labels.count(None):
        text = f"{column} gives no bin for {counted(new, 'item')}, which may go anywhere"
        yield source.guess("current", text, NOTE)
    yield source.obeys("current", f"{counted(len({*labels} - {None}), 'bin')} in {column}")
    return labels


def _pinned(problem: Problem, draft: Draft, given: str) -> list[Hashable]:
    """`given` is the header of a column of yes and no, or names between commas."""
    table, names = table_of(draft, "--pinned"), problem.names or range(len(problem.mean))
    known = {str(name): name for name in names}
    if any(same_header(given, title) for title in headers_of(draft)):
        if given in known:
            raise table.error(f"--pinned {given!r} is both a column and an item; rename the column")
        flags = table.flags(table.column(given))
        return [name for name, flag in zip(names, flags, strict=True) if flag]
    parts = [given] if given in known else [part.strip() for part in given.split(",")]
    if unknown := [part for part in parts if part not in known]:
        raise draft.source.error(f"--pinned has {unknown[0]!r}, which is no item and no column")
    return [known[part] for part in parts]
