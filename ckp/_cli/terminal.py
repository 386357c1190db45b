"""The command's dealings with the terminal: errors, exit codes, progress and Ctrl-C."""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from threading import Event, Thread, current_thread, main_thread
from time import perf_counter

from ckp._base.text import printable

ERRORS = (ValueError, OSError, ImportError, MemoryError)
"""What gets one line of explanation instead of a traceback."""

_QUIET_SECONDS, _REDRAW_SECONDS = 0.5, 0.2


class Exit(IntEnum):
    """With several files, the highest one wins."""

    OK = 0
    INFEASIBLE = 1
    BAD_INPUT = 2
    INTERRUPTED = 130


def say(text: object, end: str = "\n") -> None:
    """Prints. If the pipe is closed, as by `| head`, the command still writes its files."""
    try:
        print(text, end=end, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def explained(error: object) -> str:
    if isinstance(error, OSError) and error.filename is not None:
        error = f"{error.filename}: {error.strerror}"
    return printable(error) or "out of memory"


def complain(error: object, kind: str = "error") -> None:
    print(f"ckp: {kind}: {explained(error)}", file=sys.stderr)


@contextmanager
def interruptible(cancel: Event) -> Iterator[None]:
    """The first Ctrl-C sets `cancel`, so the search ends with its best. A second one raises.

    A shell starts a background job with Ctrl-C ignored, and then it stays ignored.
    """
    if current_thread() is not main_thread() or signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        yield
        return

    def on_interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        cancel.set()

    previous = signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


@contextmanager
def progress(describe: Callable[[], str]) -> Iterator[None]:
    """Keeps one line up to date on standard error, if that is a terminal and the work is long."""
    if not sys.stderr.isatty():
        yield
        return
    start, done = perf_counter(), Event()

    def draw() -> None:
        if done.wait(_QUIET_SECONDS):
            return
        while not done.is_set():
            line = f"{perf_counter() - start:.0f} s  {printable(describe())}"
            print(f"\r{line[:79]}\x1b[K", end="", file=sys.stderr, flush=True)
            done.wait(_REDRAW_SECONDS)
        print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    thread = Thread(target=draw, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
