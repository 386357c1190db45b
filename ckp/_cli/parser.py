"""An argparse parser that reports errors in one line and notices options that are given twice.

`arguments.py` adds the subcommands to it, and each of those declares its own options.
"""

from argparse import Action, ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from typing import Any, NoReturn

from ckp._cli.terminal import Exit, complain

_OPTIONS_THAT_NAME_A_TABLE = ("--samples", "--cov", "--bins")


class CommandParser(ArgumentParser):
    """Its subcommands' parsers are of this class too, since argparse makes them so."""

    def __init__(self, declared_in: str | None = None, **settings: Any) -> None:
        """`declared_in` names a module whose `declare` adds the options, once they are needed."""
        # argparse makes a formatter for each option that is added. One that is told its width
        # need not import shutil to ask the terminal.
        super().__init__(formatter_class=partial(RawDescriptionHelpFormatter, width=80), **settings)
        self.register("action", None, _StoreLastValue)  # for options that name no action
        self._declared_in = declared_in

    def parse_known_args(  # type: ignore[override]  # its overloads allow any kind of namespace
        self, args: Sequence[str] | None = None, namespace: Namespace | None = None
    ) -> tuple[Namespace, list[str]]:
        """Declares the options first. Of the subcommands, argparse calls only the chosen one."""
        if self._declared_in is not None:
            import_module(self._declared_in).declare(self)
            self._declared_in = None
        return super().parse_known_args(args, namespace)

    def format_help(self) -> str:
        """Lays out the help for the terminal's own width."""
        self.formatter_class = RawDescriptionHelpFormatter
        return super().format_help()

    def error(self, message: str) -> NoReturn:
        """Prints one line, in place of argparse's usage text, and exits."""
        complain(f"{message} (see {self.prog} --help)")
        self.exit(Exit.BAD_INPUT)

    def parse_with_files_anywhere(self, arguments: Sequence[str] | None) -> Namespace:
        """Parses the arguments, and takes any words that are left over as further files.

        So files may stand on both sides of the options, which argparse alone does not allow.
        """
        options, leftovers = self.parse_known_args(arguments)
        if not leftovers:
            return options
        has_unknown_option = any(word.startswith("-") and word != "-" for word in leftovers)
        if has_unknown_option or "files" not in options:
            self.error(f"unrecognized arguments: {' '.join(leftovers)}")
        options.files = [*options.files, *leftovers]
        return options


class _StoreLastValue(Action):
    """Keeps an option's last value, as argparse does, but warns if that overrides another."""

    def __call__(
        self, parser: ArgumentParser, options: Namespace, value: Any, flag: str | None = None
    ) -> None:
        """Stores the value. A second table is an error, as the user may expect both to be read."""
        # Values from the command line are recorded apart, to tell them from the defaults.
        given_so_far = vars(options).setdefault("given", {})
        earlier = given_so_far.get(self.dest, value)
        is_path = isinstance(earlier, str) or isinstance(value, str)  # --bins may be a number
        if flag in _OPTIONS_THAT_NAME_A_TABLE and is_path and earlier != value:
            parser.error(
                f"{flag} is given twice, but takes one table; join {earlier!r} and {value!r}"
            )
        _warn_if_overridden(flag, earlier, value)
        given_so_far[self.dest] = value
        setattr(options, self.dest, value)


def warn_of_repeated_keys(flag: str, pairs: Sequence[tuple[str, str]]) -> None:
    """Warns where an option of the form KEY=VALUE gives one key two different values."""
    given_so_far: dict[str, str] = {}
    for key, value in pairs:
        earlier = given_so_far.get(key.casefold(), value)
        _warn_if_overridden(f"{flag} {key}=", earlier, value)
        given_so_far[key.casefold()] = value


def _warn_if_overridden(flag: str | None, earlier: object, value: object) -> None:
    """Warns if an option's new value differs from its earlier one. A positional has no flag."""
    if flag and repr(earlier) != repr(value):
        complain(f"{flag} is given twice, so {value!r} overrides {earlier!r}", "warning")
