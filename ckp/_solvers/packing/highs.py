"""Runs HiGHS silently, repeatably, and within a call's limits.

It is imported on first use.
"""

import mmap
from contextlib import suppress
from threading import Event, Thread
from typing import TYPE_CHECKING, Any

from ckp._engine.limits import Limits, Stopped
from ckp._model.result import Status

if TYPE_CHECKING:
    from highspy import Highs

_SECONDS_BETWEEN_POLLS, _SECONDS_TO_STOP = 0.05, 0.3
_LARGE_PROGRAM = 10_000  # nonzeros, from which one linear program can take a noticeable time


def new_highs(**options: Any) -> "Highs":
    from highspy import Highs

    highs = Highs()  # type: ignore[no-untyped-call]
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    return highs


def run(highs: "Highs", limits: Limits) -> Status | None:
    """Solves the model, and returns the limit that stopped it, if one did.

    HiGHS runs in a thread of its own. This one can then hear Ctrl-C and watch the memory, and the
    option `threads` cannot clash with a scheduler that the user's own use of HiGHS has started.
    Some of its steps heed no limit. If it is in one, it is left to end by itself, and `Stopped` is
    raised, since the model must not be touched meanwhile.
    """
    if stop := limits.reached():
        return stop
    interrupted, done = Event(), Event()

    def hook(event: Any) -> None:
        event.interrupt(interrupted.is_set())

    def work() -> None:
        try:
            highs.run()
        finally:
            done.set()

    hooks = [highs.cbSimplexInterrupt] if highs.getNumNz() > _LARGE_PROGRAM else []
    for callback in hooks:
        callback.subscribe(hook)
    highs.setOptionValue("time_limit", highs.getRunTime() + max(limits.seconds_left(), 0))
    resident = _resident_bytes()
    Thread(target=work, daemon=True).start()
    try:
        while not stop and not done.wait(_SECONDS_BETWEEN_POLLS):
            full = _resident_bytes() - resident > limits.bytes
            stop = Status.MEMORY_LIMIT if full else limits.reached()
    finally:
        interrupted.set()
        done.wait(_SECONDS_TO_STOP)
    if stop and not done.is_set():
        raise Stopped(stop)
    for callback in hooks:
        callback.unsubscribe(hook)
    return stop or (Status.TIME_LIMIT if highs.getModelStatus().name == "kTimeLimit" else None)


def _resident_bytes() -> int:
    """Of the whole process, because HiGHS does not count its own. 0 where it cannot be known."""
    with suppress(OSError), open("/proc/self/statm", "rb") as file:
        return int(file.read().split()[1]) * mmap.PAGESIZE
    return 0
