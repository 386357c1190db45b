"""Puts a problem together from its file, a second table of samples or covariances, and options."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ckp._base.types import Reals
from ckp._files import instance, own_json
from ckp._files.classify import settings
from ckp._files.classify.headers import SETTINGS
from ckp._files.classify.layout import clearest, shown
from ckp._files.classify.leftovers import concern
from ckp._files.classify.scale import Scale
from ckp._files.grids.grid import HEAD_ROWS
from ckp._files.grids.source import Source, load
from ckp._files.grids.views import View, is_json, json_of, json_view, views_of
from ckp._files.items import item_table
from ckp._files.items.names import names, with_full_names
from ckp._files.items.rule_columns import with_rules
from ckp._files.items.unused import omit_spare
from ckp._files.matrices import matching, samples
from ckp._files.matrices.alone import own_items
from ckp._files.matrices.covariance import with_covariance
from ckp._files.options import SAMPLE_LAYOUTS, Location, Options, option
from ckp._files.recipe import Draft, build, item_count
from ckp._files.settled import with_options, with_std
from ckp._files.verdicts import NOTE, Judged, Verdict, left_out, listed, used
from ckp._model.problem import Problem
from ckp._model.weights.covariance import check_matrix_size

_ROLES_IN_TABLES = ("copies", "needs", "profit_std", "kind")


class Account(NamedTuple):
    """What the user is told about a file that was read, by the command and by `read` alike."""

    left_out: list[Verdict]
    read: list[Verdict]  # the table's shape, and what the file itself says
    assumed: list[Verdict]


def account_of(verdicts: Sequence[Verdict], draft: Draft, fleet: object = None) -> Account:
    """What is said of the file `fleet` stays under its own name."""
    source, texts, of_fleet = draft.source, [draft.shape], []
    for one in used(verdicts, NOTE, "file"):
        if one.file == fleet:
            of_fleet.append(one)
        else:
            texts.append(f"{one.role} {one.text}" if one.role in SETTINGS else one.text)
    shape = "; ".join(filter(None, texts))
    read = [source.says("shape", shape, NOTE)] if shape else []
    return Account(left_out(verdicts, NOTE), read + of_fleet, used(verdicts, NOTE, "guess"))


def sources(location: Location, options: Options) -> dict[str | None, Source]:
    """The file under None, unless it holds several instances. Then each is under its name."""
    if options.samples is None and options.cov is None and options.layout in SAMPLE_LAYOUTS:
        options = replace(options, samples=location)
    files = location, options.samples
    first, second = (os.path.realpath(f) if isinstance(f, str | os.PathLike) else f for f in files)
    source = load(location, replace(options, one_file=first == second))
    if instance.is_pisinger(source):
        return instance.pisinger_blocks(source)
    if options.instance is not None:
        raise source.error("an instance is chosen, but this file does not list instances")
    return {None: source}


def only(found: dict[str | None, Source]) -> Source:
    name, source = next(iter(found.items()))
    if len(found) > 1:
        file, names = source.name.removesuffix(f":{name}"), listed(list(map(str, found)), 3)
        advice = f"choose one by its name or number {option('instance')}"
        raise ValueError(f"{file}: the file holds {len(found)} instances, {names}; {advice}")
    return source


def problem_in(source: Source) -> Judged[tuple[Problem, Draft]]:
    options, draft, files = source.options, (yield from _main_file(source)), source.name
    if options.std is not None:
        draft = yield from with_std(draft, options.std)
    with source.blaming():  # before the matrix is read
        check_matrix_size(item_count(draft.recipe) if options.cov else 0)
    if not options.one_file and (location := options.samples or options.cov):
        other = load(location, options)
        draft = yield from _with_second(draft, views_of(other))
        files += f" with {other.name}"
    if draft.table:
        draft = yield from with_full_names(draft)
        draft = yield from with_rules(draft)
        yield from omit_spare(draft)
    elif options.rule_headers or any(map(options.columns.get, _ROLES_IN_TABLES)):
        raise source.error("an option names a column, but this file is not a table of items")
    for view in draft.sheets:
        draft = replace(draft, statements=[*draft.statements, *(yield from _on_sheet(view))])
    draft = yield from with_options(draft)
    _check_copies_vary_alone(draft)
    recipe = draft.recipe
    if recipe.get("capacity") is None and not options.needs_capacity:
        recipe = recipe | {"capacity": None}
    with replace(source, name=files).blaming():  # the fault may be in either file
        return build(recipe), draft


def _check_copies_vary_alone(draft: Draft) -> None:
    """`Problem` refuses copies of correlated weights too, but it cannot name the column."""
    recipe, column = draft.recipe, draft.roles.get("copies")
    if column and recipe.get("samples") is not None and recipe.get("correlated", True):
        raise draft.source.error(
            f"{column} gives copies, which correlated weights cannot have; take the items as "
            f"independent {option('independent')}, or one of each {option('column', 'copies=')}"
        )


def _main_file(source: Source) -> Judged[Draft]:
    if is_json(source):
        if own_json.is_own(content := json_of(source)):
            return Draft(source, (yield from own_json.parse(source, content)))
        views = [json_view(source, content)]
    elif re.match(rb"\s*(```|//|/\*).*\n\s*[\[{]\s*[\[{\"]", source.data):
        raise source.error("JSON cannot have a comment or a code fence around it; remove that", 1)
    elif instance.matches(source) and not source.options.one_file:
        return (yield from instance.parse(source))
    else:
        views = views_of(source, source.options.sheet)
    return (yield from (_with_own_samples if source.options.one_file else item_table.parse)(views))


def _with_own_samples(views: Sequence[View]) -> Judged[Draft]:
    """The samples have a sheet of their own, or stand beside each item, or are all there is."""
    sheets = [view for view in shown(views) if view.sheet]
    if sheets[1:] and any(item_table.holds_items(view, 2) for view in sheets):
        return (yield from _with_second((yield from item_table.parse(views)), views))
    view = clearest(shown(views, views[0].source.options.sheet))
    match = yield from own_items(matching.shaped_table(view, None))
    if isinstance(match, str):
        draft = yield from item_table.parse(views, match)
        assert draft.table is not None
        observed = yield from samples.of_rows(draft.table)
        taken = {*draft.table.spare} - {*observed.table.spare}
        draft = replace(draft, table=observed.table, carried=draft.carried - taken)
    else:
        assert match.labels is not None
        recipe = {"names": names(match.table, match.labels.texts)}
        stated = yield from settings.take(view.source, match.table.above)
        draft = Draft(view.source, recipe, statements=stated, sheets=view.other_sheets(views))
        observed = yield from samples.of_match(match._replace(table=replace(match.table, above=[])))
    return (yield from samples.with_samples(draft, observed))


def _with_second(draft: Draft, views: Sequence[View]) -> Judged[Draft]:
    """Adds the samples or the covariance that these views show."""
    source, rest = views[0].source, draft.unused(views)
    view, match = yield from matching.find(draft, shown(rest))
    rest = view.other_sheets(rest)
    if view in draft.sheets:  # the others may yet give settings
        draft, rest = replace(draft, sheets=rest), []
    for one in rest:
        yield source.omit("sheet", str(one.sheet), "hidden" if one.hidden else "", NOTE)
    if (table := draft.table) and (labels := match.labels) and labels.column:
        if "names" not in draft.recipe and labels.texts != [*map(str, range(len(labels.texts)))]:
            draft = draft.adding(names=names(table, labels.texts))
        draft = replace(draft, table=table.without([labels.column]))
    if source.options.cov:
        return (yield from with_covariance(draft, match.table, match.columns))
    observed = yield from samples.of_match(match)
    return (yield from samples.with_samples(draft, observed, match.labels))


def budget_samples(draft: Draft, location: Location) -> Judged[tuple[Reals, Scale]]:
    """The observed costs of the draft's items, with a column for each, and their unit."""
    own = draft.source.options
    # Costs are of each item, even where the weights are logged by kind.
    columns = {role: header for role, header in own.columns.items() if role != "kind"}
    roles = {role: column for role, column in draft.roles.items() if role != "kind"}
    options = replace(own, samples=location, cov=None, std=None, columns=columns, one_file=False)
    views = views_of(load(location, options))
    _, match = yield from matching.find(replace(draft, roles=roles), shown(views))
    observed = yield from samples.of_match(match)
    return observed.values, observed.scale


def _on_sheet(view: View) -> Judged[list[settings.Statement]]:
    """The settings on a sheet that no table came from. One that holds other items has its own."""
    source, sheet, rows = view.source, str(view.sheet), view.head
    labelled = any(settings.has_confidence(cells) for _, cells in rows[-2:])  # above its value
    if view.hidden or item_table.holds_items(view):
        yield source.omit("sheet", sheet, "hidden" if view.hidden else "other items", NOTE)
    elif len(rows) < HEAD_ROWS and (labelled or settings.scan(source, rows, sheet)[0]):
        return (yield from settings.take(source, rows, f"of the sheet {sheet!r}"))
    elif rows:
        yield source.omit("sheet", sheet, "", max(NOTE, *(concern(row) for _, row in rows)))
    return []
