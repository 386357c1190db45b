"""Reading long files, beside pandas, and refusing a covariance that is too large."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import ckp
from benchmarks.harness import Settings, duration, progress, side_by_side, table, timed, times


def run(settings: Settings) -> Iterator[str]:
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        yield _items(Path(folder, "items.csv"), 50_000 if settings.quick else 1_000_000)
        yield _oversized(Path(folder), 100 if settings.quick else 5001)


def _items(path: Path, n: int) -> str:
    problem, rows = ckp.generate("SC", n, seed=0), []
    plain = pd.DataFrame({"profit": problem.profit, "mean": problem.mean, "std": problem.std})
    named = plain.round(3).assign(name=[f"job{j}" for j in range(n)])
    flagged = named.assign(required=np.where(np.arange(n) % 100, "no", "yes"))
    untidy = flagged.astype({"profit": object})
    untidy.loc[n // 2, "profit"] = f"${problem.profit[n // 2]}"
    total = pd.DataFrame([{**named.sum(numeric_only=True), "name": "Total"}])
    files = {
        "names, 3 decimals": (named, ",", "."),
        "the same with `;` and decimal commas": (named, ";", ","),
        "no names, 17 digits": (plain, ",", "."),
        "names, a `required` column and one `$` sign": (untidy, ",", "."),
        "names, a `required` column and a total": (pd.concat([flagged, total]), ",", "."),
    }
    for name, (data, separator, decimal) in progress(files.items(), "reading"):
        data.to_csv(path, index=False, sep=separator, decimal=decimal)
        assert np.array_equal(ckp.read(path, capacity=1).profit, problem.profit), name
        calls: dict[str, Callable[[], object]] = {
            "ckp": partial(ckp.read, path, capacity=1),
            "pandas": partial(pd.read_csv, path, sep=separator, decimal=decimal),
        }
        best = side_by_side(calls, n / 250_000)
        rows.append([name, duration(best["ckp"]), times(best["ckp"] / best["pandas"])])
    return table(f"Reading a CSV of {n:,} rows", ["File", "`read`", "Of `pandas.read_csv`"], rows)


def _oversized(folder: Path, lines: int) -> str:
    """Times the refusal of too large a covariance matrix, of which it writes `lines` rows."""
    n, items, matrix = 5001, folder / "means.csv", folder / "cov.csv"
    items.write_text("profit,mean\n" + "1,1\n" * n)
    with open(matrix, "w") as file:
        file.writelines("0.1," * j + "2" + ",0.1" * (n - 1 - j) + "\n" for j in range(lines))

    def refusal() -> str:
        try:
            ckp.read(items, cov=matrix, capacity=1)
        except ValueError as error:
            return str(error)
        return ""

    seconds, message = timed(refusal)
    assert "at most 5,000 items" in message, message
    rows = [[f"{n:,}", f"{matrix.stat().st_size / 1e6:.0f} MB", duration(seconds)]]
    return table("A covariance past the limit", ["Items", "File", "Refused after"], rows)
