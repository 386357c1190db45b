"""Makes Ctrl-C end the command quietly while it is still starting.

Most of the start is spent on imports, such as NumPy's, which Ctrl-C would end with a traceback.
The `ckp` package is the first code of the command to run, so it calls this module.
A program that only imports ckp is not affected.
"""

import os
import signal
import sys


def is_command() -> bool:
    """Whether this process was started as `ckp` or as `python -m ckp`."""
    words = getattr(sys, "argv", None) or [""]
    if words[0] == "-m":  # until Python has found the module to run
        # The original command line has the module's name where `sys.argv` has "-m".
        from_module_name = sys.orig_argv[-len(words) :]
        return bool(from_module_name) and from_module_name[0] in ("ckp", "-mckp")
    return os.path.basename(words[0]) in ("ckp", "ckp.exe")


def _exit(*_: object) -> None:
    """Handles Ctrl-C by ending the process at once, with the shell's status for an interrupt."""
    os._exit(130)  # an exception could reach the user as a traceback, or as a failed import


def exit_on_interrupt() -> None:
    """Makes Ctrl-C end the process quietly, unless the parent process asked to ignore it."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _exit)


def raise_on_interrupt() -> None:
    """Undoes `exit_on_interrupt`, once the command can handle KeyboardInterrupt."""
    if signal.getsignal(signal.SIGINT) is _exit:
        signal.signal(signal.SIGINT, signal.default_int_handler)
