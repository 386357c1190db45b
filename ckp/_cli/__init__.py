"""The `ckp` command. docs/command.md describes it."""

import os
import sys
import warnings
from collections.abc import Sequence

from ckp._cli import commands
from ckp._cli.arguments import parser
from ckp._cli.terminal import ERRORS, Exit, complain


def main(arguments: Sequence[str] | None = None) -> int:
    options = parser().parse_args(arguments)
    if hasattr(sys.stdout, "reconfigure"):  # a name must not fail on a terminal that lacks it
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings(action="always", category=UnicodeWarning):
            warnings.showwarning = lambda message, *_, **__: complain(message, kind="warning")
            code: Exit = getattr(commands, options.command)(options)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader has what it wants, as with `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Exit.OK
    except ERRORS as error:
        complain(error)
        return Exit.BAD_INPUT
    except KeyboardInterrupt:
        return Exit.INTERRUPTED
    return code
