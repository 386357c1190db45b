"""The command's arguments and help."""

from argparse import (
    SUPPRESS,
    Action,
    ArgumentParser,
    BooleanOptionalAction,
    Namespace,
    RawDescriptionHelpFormatter,
)
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from ckp._cli import values
from ckp._cli.check import check
from ckp._cli.frontier import frontier
from ckp._cli.generate import generate
from ckp._cli.pack import pack
from ckp._cli.solve import solve
from ckp._cli.terminal import Exit, complain
from ckp._files import CHOICES
from ckp._paper.generate import KINDS
from ckp._version import __version__

_ABOUT = "Choose the most profitable items whose uncertain weights fit with a given probability."
_FILE = "CSV, TSV, xlsx, Parquet, JSON or a published instance; - for standard input"
_TABLE = "A table has a row for each item, under headers such as name, profit, mean, std."
_EXAMPLES = (
    "check jobs.csv",
    "solve jobs.csv --capacity 64 --confidence 99%",
    "solve profits.csv --samples cpu.csv --capacity 64 --output plan.xlsx",
    "solve players.csv --capacity 100 --exactly 6 --per-group team=2",
    "pack jobs.csv --capacity 64 --budget memory=256 --output servers.csv",
    "pack jobs.csv --bins fleet.csv --budget memory --current host --moves 20",
    "pack --samples cpu.csv --capacity 64 --budget memory=256 --budget-samples memory=mem.csv",
    "pack tests.csv --bins 8 --goal balance",
    "solve projects.csv --capacity 75 --profit-std risk --alternatives 5",
    "frontier jobs.csv --capacity 64 --plot frontier.png",
    "generate SC 1000 --seed 1 | ckp solve -",
)
_EXIT_CODES = """\
exit codes:
  0    an answer was printed; its status says whether it is proven
  1    the required items cannot fit, the rules cannot be met, or pack cannot place all it must
  2    bad input
  130  stopped by Ctrl-C, after printing the best so far
"""
_INPUT_FILES = ("--samples", "--cov", "--bins")
# Every subcommand's options have these, so that all can read their input in one way.
_NOT_ASKED: dict[str, Any] = {"pinned": []} | dict.fromkeys(
    ("bins", "goal", "current", "moves", "profit_std", "profit_confidence")
)


class _Store(Action):
    """Keeps an option's last value, as argparse does, but warns if that overrides another.

    A second input file is an error instead, since the user may expect both to be read.
    """

    def __call__(
        self, parser: ArgumentParser, options: Namespace, value: Any, flag: str | None = None
    ) -> None:
        earlier = vars(options).setdefault("given", {})
        before = earlier.get(self.dest, value)
        if flag in _INPUT_FILES and before != value and str in (type(before), type(value)):
            parser.error(
                f"{flag} is given twice, but takes one table; join {before!r} and {value!r}"
            )
        _warn_of_repeat(flag, before, value)
        earlier[self.dest] = value
        setattr(options, self.dest, value)


def _warn_of_repeat(flag: str | None, earlier: object, value: object) -> None:
    if flag and repr(earlier) != repr(value):
        complain(f"{flag} is given twice, so {value!r} overrides {earlier!r}", "warning")


class _Parser(ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.register("action", None, _Store)

    def error(self, message: str) -> NoReturn:
        complain(f"{message} (see {self.prog} --help)")
        self.exit(Exit.BAD_INPUT)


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
    for flag in "--column", "--budget-std", "--budget-samples":
        earlier: dict[str, str] = {}
        for key, value in getattr(options, flag[2:].replace("-", "_"), []):
            _warn_of_repeat(f"{flag} {key}=", earlier.get(key.casefold(), value), value)
            earlier[key.casefold()] = value
    return options


def _epilog(command: str = "") -> str:
    """With the examples of this subcommand, or of all."""
    examples = "\n".join(f"  ckp {line}" for line in _EXAMPLES if line.startswith(command))
    return f"{_TABLE}\n\nexamples:\n{examples}\n\n{_EXIT_CODES}"


def _parser() -> ArgumentParser:
    top = _Parser(
        prog="ckp",
        description=_ABOUT,
        epilog=_epilog(),
        formatter_class=RawDescriptionHelpFormatter,
    )
    top.add_argument("--version", action="version", version=f"ckp {__version__}")
    subcommands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, about: str, run: Callable[[Namespace], Exit]) -> ArgumentParser:
        parser = subcommands.add_parser(
            name,
            help=about,
            description=about.capitalize() + ".",
            epilog=_epilog(name),
            formatter_class=RawDescriptionHelpFormatter,
            allow_abbrev=False,  # a later option could make an abbreviation ambiguous
        )
        parser.set_defaults(run=run, **_NOT_ASKED)
        return parser

    _solve(command("solve", "find the best selection", solve))
    _frontier(command("frontier", "show the best profit at every confidence", frontier))
    _pack(command("pack", "put items into bins, by default into the fewest", pack))
    _check(command("check", "show how a file is read, and solve nothing", check))
    _generate(command("generate", "make a random problem of one of the paper's classes", generate))
    return top


def _confidence(command: ArgumentParser, default: float | None) -> None:
    text = "least probability of fitting, as 0.95 or 95%% (default: 95%%, or a file's own)"
    command.add_argument("--confidence", type=values.share, default=default, metavar="P", help=text)


def _solve(command: ArgumentParser) -> None:
    command.add_argument("files", nargs="*", metavar="FILE", help=_FILE)
    _confidence(command, None)
    _input(command)
    _profits(command)
    _calibrate(command)
    add = command.add_argument_group("alternatives").add_argument
    add("--alternatives", type=values.positive, metavar="K", help="list the best K plans")
    text = "each differs from every earlier one in at least D items; a swap is two (default: 1)"
    add("--differ", type=values.positive, metavar="D", help=text)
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
    add(
        "--low",
        type=values.share,
        default=0.5,
        metavar="P",
        help="least confidence (default: 50%%)",
    )
    add(
        "--high",
        type=values.share,
        default=0.999,
        metavar="P",
        help="most confidence (default: 99.9%%)",
    )
    _input(command)
    _profits(command)
    _calibrate(command)
    _limits(command)
    _output(command, "the steps", "profit against confidence")


def _pack(command: ArgumentParser) -> None:
    command.add_argument("file", nargs="?", metavar="FILE", help=_FILE)
    _confidence(command, None)
    _input(command, in_bins=True)
    _fleet(command)
    _calibrate(command)
    _limits(command)
    _output(command, "each item's bin", "each bin's load against its capacity")
    text = "of --output: one for each copy, or for each item of each group of identical bins"
    command.add_argument("--rows", choices=("copies", "patterns"), help=text)


def _fleet(command: ArgumentParser) -> None:
    add = command.add_argument_group("fleet").add_argument
    text = "how many bins, or a table: name, capacity, cost, count, and each --budget HEADER"
    add("--bins", type=values.fleet, metavar="N|PATH", help=text)
    text = "the least cost (default), the most profit, or the least highest load"
    add("--goal", choices=("cost", "profit", "balance"), help=text)
    add("--current", metavar="HEADER", help="the column with each item's present bin")
    add("--moves", type=values.count, metavar="K", help="at most K items may leave their bins")
    text = "items that may not: names between commas, or a column of yes and no"
    add("--pinned", action="append", default=[], metavar="NAMES|HEADER", help=text)


def _profits(command: ArgumentParser) -> None:
    add = command.add_argument_group("uncertain profits").add_argument
    text = "their spread: a column's header, one amount for all, or 20%% of each"
    add("--profit-std", metavar="SPREAD", help=text)
    text = "maximise what is earned with this probability (default: 95%%)"
    add("--profit-confidence", type=values.share, metavar="P", help=text)


def _check(command: ArgumentParser) -> None:
    """It takes every option of `pack`, so that a command line can be checked as it is."""
    add = command.add_argument
    add("files", nargs="*", metavar="FILE", help=_FILE)
    _confidence(command, None)
    _input(command)
    _profits(command)
    _fleet(command)
    for flag in "--rows", "--alternatives", "--differ":
        add(flag, help=SUPPRESS)
    for flags in ["--time-limit"], ["--gap"], ["--memory-limit"], ["-o", "--output"], ["--plot"]:
        add(*flags, help=SUPPRESS)
    add("--calibrate", action=BooleanOptionalAction, help=SUPPRESS)
    add("--json", action="store_true", help=SUPPRESS)


def _generate(command: ArgumentParser) -> None:
    add = command.add_argument
    add("kind", type=str.upper, choices=KINDS, help="strongly correlated, inverse, or subset sum")
    add("n", type=int, help="number of items")
    _confidence(command, 0.95)
    add("--seed", type=int, help="for a repeatable problem")
    add("-o", "--output", metavar="PATH", help=".json, .csv, .tsv or .xlsx (default: print JSON)")


def _calibrate(command: ArgumentParser) -> None:
    text = (
        "samples are widened by default, so that the probability holds in unseen rows; "
        "--no-calibrate gives their plain normal model"
    )
    command.add_argument("--calibrate", action=BooleanOptionalAction, help=text)


def _input(command: ArgumentParser, *, in_bins: bool = False) -> None:
    """The options of every subcommand that reads a problem. Most are fields of `Options`."""
    add = command.add_argument
    add(
        "--capacity",
        type=values.amount,
        metavar="C",
        help="as 64, 8h or 6Gi; needed unless the file or the fleet gives it",
    )
    add(
        "--distribution",
        choices=("normal", "any"),
        help="of the weights; any trusts only their means and variances",
    )
    add(
        "--std",
        type=values.amount,
        metavar="S",
        help="one spread for all items, as 0, 2.5 or 20%% of the mean",
    )
    add = command.add_mutually_exclusive_group().add_argument
    add("--samples", metavar="PATH", help="observed weights of the items")
    add("--cov", metavar="PATH", help="covariances of the weights, or correlations beside a std")
    text = "ignore how the samples of different items vary together"
    command.add_argument("--independent", action="store_true", help=text)
    _rules(command, in_bins)
    add = command.add_argument_group("where a file is unclear").add_argument
    add(
        "--column",
        type=values.column,
        action="append",
        default=[],
        metavar="ROLE=HEADER",
        help="the column of a role, as in profit=revenue, copies=stock or kind=type; ROLE= is none",
    )
    add(
        "--missing",
        choices=CHOICES["missing"],
        help="what a gap in the samples, or a row with no numbers, means (default: error)",
    )
    add("--decimal", choices=CHOICES["decimal"], metavar="MARK", help="the decimal mark: . or ,")
    add(
        "--layout",
        choices=CHOICES["layout"],
        metavar="NAME",
        help="of the samples or of a published instance: " + ", ".join(CHOICES["layout"]),
    )
    add("--totals", choices=CHOICES["totals"], help="no row is a total, or any sum of others is")
    add("--hidden", choices=CHOICES["hidden"], help="what to do with a worksheet's hidden rows")
    add("--encoding", metavar="NAME", help="of a file that is not UTF-8, such as cp1252")
    add("--sheet", metavar="NAME", help="the worksheet that holds the items")
    add("--instance", metavar="NAME", help="one of a file's instances, by name or number")


def _rules(command: ArgumentParser, in_bins: bool) -> None:
    add = command.add_argument_group("rules for each bin" if in_bins else "rules").add_argument
    for limit in "at most", "at least", "exactly":
        flag = "--" + limit.replace(" ", "-")
        text = f"take {limit} K items; each copy counts"
        if in_bins and limit != "at most":
            text = SUPPRESS  # `pack` parses it only to explain why a bin has no least count.
        add(flag, type=values.count, metavar="K", help=text)
    for flag, kind, form, text in (
        ("--per-group", values.group, "HEADER=K", "take at most K of each label in this column"),
        ("--budget", values.budget, "HEADER=LIMIT", "keep this column's total within the limit"),
        (
            "--budget-std",
            values.budget_std,
            "HEADER=SPREAD",
            "make that budget uncertain, by a column's header, one amount for all, or 20%% of each",
        ),
        (
            "--budget-samples",
            values.budget_samples,
            "HEADER=PATH",
            "take that budget's costs from observations, with the same rows as --samples",
        ),
    ):
        add(flag, type=kind, action="append", default=[], metavar=form, help=text)


def _limits(command: ArgumentParser) -> None:
    add = command.add_argument_group("limits").add_argument
    add("--time-limit", type=values.number, metavar="SECONDS", help="then give the best so far")
    add(
        "--gap",
        type=values.share,
        default=0.0,
        metavar="G",
        help="stop within this share of the bound, as 0.001 or 0.1%%",
    )
    add(
        "--memory-limit",
        type=values.size,
        metavar="SIZE",
        help="for the search, as 500M (default: 2G)",
    )


def _output(command: ArgumentParser, table: str, picture: str) -> None:
    add = command.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON instead of a summary")
    add("-o", "--output", metavar="PATH", help=f"write {table} to .csv, .tsv, .xlsx or .json")
    add("--plot", metavar="PATH", help=f"draw {picture}, to .png, .svg or .pdf")
