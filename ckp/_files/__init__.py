"""Problem files. docs/files.md describes the formats.

    bytes → cells → verdicts → Problem

`grids` makes the cells. `classify` gives each row, column and setting its role, for `items` and
`matrices` alike, which turn them into a `Draft` of the arguments for `Problem`. Each step yields
its verdicts and returns a new value, and `read` gathers them. Every cell of the input is used,
or has a verdict that leaves it out, or is the cause of an error.
"""

import warnings
from collections.abc import Mapping
from pathlib import Path

from ckp._files import own_json
from ckp._files.options import Location, Options
from ckp._files.output import TABLE_SUFFIXES, write_atomically, write_table
from ckp._files.reading import only, problem_in, sources
from ckp._files.recipe import recipe_of, table_of
from ckp._files.verdicts import WARNING, gathered, left_out, used
from ckp._model.problem import Problem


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
    independent: bool = False,
) -> Problem:
    """Reads a problem from a table (CSV, TSV, xlsx or Parquet), JSON, or a published instance.

    The format is told from the content. Bad content raises a ValueError that says where it is.
    Whatever is left out or assumed, and could change the answer, gets a warning.

    Args:
        path: A path, or an open file.
        capacity: Supplies or overrides what the file holds. So do the next four. It may be text
            with a unit, such as "8 h", "64Gi" or "80%".
        confidence: See `Problem`.
        z: See `Problem`.
        distribution: See `Problem`.
        std: One spread for every item: a number, "5 min", or a share of its mean such as "20%".
        samples: A table of observed weights.
        cov: A table of covariances, or of correlations if the items have spreads.
        missing: "skip" to use what was observed, where the samples have gaps.
        columns: The header that plays a role, where that is unclear: {"profit": "revenue 2026"}.
            An empty header says that no column does.
        encoding: Of a text file that is not Unicode, such as "cp1251".
        decimal: "." or ",", where the numbers could be read either way.
        sheet: The worksheet to read, where more than one holds items.
        instance: Its name, or its number from 1, where a file holds several.
        layout: Of the samples ("wide", "rows" or "long"), or of an instance, such as "cutting".
        totals: "none" if no row is a total, or "sums" if any row that adds up others is one.
        independent: Whether to ignore how the samples of different items vary together.
    """
    given = {name: value for name, value in locals().items() if value is not None}
    given.pop("path", None)  # the other arguments are the fields of Options
    verdicts, outcome = gathered(problem_in(only(sources(path, Options(**given)))))
    if isinstance(outcome, ValueError):
        raise outcome
    for one in *left_out(verdicts, WARNING), *used(verdicts, WARNING, "guess"):
        warnings.warn(str(one), UserWarning, 2)
    return outcome[0]


def write(problem: Problem, path: str | Path) -> None:
    """Writes a problem file, replacing any old one in a single step.

    A name that ends in .csv, .tsv or .xlsx gets a table, which holds independent weights only. Any
    other name gets JSON, which holds every kind of problem exactly.
    """
    recipe = recipe_of(problem)
    if Path(path).suffix.lower() in TABLE_SUFFIXES:
        write_table(path, table_of(recipe))
    else:
        write_atomically(path, own_json.dumps(recipe).encode())
