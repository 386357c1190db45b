"""Runs a search for each open question, and shares the time and the work among them.

Each question gets an even share of what is left, so a hard one cannot starve the others. What the
easy ones leave over goes to the hard ones in further rounds.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable

from ckp._engine.limits import Limits
from ckp._model.result import Result
from ckp._model.status import Status

_ROUNDS = 3


class Question(ABC):
    """A variant of the problem whose optimum is wanted. It keeps what its searches have found."""

    @abstractmethod
    def is_open(self) -> bool:
        """Whether it still needs a search. Another question's search may have settled it."""

    @abstractmethod
    def search(self, limits: Limits) -> None:
        """Looks for a better selection than is known, or for a proof that there is none."""


def is_settled(result: Result) -> bool:
    """Whether a search has proved that nothing beats both its selection and its cutoff."""
    return result.status in (Status.OPTIMAL, Status.CUTOFF, Status.INFEASIBLE)


def answer_all(
    questions: Callable[[], tuple[int, Iterable[Question]]],
    limits: Limits,
    least_seconds: float,
    on_search: Callable[[int], object],
) -> None:
    """Searches for the answers, until all are settled or a limit is met.

    For each round, `questions` counts the open ones and makes each when its turn comes. A search
    gets at least `least_seconds`, since a shorter one would find nothing. `on_search` is told how
    many questions the round has left.
    """
    is_shared = limits.deadline < math.inf or limits.work_budget is not None
    # A gap needs further rounds too: a search can beat the result, which raises new questions.
    for _ in range(_ROUNDS if is_shared or limits.gap > 0 else 1):
        count, waiting = questions()
        for left, question in zip(range(count, 0, -1), waiting, strict=True):
            if limits.reached():
                return
            if question.is_open():
                on_search(left)
                question.search(_share_of(limits, left, least_seconds) if is_shared else limits)


def _share_of(limits: Limits, questions: int, least_seconds: float) -> Limits:
    """Returns one question's even share of the limits, or more if that is too short."""
    seconds_left = limits.seconds_left()
    if seconds_left <= least_seconds:
        return limits
    return limits.share(max(1 / questions, least_seconds / seconds_left))
