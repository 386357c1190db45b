"""The command's dealings with the terminal: errors, exit codes, progress and Ctrl-C."""

import codecs
import errno
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from threading import Event, Thread, current_thread, main_thread
from time import perf_counter
from unicodedata import east_asian_width

from ckp._base import system
from ckp._base.text import printable

ERRORS = (ValueError, OSError, ImportError, MemoryError)
"""What gets one line of explanation instead of a traceback."""

_QUIET_SECONDS, _REDRAW_SECONDS = 0.5, 0.2
_PLAIN_SIGNS = str.maketrans("×−·", "x-*")


class Exit(IntEnum):
    """With several files, the highest one wins."""

    OK = 0
    INFEASIBLE = 1
    BAD_INPUT = 2
    INTERRUPTED = 130


def prepare_streams() -> None:
    """Lets any text be printed in any encoding, with the same line ends on every system."""
    codecs.register_error("ckp.plain", _in_ascii)
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="ckp.plain", newline="\n")


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    """What an encoding lacks becomes a plain sign if there is one, and otherwise an escape."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    lacking = error.object[error.start : error.end].translate(_PLAIN_SIGNS)
    return lacking.encode("ascii", "backslashreplace").decode(), error.end


def say(text: object, end: str = "\n") -> None:
    """Prints. If the pipe is closed, as by `| head`, the command still writes its files."""
    try:
        print(text, end=end, flush=True)
    except OSError as error:
        if error.errno != errno.EPIPE and not (system.WINDOWS and error.errno == errno.EINVAL):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def explained(error: object) -> str:
    if isinstance(error, OSError) and error.filename is not None:
        error = f"{error.filename}: {_reason(error)}"
    return printable(error) or "out of memory"


def _reason(error: OSError) -> str | None:
    """The system's own words, unless they would mislead."""
    if system.WINDOWS and error.errno == errno.EACCES:
        return f"{error.strerror}; if it is open in a program such as Excel, close it there"
    if system.WINDOWS and error.errno == errno.EINVAL and {"*", "?"} & set(str(error.filename)):
        return "No such file"
    return error.strerror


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
        # Spaces erase the line before, because a Windows console may not obey escape sequences.
        width = 0
        while not done.is_set():
            line = f"{perf_counter() - start:.0f} s  {printable(describe())}"[:79]
            print(f"\r{line}{' ' * (width - _columns(line))}", end="", file=sys.stderr, flush=True)
            width = max(width, _columns(line))
            done.wait(_REDRAW_SECONDS)
        print(f"\r{' ' * width}\r", end="", file=sys.stderr, flush=True)

    thread = Thread(target=draw, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _columns(text: str) -> int:
    return sum(2 if east_asian_width(letter) in "WF" else 1 for letter in text)
