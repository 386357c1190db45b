"""The `ckp` command. docs/command.md describes it."""

import sys
import warnings
from collections.abc import Sequence

from ckp._base.startup import raise_on_interrupt
from ckp._cli.arguments import parse
from ckp._cli.terminal import ERRORS, Exit, complain


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        raise_on_interrupt()
        options = parse(arguments)
        if hasattr(sys.stdout, "reconfigure"):  # escapes what the terminal's encoding lacks
            sys.stdout.reconfigure(errors="backslashreplace")
        with warnings.catch_warnings(action="default"):
            warnings.showwarning = lambda message, *_, **__: complain(message, kind="warning")
            code: Exit = options.run(options)
    except ERRORS as error:
        complain(error)
        return Exit.BAD_INPUT
    except KeyboardInterrupt:
        return Exit.INTERRUPTED
    return code
