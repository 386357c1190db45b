"""Builds a `Problem` from the main file, any table of samples or covariances, and the options.

`assemble` calls the steps in order. It is called by `reading.py`.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from ckp._files import instance, own_json
from ckp._files.arguments import build_problem, item_count
from ckp._files.classify import settings
from ckp._files.classify.header_row import clearest_candidate, searchable
from ckp._files.classify.leftovers import level_of_stray_row
from ckp._files.classify.settings import StatedSetting
from ckp._files.grids.candidates import CandidateGrid, candidate_grids, json_candidate
from ckp._files.grids.grid import HEAD_ROWS
from ckp._files.grids.json_records import is_json, json_of
from ckp._files.grids.opening import open_source
from ckp._files.grids.source import Source
from ckp._files.items.infer import holds_items, infer
from ckp._files.items.load import load
from ckp._files.items.names import item_names, with_full_names
from ckp._files.items.rule_columns import with_rules
from ckp._files.items.unclaimed import account_for_unclaimed
from ckp._files.matrices import matching, samples
from ckp._files.matrices.covariance import with_covariance
from ckp._files.matrices.sample_layout import infer_item_rows
from ckp._files.matrices.samples_alone import items_of_samples
from ckp._files.notes import ROUTINE
from ckp._files.options import option
from ckp._files.parsed import ParsedProblem
from ckp._files.setting_values import with_settings, with_std
from ckp._model.problem import Problem
from ckp._model.weights.covariance import check_matrix_size

_ROLES_ONLY_IN_TABLES = ("copies", "needs", "profit_std", "kind")
_COMMENTED_JSON = re.compile(rb"\s*(```|//|/\*).*\n\s*[\[{]\s*[\[{\"]")


def assemble(source: Source) -> tuple[Problem, ParsedProblem]:
    """Returns the problem, and what it was built from, whose columns other options may name."""
    options = source.options
    file_names = source.name
    parsed = _read_main_file(source)
    if options.std is not None:
        parsed = with_std(parsed, options.std)
    with source.locating_errors():  # A matrix that is too large is refused before it is read.
        check_matrix_size(item_count(parsed.arguments) if options.cov else 0)
    matrix_file = options.samples or options.cov
    if matrix_file and not options.holds_own_samples:
        matrix_source = open_source(matrix_file, options, source.notes)
        parsed = _with_matrix(parsed, candidate_grids(matrix_source))
        file_names += f" with {matrix_source.name}"
    if parsed.table:
        parsed = with_full_names(parsed)
        parsed = with_rules(parsed)
        account_for_unclaimed(parsed)
    elif options.rule_headers or any(map(options.columns.get, _ROLES_ONLY_IN_TABLES)):
        raise source.error("an option names a column, but this file is not a table of items")
    for sheet in parsed.sheets:
        parsed = replace(parsed, settings=[*parsed.settings, *_settings_on(sheet)])
    parsed = with_settings(parsed)
    _check_copies_are_independent(parsed)
    arguments = parsed.arguments
    if arguments.get("capacity") is None and not options.needs_capacity:
        arguments = arguments | {"capacity": None}
    with replace(source, name=file_names).locating_errors():  # The fault may be in either file.
        return build_problem(arguments), parsed


def _read_main_file(source: Source) -> ParsedProblem:
    """Tells ckp's JSON, a published instance and a table apart by their content, and reads it."""
    options = source.options
    if is_json(source):
        content = json_of(source)
        if own_json.is_own(content):
            return ParsedProblem(source, own_json.parse(source, content))
        candidates = [json_candidate(source, content)]
    elif _COMMENTED_JSON.match(source.data):
        raise source.error("JSON cannot have a comment or a code fence around it; remove that", 1)
    elif instance.matches(source) and not options.holds_own_samples:
        return instance.parse(source)
    else:
        candidates = candidate_grids(source, options.sheet)
    if options.holds_own_samples:
        return _read_items_with_samples(candidates)
    return _read_item_table(candidates)


def _read_item_table(candidates: Sequence[CandidateGrid], names_in: str = "") -> ParsedProblem:
    """Infers the layout of the item table in one of these grids, and then loads it."""
    candidate, layout = infer(candidates, names_in)
    return replace(load(candidate, layout), sheets=candidate.other_sheets(candidates))


def _read_items_with_samples(candidates: Sequence[CandidateGrid]) -> ParsedProblem:
    """Reads a file that holds both the items and their samples.

    The samples have a sheet of their own, or stand in each item's row, or are all that there is.
    """
    sheets = [candidate for candidate in searchable(candidates) if candidate.sheet]
    if len(sheets) > 1 and any(holds_items(sheet, least_score=2) for sheet in sheets):
        return _with_matrix(_read_item_table(candidates), candidates)
    candidate = clearest_candidate(searchable(candidates, candidates[0].source.options.sheet))
    match = items_of_samples(matching.shaped_table(candidate, None))
    if isinstance(match, str):  # Each item has a row, and this is the header of their names.
        parsed = _read_item_table(candidates, match)
        assert parsed.table is not None
        observed = samples.load_samples(infer_item_rows(parsed.table))
        sample_columns = {*parsed.table.unclaimed} - {*observed.table.unclaimed}
        parsed = replace(parsed, table=observed.table, carried=parsed.carried - sample_columns)
    else:
        assert match.labels is not None
        parsed = ParsedProblem(
            candidate.source,
            {"names": item_names(match.table, match.labels.texts)},
            settings=settings.take(candidate.source, match.table.above),
            sheets=candidate.other_sheets(candidates),
        )
        below_settings = replace(match.table, above=[])
        observed = samples.observations_of_match(match._replace(table=below_settings))
    return samples.with_samples(parsed, observed)


def _with_matrix(parsed: ParsedProblem, candidates: Sequence[CandidateGrid]) -> ParsedProblem:
    """Finds the table of samples or covariances in these grids, and adds it to the items."""
    source = candidates[0].source
    unread = parsed.unread_sheets(candidates)
    candidate, match = matching.find(parsed, searchable(unread))
    other_sheets = candidate.other_sheets(unread)
    if candidate in parsed.sheets:  # The other sheets of the items' workbook may give settings.
        parsed = replace(parsed, sheets=other_sheets)
    else:
        for sheet in other_sheets:
            source.note_omitted(
                "sheet", str(sheet.sheet), "hidden" if sheet.hidden else "", ROUTINE
            )
    table, labels = parsed.table, match.labels
    if table and labels and labels.column:  # An unclaimed column has turned out to hold ids.
        are_indices = labels.texts == [*map(str, range(len(labels.texts)))]
        if "names" not in parsed.arguments and not are_indices:
            parsed = parsed.with_arguments(names=item_names(table, labels.texts))
        parsed = replace(parsed, table=table.without([labels.column]))
    if source.options.cov:
        return with_covariance(parsed, match.table, match.columns)
    return samples.with_samples(parsed, samples.observations_of_match(match), labels)


def _settings_on(sheet: CandidateGrid) -> list[StatedSetting]:
    """Reads the settings on a sheet that no table came from, or notes that it is left out.

    The settings on a sheet of other items belong to those items, and are not taken.
    """
    source, title, rows = sheet.source, str(sheet.sheet), sheet.head
    # The label may stand above its value, and is then in one of the last two rows.
    names_confidence = any(settings.has_confidence(cells) for _, cells in rows[-2:])
    if sheet.hidden or holds_items(sheet):
        source.note_omitted("sheet", title, "hidden" if sheet.hidden else "other items", ROUTINE)
    elif len(rows) < HEAD_ROWS and (names_confidence or settings.scan(source, rows, title)[0]):
        return settings.take(source, rows, f"of the sheet {title!r}")
    elif rows:
        level = max(ROUTINE, *(level_of_stray_row(cells) for _, cells in rows))
        source.note_omitted("sheet", title, "", level)
    return []


def _check_copies_are_independent(parsed: ParsedProblem) -> None:
    """Refuses copies of correlated weights. `Problem` would too, but could not name the column."""
    arguments = parsed.arguments
    column = parsed.roles.get("copies")
    if column and arguments.get("samples") is not None and arguments.get("correlated", True):
        raise parsed.source.error(
            f"{column} gives copies, which correlated weights cannot have; take the items as "
            f"independent {option('independent')}, or one of each {option('column', 'copies=')}"
        )
