"""Decides when threads pay, and runs work on them, for `solve_many` and `solve_profits`.

Only the core runs without Python's global lock. Threads that solve quick problems spend their time
passing that lock around, and are slower than a plain loop.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count
from threading import Event, Thread
from time import perf_counter
from typing import TypeVar

from ckp._engine.limits import Limits
from ckp._model.problem import Problem
from ckp._model.problem_queries import has_fixed_work, is_plain
from ckp._model.result import Result
from ckp._solvers.exact import solve_within

LONGEST_WAIT = 0.1  # seconds; waiting in spells lets Ctrl-C work on Windows

# A solve is quick if it takes fewer seconds than this. Copies and rules spend far longer in Python.
_QUICK_IF_PLAIN = 100e-6
_QUICK_OTHERWISE = 2e-3
_ALLOWANCE = 5e-3  # seconds by which the solves together may exceed that, before threads take over

_Task = TypeVar("_Task")
_Answer = TypeVar("_Answer")


def processor_count() -> int:
    """Counts the processors that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def solve_while_quick(tasks: Iterable[tuple[Problem, float]], limits: Limits) -> Iterator[Result]:
    """Solves problems with their cutoffs in this thread, for as long as they are quick on average.

    Each runs under a short deadline, so that a hard one cannot keep the other processors waiting.
    The first to meet it is left, with all after it, for the caller to solve on threads.
    """
    if limits.deadline - limits.start < 4 * _ALLOWANCE:
        return  # the user's own time limit might be met first
    deadline = perf_counter() + _ALLOWANCE
    for problem, cutoff in tasks:
        if has_fixed_work(problem):  # a deadline would change how it is calibrated and searched
            return
        start = perf_counter()
        deadline += _QUICK_IF_PLAIN if is_plain(problem) else _QUICK_OTHERWISE
        deadline = min(deadline, start + 2 * _ALLOWANCE)
        # A step of the search may get only half of its time, and must not meet that unnoticed.
        twice_the_time = limits.between(start, start + 2 * (deadline - start))
        result = solve_within(problem, twice_the_time, cutoff)
        if perf_counter() >= deadline:
            return
        yield result


def map_on_threads(
    work: Callable[[_Task, Event | None], _Answer], tasks: Sequence[_Task], threads: int
) -> list[_Answer]:
    """Runs `work` on each task. Its event is set if the caller is interrupted, or a task fails.

    The calling thread is one of the `threads`, so the work begins before any other has started.
    """
    if threads == 1 or len(tasks) <= 1:
        return [work(task, None) for task in tasks]
    cancel = Event()
    places = count()
    answers: dict[int, _Answer] = {}
    errors: list[BaseException] = []

    def take_tasks() -> None:
        try:
            while (place := next(places)) < len(tasks) and not cancel.is_set():
                answers[place] = work(tasks[place], cancel)
        except BaseException as error:
            errors.append(error)
            cancel.set()

    others = [Thread(target=take_tasks) for _ in range(min(threads, len(tasks)) - 1)]
    try:
        for thread in others:
            thread.start()
        take_tasks()
        for thread in others:
            while thread.is_alive():
                thread.join(LONGEST_WAIT)
    finally:
        cancel.set()
    if errors:
        raise errors[0]
    return [answers[place] for place in range(len(tasks))]
