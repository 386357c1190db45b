"""Puts a problem together from its file, a second table of samples or covariances, and options."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ckp._files import instance, own_json
from ckp._files.classify import columns, layout, settings
from ckp._files.grids.source import Source, load
from ckp._files.grids.views import View, is_json, json_of, json_view, views_of
from ckp._files.items import item_table
from ckp._files.matrices import alone, matching
from ckp._files.matrices.covariance import with_covariance
from ckp._files.matrices.samples import with_samples
from ckp._files.options import SAMPLE_LAYOUTS, Location, Options, option
from ckp._files.recipe import Draft, build, item_count
from ckp._files.settled import with_options, with_std
from ckp._files.verdicts import NOTE, Judged, Verdict, listed
from ckp._model.problem import Problem
from ckp._model.weights.covariance import check_matrix_size


class Reading(NamedTuple):
    """What came of reading one problem. After an error, the verdicts show how far it got."""

    source: Source
    verdicts: Sequence[Verdict]
    outcome: tuple[Problem, Draft] | ValueError

    def result(self) -> tuple[Problem, Draft]:
        if isinstance(self.outcome, ValueError):
            raise self.outcome
        return self.outcome


def sources(location: Location, options: Options) -> dict[str | None, Source]:
    """The file under None, unless it holds several instances. Then each is under its name."""
    if options.samples is None and options.cov is None and options.layout in SAMPLE_LAYOUTS:
        options = replace(options, samples=location)
    files = location, options.samples
    first, second = (os.path.realpath(f) if isinstance(f, str | os.PathLike) else f for f in files)
    source = load(location, replace(options, one_file=first == second))
    if not instance.is_pisinger(source):
        if options.instance is not None:
            raise source.error("an instance is chosen, but this file does not list instances")
        return {None: source}
    blocks = instance.pisinger_blocks(source)
    found = {
        name if len(blocks) > 1 else None: block
        for number, (name, block) in enumerate(blocks.items(), start=1)
        if options.instance is None or str(options.instance) in (name, str(number))
    }
    if not found:
        known = listed(list(blocks)[:3], len(blocks))
        raise source.error(f"no instance is {options.instance!r}; the file has {known}")
    return found


def only(found: dict[str | None, Source]) -> Source:
    name, source = next(iter(found.items()))
    if len(found) > 1:
        names = listed(list(map(str, found))[:3], len(found))
        raise ValueError(
            f"{source.name.removesuffix(f':{name}')}: the file holds {len(found)} instances, "
            f"{names}; choose one by its name or number {option('instance')}"
        )
    return source


def reading_of(source: Source) -> Reading:
    """Runs the steps, and gathers their verdicts."""
    steps, verdicts = _draft(source), list(source.decoding)
    try:
        try:
            while True:
                verdicts.append(next(steps))
        except StopIteration as end:
            draft: Draft = end.value
        return Reading(source, verdicts, (_problem(draft, verdicts), draft))
    except ValueError as error:
        return Reading(source, verdicts, error)


def _problem(draft: Draft, verdicts: Sequence[Verdict]) -> Problem:
    source, recipe = draft.source, draft.recipe
    if recipe.get("capacity") is None and not source.options.needs_capacity:
        recipe = recipe | {"capacity": 0}
    names = " with ".join(dict.fromkeys([source.name, *(one.file for one in verdicts)]))
    with replace(source, name=names).blaming():  # the fault may be in either file
        return build(recipe)


def _draft(source: Source) -> Judged[Draft]:
    options, draft = source.options, (yield from _main_file(source))
    if options.std is not None:
        draft = yield from with_std(draft, options.std)
    with source.blaming():  # before the matrix is read
        check_matrix_size(item_count(draft.recipe) if options.cov else 0)
    if not options.one_file and (location := options.samples or options.cov):
        yield from (other := load(location, options)).decoding
        draft = yield from _with_second(draft, views_of(other))
    if draft.table:
        yield from columns.omit_spare(draft.table)
    elif options.rule_headers or any(map(options.columns.get, ("copies", "needs", "kind"))):
        raise source.error("an option names a column, but this file is not a table of items")
    statements = list(draft.statements)
    for view in draft.sheets:
        statements += yield from settings.on_sheet(view)
    return replace(draft, recipe=(yield from with_options(draft, statements)))


def _main_file(source: Source) -> Judged[Draft]:
    """With its samples, if it is given as those too."""
    options = source.options
    if is_json(source):
        if own_json.is_own(content := json_of(source)):
            return Draft(source, (yield from own_json.parse(source, content)))
        views = [json_view(source, content)]
    elif re.match(rb"\s*(```|//|/\*).*\n\s*[\[{]\s*[\[{\"]", source.data):
        raise source.error("JSON cannot have a comment or a code fence around it; remove that", 1)
    elif instance.matches(source) and not options.one_file:
        return (yield from instance.parse(source))
    else:
        views = views_of(source, options.sheet)
    if not options.one_file:
        return (yield from item_table.parse(source, views))
    sheets = [view for view in layout.shown(source, views, None) if view.sheet]
    apart = len(sheets) > 1 and any(layout.best_row(view).score > 1 for view in sheets)
    view = layout.clearest(layout.shown(source, views, options.sheet))
    found = "" if apart else (yield from alone.own_items(view))
    if isinstance(found, str):
        return (yield from _with_second((yield from item_table.parse(source, views, found)), views))
    assert found.labels is not None
    statements = yield from settings.take(source, found.table.above)
    recipe = {"names": item_table.names(found.table, found.labels.texts)}
    sheets = [other for other in views if other.sheet != view.sheet]
    draft = Draft(source, recipe, statements=statements, sheets=sheets)
    return (yield from with_samples(draft, found))


def _with_second(draft: Draft, views: Sequence[View]) -> Judged[Draft]:
    """Adds the samples or the covariance that these views show."""
    source = views[0].source
    same_book = source.workbook is not None and source.workbook == draft.source.workbook
    others = [view for view in draft.sheets if same_book and not view.hidden and view.head]
    view, match = yield from matching.find(draft, others or layout.shown(source, views, None))
    if draft.table is None or draft.table.grid is not view.grid:
        yield from settings.omit_text(source, match.table.above)
    if same_book:
        draft = replace(draft, sheets=[one for one in draft.sheets if one.sheet != view.sheet])
    for one in (one for one in views if one.sheet != view.sheet and not same_book):
        yield source.omit("sheet", str(one.sheet), "hidden" * one.hidden, NOTE)
    if (table := draft.table) and (labels := match.labels) and labels.place is not None:
        if "names" not in draft.recipe and labels.texts != [*map(str, range(len(labels.texts)))]:
            draft = draft.adding(names=item_table.names(table, labels.texts))
        draft = replace(draft, table=table.without([labels.place]))
    return (yield from (with_covariance if source.options.cov else with_samples)(draft, match))
