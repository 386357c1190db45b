"""Ordinary knapsacks of the classes in Pisinger, "Where are the hard knapsack problems?" (2005).

They follow the paper's definitions, but are not his instances: the random numbers are NumPy's.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Wholes = NDArray[np.int64]

# By the number that each has in the names of his files.
CLASSES = {
    1: "uncorrelated",
    2: "weakly correlated",
    3: "strongly correlated",
    4: "inverse strongly",
    5: "almost strongly",
    6: "subset sum",
    9: "similar weights",
    11: "spanner, uncorrelated",
    12: "spanner, weakly",
    13: "spanner, strongly",
    14: "multiple strongly",
    15: "profit ceiling",
    16: "circle",
}


class Knapsack(NamedTuple):
    profit: Wholes
    weight: Wholes
    capacity: int


def load(path: Path, capacity: int) -> Knapsack:
    """A public instance, whose columns are profit and weight."""
    profit, weight = np.loadtxt(path, delimiter=",", skiprows=1, dtype=np.int64).T.copy()
    return Knapsack(profit, weight, capacity)


def draw(kind: int, n: int, largest: int, h: int) -> Knapsack:
    """Instance h of a series of 100, whose capacity is h / 101 of the total weight."""
    profit, weight = _items(kind, n, largest, np.random.default_rng([kind, n, largest, h]))
    return Knapsack(profit, weight, max(h * int(weight.sum()) // 101, int(weight.max())))


def _items(kind: int, n: int, largest: int, rng: np.random.Generator) -> tuple[Wholes, Wholes]:
    def between(low: int | Wholes, high: int | Wholes) -> Wholes:
        return rng.integers(low, high, n, endpoint=True)

    drawn, tenth = between(1, largest), largest // 10
    match kind:
        case 1:
            return between(1, largest), drawn
        case 2:
            return between(np.maximum(drawn - tenth, 1), drawn + tenth), drawn
        case 3:
            return drawn + tenth, drawn
        case 4:
            return drawn, drawn + tenth
        case 5:
            return drawn + tenth + between(-(largest // 500), largest // 500), drawn
        case 6:
            return drawn, drawn
        case 9:
            return between(1, 1000), between(100 * largest, 100 * largest + 100)
        case 11 | 12 | 13:  # span(2, 10): multiples of two items of class 1, 2 or 3
            profit, weight = (-(-values // 5) for values in _items(kind - 10, 2, largest, rng))
            which, multiple = between(0, 1), between(1, 10)
            return profit[which] * multiple, weight[which] * multiple
        case 14:  # mstr(3R/10, 2R/10, 6)
            return drawn + np.where(drawn % 6 == 0, 3 * tenth, 2 * tenth), drawn
        case 15:  # pceil(3)
            return -(-drawn // 3) * 3, drawn
        case 16:  # circle(2/3)
            return (2 / 3 * np.sqrt(drawn * (4.0 * largest - drawn))).astype(np.int64), drawn
    raise ValueError(f"there is no class {kind}")
