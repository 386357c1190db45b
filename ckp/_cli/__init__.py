"""The `ckp` command. docs/command.md describes it."""

import sys
import warnings
from collections.abc import Sequence

from ckp._cli import commands
from ckp._cli.arguments import parse
from ckp._cli.terminal import ERRORS, Exit, complain


def main(arguments: Sequence[str] | None = None) -> int:
    options = parse(arguments)
    if hasattr(sys.stdout, "reconfigure"):  # a name must not fail on a terminal that lacks it
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings(action="default"):
            warnings.showwarning = lambda message, *_, **__: complain(message, kind="warning")
            code: Exit = getattr(commands, options.command)(options)
    except ERRORS as error:
        complain(error)
        return Exit.BAD_INPUT
    except KeyboardInterrupt:
        return Exit.INTERRUPTED
    return code
