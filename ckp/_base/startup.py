"""Makes the command start and exit quickly, and lets Ctrl-C end it quietly while it starts.

Most of the start is spent on imports, such as NumPy's, which Ctrl-C would end with a traceback.
The `ckp` package is the first code of the command to run, so it calls `begin`.
A program that only imports ckp is not affected.
"""

import atexit
import gc
import os
import signal
import sys


def _is_command() -> bool:
    """Whether this process was started as `ckp` or as `python -m ckp`."""
    words = getattr(sys, "argv", None) or [""]
    if words[0] == "-m":  # until Python has found the module to run
        # The original command line has the module's name where `sys.argv` has "-m".
        from_module_name = sys.orig_argv[-len(words) :]
        return bool(from_module_name) and from_module_name[0] in ("ckp", "-mckp")
    return os.path.basename(words[0]) in ("ckp", "ckp.exe")


_IS_COMMAND = _is_command()
_exit_code: int | None = None  # once the subcommand has returned


def begin() -> None:
    """Prepares for the imports, if this process is the command."""
    if not _IS_COMMAND:
        return
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # the parent may ignore it
        signal.signal(signal.SIGINT, _exit)
    gc.disable()  # imports make many objects and little garbage
    atexit.register(_exit_without_teardown)  # the first to be registered runs last


def end() -> None:
    """Undoes `begin`, once the subcommand is imported and can handle KeyboardInterrupt."""
    if not _IS_COMMAND:
        return
    # Frozen objects are never scanned again, not even when Python exits.
    gc.freeze()
    gc.enable()
    if signal.getsignal(signal.SIGINT) is _exit:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def note_exit_code(code: int) -> None:
    """Records the code that the command is about to exit with."""
    global _exit_code
    _exit_code = code


def _exit_without_teardown() -> None:
    """Ends the process before Python frees every module, which the system does much faster."""
    if _exit_code is not None:
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
        os._exit(_exit_code)


def _exit(*_: object) -> None:
    """Handles Ctrl-C by ending the process at once, with the shell's status for an interrupt."""
    os._exit(130)  # an exception could reach the user as a traceback, or as a failed import
