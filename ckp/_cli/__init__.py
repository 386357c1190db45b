"""The `ckp` command, which docs/reference/command.md describes. `main` is its entry point.

A command line passes through the files in this order.

1. Parsing. `arguments` lists the subcommands, on the parser of `parser`. `option_groups` has the
   options that they share. `values` converts their text, and `wildcards` expands file names on
   Windows.
2. A subcommand, in the file of its name. It declares its options, and drives the steps below.
3. Reading. `inputs` turns the files and the options into a problem and its limits.
4. `calibration` widens samples before the search, and describes what that did.
5. Output. `reports` has what the subcommands share, and `packed` presents a packing.

`terminal` serves every step with printing, errors, exit codes, progress and Ctrl-C.
"""

import warnings
from collections.abc import Sequence

from ckp._base import startup, system
from ckp._cli.arguments import parse
from ckp._cli.terminal import ERRORS, Exit, complain, prepare_streams


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs a command line, by default the process's own, and returns the exit code."""
    try:
        prepare_streams()
        options = parse(arguments)  # this imports the subcommand
        startup.end()
        if system.WINDOWS:
            from ckp._cli.wildcards import expand_wildcards

            expand_wildcards(options)
        with warnings.catch_warnings(action="default"):
            warnings.showwarning = lambda message, *_, **__: complain(message, kind="warning")
            code: Exit = options.run(options)
    except ERRORS as error:
        complain(error)
        return Exit.BAD_INPUT
    except KeyboardInterrupt:
        return Exit.INTERRUPTED
    startup.note_exit_code(code)
    return code
