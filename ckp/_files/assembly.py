"""Builds a `Problem` from the main file, any table of samples or covariances, and the options.

`assemble` calls the steps in order. It is called by `reading.py`.
"""

from dataclasses import replace

from ckp._base.patterns import lazy_pattern
from ckp._files import instance
from ckp._files.arguments import build_problem, item_count
from ckp._files.classify import settings
from ckp._files.classify.leftovers import level_of_stray_row
from ckp._files.classify.settings import StatedSetting
from ckp._files.grids.candidates import CandidateGrid, candidate_grids, json_candidate
from ckp._files.grids.grid import HEAD_ROWS
from ckp._files.grids.json_records import is_json, json_of
from ckp._files.grids.opening import open_source
from ckp._files.grids.source import Source
from ckp._files.items.infer import holds_items
from ckp._files.items.item_table import read_item_table
from ckp._files.items.names import with_full_names
from ckp._files.items.rule_columns import with_rules
from ckp._files.items.unclaimed import account_for_unclaimed
from ckp._files.notes import ROUTINE
from ckp._files.options import option
from ckp._files.parsed import ParsedProblem
from ckp._files.setting_values import with_settings, with_std
from ckp._model.problem import Problem
from ckp._model.weights.covariance import check_matrix_size

_ROLES_ONLY_IN_TABLES = ("copies", "needs", "profit_std", "kind")
_COMMENTED_JSON = lazy_pattern(rb"\s*(```|//|/\*).*\n\s*[\[{]\s*[\[{\"]")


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
        from ckp._files.matrices.joining import with_matrix

        matrix_source = open_source(matrix_file, options, source.notes)
        parsed = with_matrix(parsed, candidate_grids(matrix_source))
        file_names += f" with {matrix_source.name}"
    if parsed.table:
        parsed = with_full_names(parsed)
        parsed = with_rules(parsed)
        if options.packing:
            from ckp._files.items.patterns import with_all_bins_of_patterns

            parsed = with_all_bins_of_patterns(parsed)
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
        from ckp._files import own_json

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
        from ckp._files.matrices.joining import read_items_with_samples

        return read_items_with_samples(candidates)
    return read_item_table(candidates)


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
