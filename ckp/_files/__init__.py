"""Problem files. docs/files.md describes the formats.

Every cell of the input is used, or named in an `Account` as left out, or the cause of an error.
A file becomes a `Source`, then a `Grid` of cells, a `Table` under a header, a `Draft`, and a
`Recipe` of arguments for `Problem`. `reading` leads it through those steps.
"""

import warnings
from collections.abc import Mapping
from pathlib import Path

from ckp._files.account import Account, Level
from ckp._files.options import Location, Options
from ckp._files.output import TABLE_SUFFIXES, write_atomically, write_table
from ckp._files.own_json import json_format
from ckp._files.reading import only, readings
from ckp._files.recipe import recipe_of, table_of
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
) -> Problem:
    """Reads a problem from a table (CSV, TSV or xlsx), JSON, or a published instance format.

    The format is told from the content. Bad content raises a ValueError that says where it is.
    Whatever is left out or assumed, and could change the answer, gets a warning.

    Args:
        path: A path, or an open file.
        capacity: Supplies or overrides what the file holds. So do the next four. For weights in
            percent, it may be text such as "80%".
        confidence: See `Problem`.
        z: See `Problem`.
        distribution: See `Problem`.
        std: One spread for every item: a number, or a share of its mean such as "20%".
        samples: A table of observed weights.
        cov: A table of covariances, or of correlations if the items have spreads.
        missing: "skip" to use what was observed, where the samples have gaps.
        columns: The header that plays a role, where that is unclear: {"profit": "revenue 2026"}.
        encoding: Of a text file that is not Unicode, such as "cp1251".
        decimal: "." or ",", where the numbers could be read either way.
        sheet: The worksheet to read, where more than one holds items.
        instance: Its name, or its number from 1, where a file holds several.
    """
    options = Options(
        capacity=capacity,
        confidence=confidence,
        z=z,
        distribution=distribution,
        std=std,
        samples=samples,
        cov=cov,
        missing=missing,
        columns=columns or {},
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
        instance=instance,
    )
    reading = only(readings(path, options, Account()))
    problem, account = reading.problem(), reading.source.account
    for remark in *account.left_out(Level.WARNING), *account.assumed(Level.WARNING):
        warnings.warn(str(remark), remark.category, stacklevel=2)
    return problem


def write(problem: Problem, path: str | Path) -> None:
    """Writes a problem file, replacing any old one in a single step.

    A name that ends in .csv, .tsv or .xlsx gets a table, which holds independent weights only. Any
    other name gets JSON, which holds every kind of problem exactly.
    """
    recipe = recipe_of(problem)
    if Path(path).suffix.lower() in TABLE_SUFFIXES:
        write_table(path, table_of(recipe))
    else:
        write_atomically(path, json_format.dumps(recipe).encode())
