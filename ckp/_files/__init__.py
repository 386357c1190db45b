"""Reads and writes problem files. docs/reference/files.md describes the formats.

`read` and the command both open a file with `open_sources` and read it with `read_source`. The
command uses only the names in `__all__`, and the two modules that write. The data flows through:

    options.py         what the user says about the files
    reading.py         the two entry points
    grids/             from bytes to a grid of cells, for text, workbooks, Parquet and JSON records
    assembly.py        the steps from the main file to a `Problem`, each giving a `ParsedProblem`
    own_json.py        ckp's own format
    instance.py        the formats of published instances
    items/             an item table: `infer` returns its `Layout`, and `load` follows that strictly
    matrices/          a table of samples or covariances, and how it is matched to the items
    classify/          what all tables share: headers, totals, settings and units
    setting_values.py  the capacity and the confidence, from the file or from the options
    arguments.py       from plain arguments to a `Problem`, and back
    questions/         what only the command asks: budgets, uncertain profits, and packing
    fleet.py           the table of bins that `--bins` names
    notes.py           what the user is told
    formulas.py        escapes text that a spreadsheet would run
    output.py          writes tables and files

Every cell of the input is used, or is named in a note that leaves it out, or causes an error.
"""

import os
import warnings
from collections.abc import Mapping

from ckp._base.public import public
from ckp._files.arguments import plain_arguments, table_of
from ckp._files.grids.cells import is_amount, is_number
from ckp._files.grids.source import Source
from ckp._files.grids.units import CURRENCY
from ckp._files.notes import DOUBTFUL, Note, assumptions, facts, omissions, summarise
from ckp._files.options import CHOICES, Location, ReadOptions, same_header
from ckp._files.questions.carried import Carried, distinct_title
from ckp._files.reading import LoadedProblem, Reading, only_source, open_sources, read_source
from ckp._model.problem import Problem

__all__ = [
    "CHOICES",
    "CURRENCY",
    "DOUBTFUL",
    "Carried",
    "LoadedProblem",
    "Note",
    "ReadOptions",
    "Reading",
    "Source",
    "assumptions",
    "distinct_title",
    "facts",
    "is_amount",
    "is_number",
    "omissions",
    "only_source",
    "open_sources",
    "plain_arguments",
    "read",
    "read_source",
    "same_header",
    "summarise",
    "write",
]

# A name with one of these suffixes promises a format that `write` cannot give, so it is refused.
_UNWRITABLE_SUFFIXES = {
    *(".parquet", ".pq", ".parq", ".feather", ".arrow", ".orc", ".avro"),  # data frames
    *(".h5", ".hdf5", ".npy", ".npz", ".mat", ".pkl", ".pickle", ".db", ".sqlite"),  # other data
    *(".gz", ".tgz", ".bz2", ".xz", ".zst", ".lz4", ".zip", ".7z", ".tar"),  # archives
    *(".xls", ".xlsm", ".xlsb", ".ods", ".numbers"),  # spreadsheets
    *(".tab", ".psv", ".jsonl", ".ndjson", ".toml", ".yaml", ".yml"),  # text
    *(".xml", ".html", ".htm", ".pdf"),  # documents
    *(".lp", ".mps", ".vbp", ".kp"),  # other solvers' input
}


@public
def read(
    path: Location,
    *,
    capacity: float | str | None = None,
    confidence: float | None = None,
    z: float | None = None,
    distribution: str | None = None,
    std: float | str | None = None,
    samples: Location | None = None,
    scenarios: Location | None = None,
    cov: Location | None = None,
    missing: str | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    instance: str | int | None = None,
    layout: str | None = None,
    totals: str | None = None,
    hidden: str | None = None,
    independent: bool = False,
    calibrate: bool | None = None,
) -> Problem:
    """Reads a problem from a table (CSV, TSV, xlsx or Parquet), JSON, or a published instance.

    The format is told from the content. Bad content raises a ValueError that says where it is.
    So does a column that could change the answer but has no clear role. Whatever else is left out
    or assumed gets a warning. The logger "ckp" is told what was read, and which documented defaults
    applied, at the level INFO.

    Args:
        path: A path, or an open file.
        capacity: Supplies or overrides what the file holds. So do the next four. It may be text
            with a unit, such as "8 h", "64Gi" or "80%". Without one, the problem has none.
        confidence: See `Problem`.
        z: See `Problem`.
        distribution: See `Problem`.
        std: One spread for every item: a number, "5 min", or a share of its mean such as "20%".
        samples: A table of observed weights.
        scenarios: A table of scenarios, in any layout that samples may have.
        cov: A table of covariances, or of correlations if the items have spreads.
        missing: "skip" to use what was observed, where the samples have gaps, and to leave out
            an item's row that has no numbers.
        columns: The header that plays a role, where that is unclear: {"profit": "revenue 2026"}.
            An empty header says that no column does.
        encoding: Of a text file that is not UTF-8 and has no byte-order mark, such as "cp1252".
        decimal: "." or ",", where the numbers could be read either way.
        sheet: The worksheet to read, where more than one holds items.
        instance: Its name, or its number from 1, where a file holds several.
        layout: Of the samples ("wide", "rows" or "long"), or of an instance, such as "cutting".
        totals: "none" if no row is a total, or "sums" if any row that adds up others is one.
        hidden: "skip" or "keep", for a worksheet's hidden rows.
        independent: Whether to ignore how the samples of different items vary together.
        calibrate: See `Problem.from_samples`. It overrides what a JSON file says.
    """
    given = {name: value for name, value in locals().items() if value is not None}
    given.pop("path", None)  # The other arguments are fields of ReadOptions.
    if scenarios is not None:
        if samples is not None:
            raise ValueError("give samples or scenarios, not both")
        given.update(samples=given.pop("scenarios"), as_scenarios=True)
    source = only_source(open_sources(path, ReadOptions(**given, needs_capacity=False)))
    notes, loaded = read_source(source)
    if isinstance(loaded, ValueError):
        raise loaded
    import logging

    summary = summarise(notes, source.name, loaded.shape)
    log = logging.getLogger("ckp")
    for note in summary.read:
        log.info("%s", note)
    for note in summary.left_out + summary.assumed:
        if note.is_documented:
            log.info("%s", note)
        else:
            warnings.warn(str(note), UserWarning, 2)
    return loaded.problem


@public
def write(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Writes a problem file, replacing any old one in a single step.

    A name that ends in .csv, .tsv or .xlsx gets a table, which holds independent weights only. The
    name of another format, such as .parquet or .csv.gz, is refused. Any other name gets JSON, which
    holds every kind of problem exactly.
    """
    suffix = os.path.splitext(path)[1].lower()
    if suffix in _UNWRITABLE_SUFFIXES:
        raise ValueError(
            f"{path}: cannot write {suffix}; end the name in .json, .csv, .tsv or .xlsx"
        )
    from ckp._files.output import TABLE_SUFFIXES

    arguments = plain_arguments(problem)
    if suffix in TABLE_SUFFIXES:
        from ckp._files.output import write_table

        write_table(os.fspath(path), table_of(arguments))
    else:
        from ckp._files import own_json
        from ckp._files.output import write_atomically

        write_atomically(os.fspath(path), own_json.dumps(arguments).encode())
