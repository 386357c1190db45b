"""Problem files. docs/files.md describes the formats.

    bytes → cells → verdicts → Problem

`grids` makes the cells. `classify` gives each row, column and setting its role, for `items` and
`matrices` alike, which turn them into a `Draft` of the arguments for `Problem`. Each step yields
its verdicts and returns a new value, and `read` gathers them. Every cell of the input is used,
or has a verdict that leaves it out, or is the cause of an error.
"""

import logging
import warnings
from collections.abc import Mapping
from pathlib import Path

from ckp._files import own_json
from ckp._files.options import Location, Options
from ckp._files.output import TABLE_SUFFIXES, write_atomically, write_table
from ckp._files.reading import account_of, only, problem_in, sources
from ckp._files.recipe import recipe_of, table_of
from ckp._files.verdicts import gathered
from ckp._model.problem import Problem

_LOG = logging.getLogger("ckp")
# A file with one of these names is expected to hold something other than JSON.
_OTHER_SUFFIXES = {
    ".parquet",
    ".pq",
    ".parq",
    ".feather",
    ".arrow",
    ".orc",
    ".avro",
    ".h5",
    ".hdf5",
}
_OTHER_SUFFIXES |= {".gz", ".tgz", ".bz2", ".xz", ".zst", ".lz4", ".zip", ".7z", ".tar"}
_OTHER_SUFFIXES |= {
    ".xls",
    ".xlsm",
    ".xlsb",
    ".ods",
    ".numbers",
    ".tab",
    ".psv",
    ".jsonl",
    ".ndjson",
}
_OTHER_SUFFIXES |= {".xml", ".html", ".htm", ".pdf", ".toml", ".pkl", ".pickle", ".npy", ".npz"}
_OTHER_SUFFIXES |= {".yaml", ".yml", ".mat", ".db", ".sqlite", ".lp", ".mps", ".vbp", ".kp"}


def read(
    path: Location,
    *,
    capacity: float | str | None = None,
    confidence: float | None = None,
    z: float | None = None,
    distribution: str | None = None,
    std: float | str | None = None,
    samples: Location | None = None,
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
    given.pop("path", None)  # the other arguments are the fields of Options
    options = Options(**given, needs_capacity=False)
    verdicts, outcome = gathered(problem_in(only(sources(path, options))))
    if isinstance(outcome, ValueError):
        raise outcome
    problem, draft = outcome
    account = account_of(verdicts, draft)
    for remark in account.read:
        _LOG.info("%s", remark)
    for remark in account.left_out + account.assumed:
        if remark.is_documented:
            _LOG.info("%s", remark)
        else:
            warnings.warn(str(remark), UserWarning, 2)
    return problem


def write(problem: Problem, path: str | Path) -> None:
    """Writes a problem file, replacing any old one in a single step.

    A name that ends in .csv, .tsv or .xlsx gets a table, which holds independent weights only. The
    name of another format, such as .parquet or .csv.gz, is refused. Any other name gets JSON, which
    holds every kind of problem exactly.
    """
    suffix = Path(path).suffix.lower()
    if suffix in _OTHER_SUFFIXES:
        raise ValueError(
            f"{path}: cannot write {suffix}; end the name in .json, .csv, .tsv or .xlsx"
        )
    recipe = recipe_of(problem)
    if suffix in TABLE_SUFFIXES:
        write_table(path, table_of(recipe))
    else:
        write_atomically(path, own_json.dumps(recipe).encode())
