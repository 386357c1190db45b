"""The `ckp` command. docs/command.md describes it."""

import warnings
from collections.abc import Sequence

from ckp._base import system
from ckp._base.startup import raise_on_interrupt
from ckp._cli.arguments import parse
from ckp._cli.terminal import ERRORS, Exit, complain, prepare_streams
from ckp._cli.wildcards import expand_wildcards


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        raise_on_interrupt()
        prepare_streams()
        options = parse(arguments)
        if system.WINDOWS:
            expand_wildcards(options)
        with warnings.catch_warnings(action="default"):
            warnings.showwarning = lambda message, *_, **__: complain(message, kind="warning")
            code: Exit = options.run(options)
    except ERRORS as error:
        complain(error)
        return Exit.BAD_INPUT
    except KeyboardInterrupt:
        return Exit.INTERRUPTED
    return code
