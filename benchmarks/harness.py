"""What every section uses to time solvers, check their answers, and print Markdown tables."""

import tracemalloc
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean
from time import perf_counter
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

import ckp

T = TypeVar("T")


@dataclass(frozen=True)
class Settings:
    quick: bool
    data: Path | None
    figures: Path
    wang: Path | None
    minknap: Path | None
    combo: Path | None
    earlier: Path | None
    packingsolver: Path | None


@dataclass(frozen=True)
class Answer:
    """What a solver claims. The harness believes none of it unchecked."""

    x: NDArray[Any] | None = None  # a selection that fits: a mask, or counts of copies
    proven: bool = False  # that x is optimal
    bound: float = np.inf
    subproblems: int = 0


class DisagreementError(AssertionError):
    pass


def answer_of(result: ckp.Result) -> Answer:
    return Answer(result.counts, result.status == "optimal", result.bound, result.knapsacks)


def excess(problem: ckp.Problem, x: NDArray[Any]) -> float:
    """How far the load is over the capacity, as a share of it. Computed without ckp."""
    if problem.cov is None:
        variance = (np.square(problem.std) * x).sum()
    else:
        variance = max(problem.cov[np.ix_(x > 0, x > 0)].sum(), 0)
    load = (problem.mean * x).sum() + problem.z * np.sqrt(variance)
    return float((load - problem.capacity) / max(problem.capacity, 1e-300))


def verified_profits(problem: ckp.Problem, answers: Mapping[str, Answer]) -> dict[str, float]:
    """The profit of each answer that has a selection which fits. Raises if the claims conflict.

    A MIP solver may overfill the capacity by its feasibility tolerance. Such a selection, and the
    proof that goes with it, is left out.
    """
    profits = {}
    for name, answer in answers.items():
        if answer.x is None:
            continue
        over = excess(problem, answer.x)
        broken = ckp.evaluate(problem, answer.x).broken
        if broken:
            raise DisagreementError(f"{name}'s selection breaks {broken[0]}")
        if over <= 1e-12:
            profits[name] = (problem.profit * answer.x).sum().item()
        elif name.startswith("ckp") or over > 1e-5:
            raise DisagreementError(f"{name}'s selection is over the capacity by {over:.3g} of it")
    best = max(profits.values(), default=-np.inf)
    for name, answer in answers.items():
        bound = profits[name] if answer.proven and name in profits else answer.bound
        if bound < best - 1e-9 * abs(best):
            raise DisagreementError(f"{name} claims at most {bound}, but another solver has {best}")
    return profits


def timed(call: Callable[[], T]) -> tuple[float, T]:
    start = perf_counter()
    value = call()
    return perf_counter() - start, value


def side_by_side(calls: Mapping[str, Callable[[], Any]], seconds: float = 0.1) -> dict[str, float]:
    """The best time of each call. They take turns, so that a busy machine slows all alike.

    A turn is up to five runs in a row, and there are up to 20 turns in about `seconds`.
    """
    best = dict.fromkeys(calls, np.inf)
    start = perf_counter()
    for _ in range(20):
        for name, call in calls.items():
            for _ in range(5):
                elapsed, _ = timed(call)
                best[name] = min(best[name], elapsed)
                if elapsed > seconds / 10:
                    break
        if perf_counter() - start > seconds:
            break
    return best


def best_time(call: Callable[[], Any]) -> float:
    return side_by_side({"": call}, 0.01)[""]


def mean_ratio(slow: Iterable[float], fast: Iterable[float]) -> float:
    """Returns the geometric mean of the ratios of the slow times to the fast ones."""
    return geometric_mean([a / b for a, b in zip(slow, fast, strict=True)])


def progress(items: Iterable[T], title: str) -> Iterable[T]:
    return tqdm(list(items), desc=title, leave=False)


def duration(seconds: float) -> str:
    if seconds >= 1:
        return f"{rounded(seconds)} s"
    if seconds >= 1e-3:
        return f"{rounded(seconds * 1e3)} ms"
    return f"{rounded(seconds * 1e6)} µs"


def times(ratio: float) -> str:
    return f"{rounded(ratio)}×"


def rounded(value: float) -> str:
    """Formats a number to two digits, as timings on a shared machine are no more precise."""
    short = float(f"{value:.2g}")
    return f"{short:,.0f}" if short >= 10 else f"{short:#.2g}"


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
    return f"### {title}\n\n" + "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def bytes_an_item(problem: ckp.Problem) -> int:
    """Measures the memory that `solve` needs for each item.

    That is the least memory limit that gives a proof, in steps of 20 bytes an item, plus the peak
    of Python's own allocations.
    """
    n = len(problem.profit)
    tracemalloc.start()
    limit = next(
        b
        for b in range(20, 10**4, 20)
        if ckp.solve(problem, memory_limit=b * n).status == "optimal"
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return limit + peak // n
