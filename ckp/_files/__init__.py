"""Problem files. docs/files.md describes the formats."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ckp._files import instance, items, json_format, matrices
from ckp._files.output import TABLE_SUFFIXES, write_atomically, write_table
from ckp._files.recipe import Recipe, build, recipe_of
from ckp._files.source import Dialect, Location, Source, load
from ckp._model.problem import Problem


def read(
    path: Location,
    *,
    capacity: float | None = None,
    confidence: float | None = None,
    z: float | None = None,
    distribution: str | None = None,
    samples: Location | None = None,
    cov: Location | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Problem:
    """Reads a problem from a table (CSV, TSV or xlsx), a JSON file, or the `n capacity z` format.

    The format is told from the content. Bad content raises a ValueError that says where it is.

    Args:
        path: A path, or an open file.
        capacity: Supplies or overrides what the file holds. So do the next three.
        confidence: See `Problem`.
        z: See `Problem`.
        distribution: See `Problem`.
        samples: A table of observed weights, with a column for each item.
        cov: A table that holds the covariance matrix.
        columns: The header that plays a role, where that is unclear: {"profit": "revenue 2026"}.
        encoding: Of a text file that is not Unicode, such as "cp1251".
        decimal: "." or ",", where the numbers could be read either way.
        sheet: The worksheet to read, where more than one holds items.
    """
    if samples is not None and cov is not None:
        raise ValueError("give samples or cov, not both")
    dialect = Dialect(encoding, decimal)
    source = load(path, dialect)
    needs = "profit" if samples is not None else "mean" if cov is not None else "spread"
    recipe = _parse(source, needs, columns or {}, sheet)
    if (location := cov if samples is None else samples) is not None:
        matrix = load(location, dialect)
        (matrices.add_covariance if samples is None else matrices.add_samples)(recipe, matrix)
        source.name += f" with {matrix.name}"  # from here on, a fault may be in either
    if confidence is not None or z is not None:
        recipe.update(confidence=confidence, z=z)
    given: dict[str, Any] = {"capacity": capacity, "distribution": distribution}
    recipe.update({key: value for key, value in given.items() if value is not None})
    try:
        return build(recipe)
    except ValueError as error:
        raise source.error(str(error)) from None


def _parse(source: Source, needs: str, columns: Mapping[str, str], sheet: str | None) -> Recipe:
    if json_format.matches(source):
        return json_format.parse(source)
    if instance.matches(source):
        return instance.parse(source)
    return items.parse(source, needs, columns, sheet)


def write(problem: Problem, path: str | Path) -> None:
    """Writes a problem file, replacing any old one in a single step.

    A name that ends in .csv, .tsv or .xlsx gets a table, which holds independent weights only. Any
    other name gets JSON, which holds every kind of problem exactly.
    """
    recipe = recipe_of(problem)
    if Path(path).suffix.lower() in TABLE_SUFFIXES:
        write_table(path, items.rows_of(recipe))
    else:
        write_atomically(path, json_format.dumps(recipe).encode())
