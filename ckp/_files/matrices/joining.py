"""Joins a table of samples or covariances to the items. `assembly.py` calls it if there is one."""

from collections.abc import Sequence
from dataclasses import replace

from ckp._files.classify import settings
from ckp._files.classify.header_row import clearest_candidate, searchable
from ckp._files.grids.candidates import CandidateGrid
from ckp._files.items.infer import holds_items
from ckp._files.items.item_table import read_item_table
from ckp._files.items.names import item_names
from ckp._files.matrices import matching, samples
from ckp._files.matrices.covariance import with_covariance
from ckp._files.matrices.sample_layout import infer_item_rows
from ckp._files.matrices.samples_alone import items_of_samples
from ckp._files.notes import ROUTINE
from ckp._files.parsed import ParsedProblem


def read_items_with_samples(candidates: Sequence[CandidateGrid]) -> ParsedProblem:
    """Reads a file that holds both the items and their samples.

    The samples have a sheet of their own, or stand in each item's row, or are all that there is.
    """
    sheets = [candidate for candidate in searchable(candidates) if candidate.sheet]
    if len(sheets) > 1 and any(holds_items(sheet, least_score=2) for sheet in sheets):
        return with_matrix(read_item_table(candidates), candidates)
    candidate = clearest_candidate(searchable(candidates, candidates[0].source.options.sheet))
    match = items_of_samples(matching.shaped_table(candidate, None))
    if isinstance(match, str):  # Each item has a row, and this is the header of their names.
        parsed = read_item_table(candidates, match)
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


def with_matrix(parsed: ParsedProblem, candidates: Sequence[CandidateGrid]) -> ParsedProblem:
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
