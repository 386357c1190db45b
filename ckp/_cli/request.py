"""What `ckp pack` is asked: `--bins`, `--goal`, `--current`, `--moves` and `--pinned`."""

from argparse import Namespace
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cache

from ckp._cli.spreads import Resource, same_header, table_of
from ckp._files.fleet import Fleet, bin_labels, read_fleet
from ckp._files.grids.cells import FLAGS
from ckp._files.grids.source import Source, load
from ckp._files.recipe import Draft, counted
from ckp._files.verdicts import NOTE, Judged
from ckp._model.fleet import Bin
from ckp._model.problem import Problem
from ckp._model.rules import Budget
from ckp._solvers.packing.request import Request, request_of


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
    source = load(options.bins, replace(draft.source.options, one_file=False))
    by_header = {one.header: one for one in resources}
    fleet = yield from read_fleet(source, draft.scale, {h: r.scale for h, r in by_header.items()})
    for one, (_, limit) in zip(resources, options.budget, strict=True):
        if limit is None and one.header not in fleet.limits:
            advice = "add one, or give the limit as in --budget HEADER=LIMIT"
            raise source.error(f"no column limits {one.header!r}; {advice}")
        if limit is not None and one.header in fleet.limits:
            both = f"each bin keeps within both its own {one.header!r} and {limit}"
            yield source.guess("rule", f"{both}; --budget with no limit uses only its own")
    capacities = yield from _capacities(source, fleet, problem, draft)
    counts = yield from _counts(source, fleet, options)
    if options.goal in (None, "cost") and fleet.costs is None:
        yield source.guess("cost", "no column gives a cost, so each bin costs 1", NOTE)
    elif options.goal not in (None, "cost") and fleet.costs is not None:
        yield source.guess("cost", f"costs play no part in --goal {options.goal}", NOTE)

    @cache
    def budget(header: str, limit: float) -> Budget:
        return Budget(by_header[header].cost, limit, std=by_header[header].std)

    bins, uncertain = [], []
    for k in range(fleet.size):
        limits = {h: most for h, column in fleet.limits.items() if (most := column[k]) is not None}
        uncertain += [header for header in limits if by_header[header].std is not None]
        cost, name = fleet.costs[k] if fleet.costs else 1, fleet.names[k] if fleet.names else None
        rules = [budget(*one) for one in limits.items()] or None
        bins.append(Bin(capacities[k], cost=cost, count=counts[k], name=name, rules=rules))
    return bins, uncertain


def _capacities(
    source: Source, fleet: Fleet, problem: Problem, draft: Draft
) -> Judged[list[float]]:
    """The fleet's own, or else the one that the items come with."""
    given = draft.recipe.get("capacity") is not None
    if fleet.capacities is None:
        if not given or problem.capacity is None:
            raise source.error("no column is headed 'capacity'; rename one, or give --capacity")
        yield source.guess("fleet", f"no column gives a capacity, so each is {problem.capacity}")
        return [problem.capacity] * fleet.size
    if source.options.capacity is not None:
        raise source.error("this table gives each bin's capacity, so leave out --capacity")
    if given:
        yield draft.source.omit("setting", "capacity", "the fleet has its own", NOTE)
    return fleet.capacities


def _counts(source: Source, fleet: Fleet, options: Namespace) -> Judged[Sequence[int | None]]:
    """Without a column, a row is one bin if the request needs that, and otherwise a kind."""
    finite = options.goal in ("profit", "balance")
    if fleet.counts is None:
        single = finite or options.current is not None
        reading = "is one bin" if single else "is a kind of bin, with no limit on their number"
        yield source.guess("count", f"no column gives a count, so each row {reading}", NOTE)
        return [1 if single else None] * fleet.size
    if finite and None in fleet.counts:
        raise source.error(f"--goal {options.goal} needs a count for each kind of bin")
    return fleet.counts


def _current(draft: Draft, header: str) -> Judged[list[str | None]]:
    table = table_of(draft, "--current")
    labels = bin_labels(table, place := table.place_of(header))
    source, title, alike = draft.source, table.title(place), dict[str, str]()
    for label in filter(None, dict.fromkeys(labels)):
        if (other := alike.setdefault(" ".join(label.casefold().split()), label)) != label:
            yield source.guess("current", f"{other!r} and {label!r} in {title} are two bins")
    if new := labels.count(None):
        text = f"{title} gives no bin for {counted(new, 'item')}, which may go anywhere"
        yield source.guess("current", text, NOTE)
    yield source.obeys("current", f"{counted(len({*labels} - {None}), 'bin')} in {title}")
    return labels


def _pinned(problem: Problem, draft: Draft, given: str) -> list[Hashable]:
    """`given` is the header of a column of yes and no, or names between commas."""
    table, names = table_of(draft, "--pinned"), problem.names or range(len(problem.mean))
    known = {str(name): name for name in names}
    if any(same_header(given, title) for title in table.titles):
        if given in known:
            raise table.error(f"--pinned {given!r} is both a column and an item; rename the column")
        cells = table.texts(place := table.place_of(given))
        flags = [FLAGS.get(cell.strip().casefold()) for cell in cells]
        if None in flags:
            k = flags.index(None)
            raise table.error(f"{cells[k]!r} must be yes or no", table.rows[k], place)
        return [name for name, flag in zip(names, flags, strict=True) if flag]
    parts = [given] if given in known else [part.strip() for part in given.split(",")]
    if unknown := [part for part in parts if part not in known]:
        raise draft.source.error(f"--pinned has {unknown[0]!r}, which is no item and no column")
    return [known[part] for part in parts]
