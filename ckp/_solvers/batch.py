"""`ckp.solve_many`: solves many problems at once, on threads or on the user's executor.

The problems are sent in chunks. An error in one problem loses no other result, and a chunk that the
executor loses is sent again.
"""

from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from queue import Empty, SimpleQueue
from threading import Event
from typing import cast
from uuid import uuid4

from ckp._base.extras import require
from ckp._base.public import public
from ckp._engine.limits import DEFAULT_MEMORY_LIMIT, NO_CUTOFF, Limits, start_limits
from ckp._model.problem import Problem
from ckp._model.problem_queries import check_capacity, rule_rows_of, weights_of
from ckp._model.result import Result
from ckp._solvers.exact import solve_within
from ckp._solvers.threads import LONGEST_WAIT, processor_count, solve_while_quick

# A chunk is large enough to hide the cost of sending it, and small enough to balance the load.
_NUMBERS_IN_A_CHUNK = 200_000  # a chunk is full once its problems' arrays hold this many
_LEAST_CHUNKS = 64  # or once it has one in this many of the problems

# A chunk returns its problems' errors, so its future fails only if the executor lost it. Dask does
# that when a worker dies while a result is being fetched from it.
_RETRIES = 2

_Future = Future[list[Result | Exception]]


@public
class BatchError(RuntimeError):
    """Some problems of a batch failed.

    Attributes:
        results: In input order, with None for each problem that failed.
        errors: What each failed problem raised, by its index.
    """

    def __init__(self, results: list[Result | None], errors: dict[int, BaseException]) -> None:
        super().__init__(results, errors)
        self.results = results
        self.errors = dict(sorted(errors.items()))

    def __str__(self) -> str:
        index, error = next(iter(self.errors.items()))
        return (
            f"{len(self.errors)} of {len(self.results)} problems failed, first the one at index "
            f"{index}: {error!r}. This error's .results holds the others."
        )


@public
def solve_many(
    problems: Iterable[Problem],
    *,
    executor: Executor | None = None,
    progress: bool = False,
    time_limit: float | None = None,
    gap: float = 0.0,
    memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
) -> list[Result]:
    """Solves each problem, and returns the results in input order.

    Args:
        problems: What to solve.
        executor: Where to run, such as a Dask client's `get_executor()`. It is left open. The
            default is a thread for each processor, or this thread alone for as long as the problems
            are too quick to gain from more. ckp cannot run in a subinterpreter.
        progress: Show a progress bar, with tqdm.
        time_limit: As in `solve`, for each problem. So are `gap` and `memory_limit`.

    Raises:
        BatchError: After every problem has been tried, if any failed. It holds the other results.

    An executor gets the problems in chunks, and its workers need ckp installed. A chunk that it
    loses, as when a worker dies, is sent again up to twice.

    >>> [r.profit for r in solve_many(Problem([3, 4], [1, 2], [0, 1], capacity=c) for c in (1, 9))]
    [3, 7]
    """
    limits = start_limits(time_limit, gap, memory_limit)  # a bad limit is one error for all
    if progress:
        require("tqdm", "a progress bar")
    batch = list(problems)
    quick = _quick_results(batch, limits) if executor is None and not progress else []
    if len(quick) == len(batch):
        return quick
    results: list[Result | None] = [*quick, *[None] * (len(batch) - len(quick))]
    errors: dict[int, BaseException] = {}
    futures: dict[_Future, tuple[list[int], int]] = {}  # each chunk's indices and tries left
    # as_completed would wait for ever on a future that the executor cancels.
    finished: SimpleQueue[_Future] = SimpleQueue()
    with ExitStack() as stack:
        # An event cannot be sent to another process, so only threads are stopped in mid-solve.
        cancel = Event() if executor is None or isinstance(executor, ThreadPoolExecutor) else None
        if executor is None:
            executor = stack.enter_context(ThreadPoolExecutor(processor_count()))
        stack.callback(_cancel_unfinished, futures, cancel)
        if progress:
            from tqdm.auto import tqdm

            bar = stack.enter_context(tqdm(total=len(batch), unit="problem"))

        def submit(indices: list[int], tries_left: int) -> None:
            """Sends these problems as one chunk. If that fails, each of them gets the error."""
            chunk = _Chunk([batch[i] for i in indices], (time_limit, gap, memory_limit), cancel)
            try:
                future = executor.submit(_solve_chunk, chunk)
            except Exception as error:
                errors.update(dict.fromkeys(indices, error))
                return
            futures[future] = indices, tries_left
            future.add_done_callback(finished.put)

        for indices in _chunks(batch, len(quick), errors):
            submit(indices, _RETRIES)
        while futures:
            future = _wait_for_next(finished)
            indices, tries_left = futures.pop(future)
            if tries_left and not future.cancelled() and future.exception() is not None:
                submit(indices, tries_left - 1)
                continue
            for index, answer in zip(indices, _answers(future, len(indices)), strict=True):
                if isinstance(answer, Result):
                    results[index] = answer
                else:
                    errors[index] = answer
            if progress:
                bar.update(len(indices))
    if errors:
        raise BatchError(results, errors) from errors[min(errors)]
    return cast("list[Result]", results)


def _quick_results(batch: list[Problem], limits: Limits) -> list[Result]:
    """Solves the first problems in this thread, until one is slow or fails."""

    def tasks() -> Iterator[tuple[Problem, float]]:
        for problem in batch:
            check_capacity(problem)
            yield problem, NO_CUTOFF

    results: list[Result] = []
    with suppress(Exception):  # that problem is tried again with the rest, and its error kept
        results.extend(solve_while_quick(tasks(), limits))
    return results


class _Chunk:
    """Some problems, and their limits.

    It is a plain class because Dask would search a list or a dataclass, item by item, for tasks.
    Dask also gives equal calls one key, and so one cached result and one cancellation, even across
    callers. The token makes each submission unique.
    """

    def __init__(
        self,
        problems: list[Problem],
        limits: tuple[float | None, float, float | None],
        cancel: Event | None,
    ) -> None:
        self.problems = problems
        self.limits = limits  # the time limit, the gap and the memory limit
        self.cancel = cancel
        self.token = uuid4().hex

    def __dask_tokenize__(self) -> str:
        return self.token


def _solve_chunk(chunk: _Chunk) -> list[Result | Exception]:
    """Runs on a worker, and returns each problem's result or error, until it is cancelled."""
    answers: list[Result | Exception] = []
    for problem in chunk.problems:
        if chunk.cancel is not None and chunk.cancel.is_set():
            break
        try:
            limits = start_limits(*chunk.limits, chunk.cancel)
            answers.append(solve_within(problem, limits))
        except Exception as error:
            answers.append(error)
    return answers


def _wait_for_next(finished: SimpleQueue[_Future]) -> _Future:
    """Returns the next future to finish. It waits in spells, so that Ctrl-C works on Windows."""
    while True:
        with suppress(Empty):
            return finished.get(timeout=LONGEST_WAIT)


def _answers(future: _Future, count: int) -> list[Result | Exception]:
    """Returns the result or the error of each of the `count` problems of a finished chunk."""
    try:
        return future.result()
    except Exception as error:  # the executor lost the whole chunk
        return [error] * count


def _chunks(
    batch: list[Problem], first: int, errors: dict[int, BaseException]
) -> Iterator[list[int]]:
    """Yields the indices of each chunk, from `first` on. Invalid problems go to `errors`."""
    indices: list[int] = []
    numbers = 0
    for index, problem in enumerate(batch[first:], first):
        try:
            check_capacity(problem)
            arrays = [*weights_of(problem).state().values()]
        except (TypeError, ValueError) as error:
            errors[index] = error
            continue
        indices.append(index)
        arrays += rule_rows_of(problem) or ()
        numbers += sum(getattr(array, "size", 0) for array in arrays)
        if numbers >= _NUMBERS_IN_A_CHUNK or len(indices) * _LEAST_CHUNKS >= len(batch):
            yield indices
            indices, numbers = [], 0
    if indices:
        yield indices


def _cancel_unfinished(futures: Iterable[_Future], cancel: Event | None) -> None:
    """Ends whatever is still running, which is nothing unless the caller was interrupted."""
    if cancel is not None:
        cancel.set()
    for future in futures:
        future.cancel()
