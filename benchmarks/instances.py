"""The sections' instances: seeded random ones, and public ones with their known optima."""

import csv
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import ckp

KINDS = ("SC", "IC", "SS")
STRUCTURES = ("nearly diagonal", "blocks of 10", "3 factors")
DAYS = {"PlanetLab": "planetlab", "Google": "traces"}  # the folder of each day of CPU use
HOURS = np.arange(24 * 12) // 12  # of each row of such a day


def profits_and_means(
    kind: str, n: int, largest: int, rng: np.random.Generator
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The paper's classes and an uncorrelated one, "UN", with coefficients up to `largest`."""
    drawn = rng.integers(1, largest, n, endpoint=True)
    return {
        "SC": (drawn + largest // 10, drawn),
        "IC": (drawn, np.minimum(largest, drawn + largest // 10)),
        "SS": (drawn, drawn),
        "UN": (rng.permutation(drawn), drawn),
    }[kind]


def independent(
    kind: str, n: int, seed: int, *, largest: int = 100, proportional: bool = False
) -> ckp.Problem:
    rng = np.random.default_rng(seed)
    profit, mean = profits_and_means(kind, n, largest, rng)
    std = mean * (0.15 if proportional else rng.uniform(0.1, 0.2, n))
    return ckp.Problem(profit, mean, std, capacity=int(mean.sum()) // 2)


def certain(profit: Any, weight: Any, capacity: int) -> ckp.Problem:
    """An ordinary knapsack, in the form that the harness checks."""
    return ckp.Problem(profit, weight, np.zeros(len(weight)), capacity=capacity)


def structured(kind: str, n: int, structure: str, seed: int) -> ckp.Problem:
    base, rng = independent(kind, n, seed), np.random.default_rng(seed)
    noise, loadings = rng.normal(size=(n, n)) / np.sqrt(n), rng.normal(0.3, 0.3, (n, 3))
    shape = {
        "diagonal": np.eye(n),
        "nearly diagonal": 0.95 * np.eye(n) + 0.05 * noise @ noise.T,
        "blocks of 10": 0.5 * np.eye(n) + np.kron(np.eye(n // 10), np.full((10, 10), 0.5)),
        "3 factors": np.diag(rng.uniform(0.2, 0.8, n)) + loadings @ loadings.T,
    }[structure]
    cov = shape * np.outer(base.std, base.std)
    return ckp.Problem(base.profit, base.mean, cov=cov, capacity=base.capacity)


def plain_model(version: Any, profit: Any, samples: Any, capacity: float) -> Any:
    """The normal model of the samples, in a version of ckp that may predate `calibrate=`."""
    options = {"calibrate": False} if hasattr(version.Problem, "calibrate") else {}
    return version.Problem.from_samples(profit, samples, capacity=capacity, **options)


def factor_samples(base: ckp.Problem, observations: int, seed: int) -> NDArray[np.float64]:
    """Weights that five common factors and each item's own noise move."""
    rng, n = np.random.default_rng(seed), len(base.mean)
    common = rng.normal(size=(observations, 5)) @ rng.normal(0.2, 0.3, (5, n))
    return base.mean + base.std * (common + 0.7 * rng.normal(size=(observations, n)))


def optima(folder: Path) -> list[dict[str, str]]:
    with open(folder / "optima.csv", newline="") as file:
        return list(csv.DictReader(file))


def day(data: Path, source: str, resource: str = "cpu") -> NDArray[np.float64]:
    """A column for each machine or job, in percent."""
    return np.loadtxt(data / DAYS[source] / f"{resource}.csv", delimiter=",", skiprows=1)


def trace(folder: Path, row: dict[str, str]) -> ckp.Problem:
    """The problem on measured CPU traces that a row of their optima.csv describes."""
    n = int(row["jobs"])
    samples = np.loadtxt(folder / "cpu.csv", delimiter=",", skiprows=1)[:, :n]
    profit = np.genfromtxt(folder / "profits.csv", delimiter=",", names=True)[row["profit_column"]]
    capacity, confidence = float(row["capacity"]), float(row["confidence"])
    return ckp.Problem.from_samples(
        profit[:n], samples, capacity=capacity, confidence=confidence, calibrate=False
    )
