"""The command's arguments and help."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import NoReturn

from ckp._cli import commands
from ckp._cli.check import check
from ckp._cli.terminal import Exit, complain
from ckp._paper.generate import KINDS
from ckp._version import __version__

_ABOUT = "Choose the most profitable items whose uncertain weights fit with a given probability."
_FILE = "CSV, TSV, xlsx, JSON or a published instance; - for standard input"
_EXAMPLES = """\
A table has a row for each item, under headers such as name, profit, mean, std.

examples:
  ckp check jobs.csv
  ckp solve jobs.csv --capacity 64 --confidence 99%
  ckp solve profits.csv --samples cpu.csv --capacity 64 --output plan.xlsx
  ckp frontier jobs.csv --capacity 64 --plot frontier.png
  ckp generate SC 1000 --seed 1 | ckp solve -

exit codes:
  0    an answer was printed; its status says whether it is proven
  1    the required items cannot fit
  2    bad input
  130  stopped by Ctrl-C, after printing the best so far
"""


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        complain(f"{message} (see {self.prog} --help)")
        self.exit(Exit.BAD_INPUT)


def _number(text: str) -> float:
    """An int where the text is one, so that no digit is lost."""
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a number") from None


def _share(text: str) -> float:
    try:
        return float(Decimal(text[:-1]) / 100) if text.endswith("%") else float(text)
    except (ArithmeticError, ValueError):
        raise ArgumentTypeError(f"{text!r} is not a share such as 0.95 or 95%") from None


def _amount(text: str) -> float | str:
    """A percentage stays text, since its meaning depends on the file."""
    if not text.endswith("%"):
        return _number(text)
    _share(text)
    return text


def _size(text: str) -> float:
    """2G and 2GiB count in powers of 1024, and 2GB in powers of 1000."""
    match = re.fullmatch(r"(?i)([\d.]+) ?(?:([kmgt])(i?b?)|b)", text)
    try:
        if match is None:
            return _number(text)
        base = 1000 if (match[3] or "").lower() == "b" else 1024
        return int(Decimal(match[1]) * base ** " kmgt".index((match[2] or " ").lower()))
    except (ArgumentTypeError, ArithmeticError):
        raise ArgumentTypeError(f"{text!r} is not a size such as 500M or 2G") from None


def _column(text: str) -> tuple[str, str]:
    role, equals, header = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"{text!r} is not like profit=HEADER")
    return role.strip().casefold(), header


def parse(arguments: Sequence[str] | None) -> Namespace:
    """Files may stand on both sides of the options, which argparse alone does not allow."""
    parser = _parser()
    options, rest = parser.parse_known_args(arguments)
    if rest and (
        "files" not in options or any(word.startswith("-") and word != "-" for word in rest)
    ):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if rest:
        options.files = [*options.files, *rest]
    return options


def _parser() -> ArgumentParser:
    top = _Parser(
        prog="ckp",
        description=_ABOUT,
        epilog=_EXAMPLES,
        formatter_class=RawDescriptionHelpFormatter,
    )
    top.add_argument("--version", action="version", version=f"ckp {__version__}")
    subcommands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, about: str, run: Callable[[Namespace], Exit]) -> ArgumentParser:
        parser = subcommands.add_parser(
            name,
            help=about,
            description=about.capitalize() + ".",
            epilog=_EXAMPLES,
            formatter_class=RawDescriptionHelpFormatter,
            allow_abbrev=False,  # a later option could make an abbreviation ambiguous
        )
        parser.set_defaults(run=run)
        return parser

    _solve(command("solve", "find the best selection", commands.solve))
    _frontier(command("frontier", "show the best profit at every confidence", commands.frontier))
    _check(command("check", "show how a file is read, and solve nothing", check))
    _generate(
        command(
            "generate", "make a random problem of one of the paper's classes", commands.generate
        )
    )
    return top


def _confidence(command: ArgumentParser, default: float | None) -> None:
    text = "least probability of fitting, as 0.95 or 95%% (default: 95%%, or a file's own)"
    command.add_argument("--confidence", type=_share, default=default, metavar="P", help=text)


def _solve(command: ArgumentParser) -> None:
    command.add_argument("files", nargs="*", metavar="FILE", help=_FILE)
    _confidence(command, None)
    _input(command)
    command.add_argument(
        "--method",
        choices=("exact", "jump"),
        default="exact",
        help="prove the optimum (default), or run Joung and Lee's heuristic",
    )
    _limits(command)
    _output(command, "the chosen items", "the load against the capacity, or the heuristic's trace")


def _frontier(command: ArgumentParser) -> None:
    add = command.add_argument
    add("file", nargs="?", metavar="FILE", help=_FILE)
    add("--low", type=_share, default=0.5, metavar="P", help="least confidence (default: 50%%)")
    add("--high", type=_share, default=0.999, metavar="P", help="most confidence (default: 99.9%%)")
    _input(command)
    _limits(command)
    _output(command, "the steps", "profit against confidence")


def _check(command: ArgumentParser) -> None:
    command.add_argument("files", nargs="*", metavar="FILE", help=_FILE)
    _confidence(command, None)
    _input(command)


def _generate(command: ArgumentParser) -> None:
    add = command.add_argument
    add("kind", type=str.upper, choices=KINDS, help="strongly correlated, inverse, or subset sum")
    add("n", type=int, help="number of items")
    _confidence(command, 0.95)
    add("--seed", type=int, help="for a repeatable problem")
    add("-o", "--output", metavar="PATH", help=".json, .csv, .tsv or .xlsx (default: print JSON)")


def _input(command: ArgumentParser) -> None:
    """The options of every subcommand that reads a problem. Most are fields of `Options`."""
    add = command.add_argument
    add("--capacity", type=_amount, metavar="C", help="needed unless the file gives it")
    add(
        "--distribution",
        choices=("normal", "any"),
        help="of the weights; any trusts only their means and variances",
    )
    add(
        "--std",
        type=_amount,
        metavar="S",
        help="one spread for all items, as 0, 2.5 or 20%% of the mean",
    )
    add = command.add_mutually_exclusive_group().add_argument
    add("--samples", metavar="PATH", help="observed weights of the items")
    add("--cov", metavar="PATH", help="covariances of the weights, or correlations beside a std")
    add = command.add_argument_group("where a file is unclear").add_argument
    add(
        "--column",
        type=_column,
        action="append",
        default=[],
        metavar="ROLE=HEADER",
        help="the column that plays a role, such as profit=revenue",
    )
    add(
        "--missing",
        choices=("error", "skip"),
        help="what a gap in the samples means (default: error)",
    )
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="of a file that is not Unicode, such as cp1251")
    add("--sheet", metavar="NAME", help="the worksheet that holds the items")
    add("--instance", metavar="NAME", help="one of a file's instances, by name or number")


def _limits(command: ArgumentParser) -> None:
    add = command.add_argument_group("limits").add_argument
    add("--time-limit", type=_number, metavar="SECONDS", help="then give the best so far")
    add(
        "--gap",
        type=_share,
        default=0.0,
        metavar="G",
        help="stop within this share of the bound, as 0.001 or 0.1%%",
    )
    add("--memory-limit", type=_size, metavar="SIZE", help="for the search, as 500M (default: 2G)")


def _output(command: ArgumentParser, table: str, picture: str) -> None:
    add = command.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON instead of a summary")
    add("-o", "--output", metavar="PATH", help=f"write {table} to .csv, .tsv, .xlsx or .json")
    add("--plot", metavar="PATH", help=f"draw {picture}, to .png, .svg or .pdf")
