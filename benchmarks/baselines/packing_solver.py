"""Fontan's packingsolver, with its default settings, which use every core.

It needs a later Python than ckp does, so this file also runs as a script in another interpreter.
"""

import json
import subprocess
import sys
from collections import Counter
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple


class Solution(NamedTuple):
    bins: list[tuple[int, list[tuple[int, int]]]]  # a kind, and each item's weight and profit
    proven: bool
    seconds: float  # with building the instance, but not starting the interpreter


def solve(
    python: Path,
    objective: str,
    kinds: list[tuple[int, int, int]],
    items: list[tuple[int, int]],
    time_limit: float,
) -> Solution:
    """Runs packingsolver in the interpreter `python`.

    Each kind of bin is a capacity, a cost and a count. Each item is a weight and a profit.
    """
    question = json.dumps([objective, kinds, items, time_limit])
    run = subprocess.run(
        [python, "-P", __file__], input=question, capture_output=True, text=True, check=True
    )
    return Solution(*json.loads(run.stdout.splitlines()[-1]))


def _answer(objective: str, kinds: Any, items: Any, time_limit: float) -> Solution:
    from packingsolver import Objective, onedimensional  # type: ignore[import-not-found]

    start, builder = perf_counter(), onedimensional.InstanceBuilder()
    builder.set_objective(getattr(Objective, objective))
    for capacity, cost, count in kinds:
        builder.add_bin_type(capacity, cost=cost, copies=count)
    distinct = Counter(map(tuple, items))
    for (weight, profit), copies in distinct.items():
        builder.add_item_type(weight, profit=profit, copies=copies)
    settings = onedimensional.OptimizeParameters()
    settings.time_limit, settings.verbosity_level = time_limit, 0
    output = onedimensional.optimize(builder.build(), settings)
    seconds, found, types, bins = perf_counter() - start, output.solution, list(distinct), []
    for each in map(found.bin, range(found.number_of_different_bins())):
        bins += [
            (each.bin_type_id, [types[item.item_type_id] for item in each.items])
        ] * each.copies
    return Solution(bins, output.is_proven_optimal(), seconds)


if __name__ == "__main__":
    print(json.dumps(_answer(*json.load(sys.stdin))))
