"""Printing, error messages, exit codes, the line of progress and Ctrl-C.

`main` and every subcommand reach the terminal only through this file.
"""

import codecs
import errno
import io
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from threading import Event, Thread, current_thread, main_thread
from time import perf_counter
from typing import TextIO
from unicodedata import east_asian_width

from ckp._base import system
from ckp._base.text import printable

ERRORS = (ValueError, OSError, ImportError, MemoryError)
"""What gets one line of explanation instead of a traceback."""

_QUIET_SECONDS = 0.5  # work that ends sooner shows no progress
_REDRAW_SECONDS = 0.2  # between two updates of the line of progress
_LONGEST_PROGRESS = 79  # characters, so that the line does not wrap
_PLAIN_SIGNS = str.maketrans("×−·", "x-*")  # ASCII stand-ins for the signs that ckp prints


class Exit(IntEnum):
    """The exit codes. With several files, the command returns the highest."""

    OK = 0
    INFEASIBLE = 1
    BAD_INPUT = 2
    INTERRUPTED = 130


def prepare_streams() -> None:
    """Lets any text be printed in any encoding, with the same line ends on every system."""
    codecs.register_error("ckp.plain", _in_ascii)
    if sys.stderr is None:  # it was closed, as by `2>&-`
        sys.stderr = io.StringIO()
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="ckp.plain", newline="\n")


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    """Replaces the characters that an encoding lacks by plain signs, or else by escapes.

    It is a codec's error handler, so it also returns the position at which encoding resumes.
    """
    if not isinstance(error, UnicodeEncodeError):
        raise error
    lacking = error.object[error.start : error.end].translate(_PLAIN_SIGNS)
    return lacking.encode("ascii", "backslashreplace").decode(), error.end


def say(text: object, end: str = "\n") -> None:
    """Prints to standard output.

    A closed pipe, as after `| head`, is no error, so that the command still writes its files.
    """
    try:
        print(text, end=end, flush=True)
    except OSError as error:
        _discard_output(sys.stdout)
        is_closed_on_windows = system.WINDOWS and error.errno == errno.EINVAL
        if error.errno != errno.EPIPE and not is_closed_on_windows:
            raise


def explained(error: object) -> str:
    """Returns an error's message as printable text, led by the file's name if it has one."""
    if isinstance(error, OSError) and error.filename is not None:
        error = f"{error.filename}: {_reason(error)}"
    return printable(error) or "out of memory"  # a MemoryError has no message


def _reason(error: OSError) -> str | None:
    """Returns the system's words for an error, or better ones where those of Windows mislead."""
    if system.WINDOWS and error.errno == errno.EACCES:
        return f"{error.strerror}; if it is open in a program such as Excel, close it there"
    if system.WINDOWS and error.errno == errno.EINVAL and {"*", "?"} & set(str(error.filename)):
        return "No such file"
    return error.strerror


def complain(error: object, kind: str = "error") -> None:
    """Prints one line on standard error. Its `kind` is "error", "warning" or "note".

    If that cannot be written, the command goes on to give its answer and its exit code.
    """
    try:
        print(f"ckp: {kind}: {explained(error)}", file=sys.stderr)
    except OSError:
        _discard_output(sys.stderr)


def _discard_output(stream: TextIO) -> None:
    """Discards all that is still written to a failed stream, or Python's last flush would fail."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def interruptible(cancel: Event) -> Iterator[None]:
    """Makes the first Ctrl-C in the block set `cancel`, so that the search returns its best.

    A second Ctrl-C raises KeyboardInterrupt. A shell starts a background job with Ctrl-C ignored,
    and then it stays ignored.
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
    """Shows the elapsed time and `describe()` on standard error while the block runs.

    A thread redraws the line. Nothing is shown if that is no terminal, or if the block is quick.
    """
    if not sys.stderr.isatty():
        yield
        return
    start = perf_counter()
    done = Event()

    def draw() -> None:
        """Redraws the line until the work is done, and then erases it."""
        if done.wait(_QUIET_SECONDS):
            return
        # Spaces erase the line before, because a Windows console may not obey escape sequences.
        width = 0
        while not done.is_set():
            line = f"{perf_counter() - start:.0f} s  {printable(describe())}"[:_LONGEST_PROGRESS]
            padding = " " * (width - _display_width(line))
            print(f"\r{line}{padding}", end="", file=sys.stderr, flush=True)
            width = max(width, _display_width(line))
            done.wait(_REDRAW_SECONDS)
        print(f"\r{' ' * width}\r", end="", file=sys.stderr, flush=True)

    thread = Thread(target=draw, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _display_width(text: str) -> int:
    """Counts the columns that a terminal gives the text. An East Asian wide letter takes two."""
    return sum(2 if east_asian_width(letter) in "WF" else 1 for letter in text)
