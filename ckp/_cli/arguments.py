"""The subcommands of `ckp`, with their options and help. `main` calls `parse`.

Each subcommand lists its options first. The groups of options that they share follow.
"""

from argparse import (
    SUPPRESS,
    ArgumentParser,
    BooleanOptionalAction,
    Namespace,
    RawDescriptionHelpFormatter,
)
from collections.abc import Callable, Sequence
from typing import Any

from ckp._cli import values
from ckp._cli.check import check
from ckp._cli.frontier import frontier
from ckp._cli.generate import generate
from ckp._cli.pack import pack
from ckp._cli.parser import CommandParser, warn_of_repeated_keys
from ckp._cli.solve import solve
from ckp._cli.terminal import Exit
from ckp._files import CHOICES
from ckp._paper.generate import KINDS
from ckp._version import __version__

_ABOUT = "Choose the most profitable items whose uncertain weights fit with a given probability."
_FILE_HELP = "CSV, TSV, xlsx, Parquet, JSON or a published instance; - for standard input"
_TABLE_HELP = "A table has a row for each item, under headers such as name, profit, mean, std."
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

# Only some subcommands take these options. The others get these values, so that all of them can
# read their input with the same code.
_ABSENT_OPTIONS: dict[str, Any] = {
    "bins": None,
    "goal": None,
    "current": None,
    "moves": None,
    "pinned": [],
    "profit_std": None,
    "profit_confidence": None,
}


def parse(arguments: Sequence[str] | None) -> Namespace:
    """Parses a command line. The result's `run` is the function of the chosen subcommand."""
    options = _build_parser().parse_with_files_anywhere(arguments)
    warn_of_repeated_keys("--column", getattr(options, "column", []))
    warn_of_repeated_keys("--budget-std", getattr(options, "budget_std", []))
    warn_of_repeated_keys("--budget-samples", getattr(options, "budget_samples", []))
    options.as_scenarios = getattr(options, "scenarios", None) is not None
    if options.as_scenarios:  # Their table is read just as one of samples is.
        options.samples = options.scenarios
    return options


def _build_parser() -> CommandParser:
    parser = CommandParser(
        prog="ckp",
        description=_ABOUT,
        epilog=_epilog(),
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"ckp {__version__}")
    subcommands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def subcommand(name: str, about: str, run: Callable[[Namespace], Exit]) -> ArgumentParser:
        """Adds a subcommand that calls `run`, and returns its parser, as yet without options."""
        subparser = subcommands.add_parser(
            name,
            help=about,
            description=about.capitalize() + ".",
            epilog=_epilog(name),
            formatter_class=RawDescriptionHelpFormatter,
            allow_abbrev=False,  # a later option could make an abbreviation ambiguous
        )
        subparser.set_defaults(run=run, **_ABSENT_OPTIONS)
        return subparser

    _declare_solve(subcommand("solve", "find the best selection", solve))
    _declare_frontier(subcommand("frontier", "show the best profit at every confidence", frontier))
    _declare_pack(subcommand("pack", "put items into bins, by default into the fewest", pack))
    _declare_check(subcommand("check", "show how a file is read, and solve nothing", check))
    _declare_generate(
        subcommand("generate", "make a random problem of one of the paper's classes", generate)
    )
    return parser


def _epilog(subcommand: str = "") -> str:
    """Returns the end of the help, with the examples of this subcommand, or by default of all."""
    examples = "\n".join(f"  ckp {line}" for line in _EXAMPLES if line.startswith(subcommand))
    return f"{_TABLE_HELP}\n\nexamples:\n{examples}\n\n{_EXIT_CODES}"


def _declare_solve(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", metavar="FILE", help=_FILE_HELP)
    _add_confidence(parser)
    _add_input_options(parser)
    _add_profit_options(parser)
    _add_calibrate(parser)
    _add_alternatives_options(parser)
    parser.add_argument(
        "--method",
        choices=("exact", "jump"),
        default="exact",
        help="prove the optimum (default), or run Joung and Lee's heuristic",
    )
    _add_limit_options(parser)
    _add_output_options(
        parser,
        table="the chosen items",
        picture="the load against the capacity, or the heuristic's trace",
    )


def _declare_frontier(parser: ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE", help=_FILE_HELP)
    parser.add_argument(
        "--low",
        type=values.share,
        default=0.5,
        metavar="P",
        help="least confidence (default: 50%%)",
    )
    parser.add_argument(
        "--high",
        type=values.share,
        default=0.999,
        metavar="P",
        help="most confidence (default: 99.9%%)",
    )
    _add_input_options(parser)
    _add_profit_options(parser)
    _add_calibrate(parser)
    _add_limit_options(parser)
    _add_output_options(parser, table="the steps", picture="profit against confidence")


def _declare_pack(parser: ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE", help=_FILE_HELP)
    _add_confidence(parser)
    _add_input_options(parser, in_bins=True)
    _add_fleet_options(parser)
    _add_calibrate(parser)
    _add_limit_options(parser)
    _add_output_options(
        parser, table="each item's bin", picture="each bin's load against its capacity"
    )
    parser.add_argument(
        "--rows",
        choices=("copies", "patterns"),
        help="of --output: one for each copy, or for each item of each group of identical bins, "
        "which is the default with copies",
    )


def _declare_check(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", metavar="FILE", help=_FILE_HELP)
    _add_confidence(parser)
    _add_input_options(parser)
    _add_profit_options(parser)
    _add_fleet_options(parser)

    # These do not affect reading. They are accepted so that a command line can be checked as it is.
    parser.add_argument("--rows", help=SUPPRESS)
    parser.add_argument("--alternatives", help=SUPPRESS)
    parser.add_argument("--differ", help=SUPPRESS)
    parser.add_argument("--time-limit", help=SUPPRESS)
    parser.add_argument("--gap", help=SUPPRESS)
    parser.add_argument("--memory-limit", help=SUPPRESS)
    parser.add_argument("-o", "--output", help=SUPPRESS)
    parser.add_argument("--plot", help=SUPPRESS)
    parser.add_argument("--calibrate", action=BooleanOptionalAction, help=SUPPRESS)
    parser.add_argument("--json", action="store_true", help=SUPPRESS)


def _declare_generate(parser: ArgumentParser) -> None:
    parser.add_argument(
        "kind",
        type=str.upper,
        choices=KINDS,
        help="strongly correlated, inverse, or subset sum",
    )
    parser.add_argument("n", type=int, help="number of items")
    _add_confidence(parser, default=0.95)
    parser.add_argument("--seed", type=int, help="for a repeatable problem")
    parser.add_argument(
        "-o",
        "--output",
        metavar="PATH",
        help=".json, .csv, .tsv or .xlsx (default: print JSON)",
    )


def _add_confidence(parser: ArgumentParser, default: float | None = None) -> None:
    """Adds `--confidence`. With no default, a file's own confidence can take effect."""
    parser.add_argument(
        "--confidence",
        type=values.share,
        default=default,
        metavar="P",
        help="least probability of fitting, as 0.95 or 95%% (default: 95%%, or a file's own)",
    )


def _add_input_options(parser: ArgumentParser, *, in_bins: bool = False) -> None:
    """Adds the options of every subcommand that reads a problem. `in_bins` words them for `pack`.

    An option that has the name of one of the reader's options is passed on to the reader.
    """
    _add_weight_options(parser)
    _add_rule_options(parser, in_bins=in_bins)
    _add_unclear_file_options(parser)


def _add_weight_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--capacity",
        type=values.amount,
        metavar="C",
        help="as 64, 8h or 6Gi; needed unless the file or the fleet gives it",
    )
    parser.add_argument(
        "--distribution",
        choices=("normal", "any"),
        help="of the weights; any trusts only their means and variances",
    )
    parser.add_argument(
        "--std",
        type=values.amount,
        metavar="S",
        help="one spread for all items, as 0, 2.5 or 20%% of the mean",
    )
    one_of = parser.add_mutually_exclusive_group()
    one_of.add_argument("--samples", metavar="PATH", help="observed weights of the items")
    one_of.add_argument(
        "--scenarios",
        metavar="PATH",
        help="simulated weights, of which the confidence's share of the rows must fit",
    )
    one_of.add_argument(
        "--cov",
        metavar="PATH",
        help="covariances of the weights, or correlations beside a std",
    )
    parser.add_argument(
        "--independent",
        action="store_true",
        help="ignore how the samples of different items vary together",
    )


def _add_rule_options(parser: ArgumentParser, *, in_bins: bool) -> None:
    """Adds the counts and budgets.

    A bin has no least count, so the help of `pack` hides `--at-least` and `--exactly`. It still
    parses them, so that its error can say why.
    """
    group = parser.add_argument_group("rules for each bin" if in_bins else "rules")
    group.add_argument(
        "--at-most",
        type=values.count,
        metavar="K",
        help="take at most K items; each copy counts",
    )
    group.add_argument(
        "--at-least",
        type=values.count,
        metavar="K",
        help=SUPPRESS if in_bins else "take at least K items; each copy counts",
    )
    group.add_argument(
        "--exactly",
        type=values.count,
        metavar="K",
        help=SUPPRESS if in_bins else "take exactly K items; each copy counts",
    )
    group.add_argument(
        "--per-group",
        type=values.group,
        action="append",
        default=[],
        metavar="HEADER=K",
        help="take at most K of each label in this column",
    )
    group.add_argument(
        "--budget",
        type=values.budget,
        action="append",
        default=[],
        metavar="HEADER=LIMIT",
        help="keep this column's total within the limit",
    )
    group.add_argument(
        "--budget-std",
        type=values.budget_std,
        action="append",
        default=[],
        metavar="HEADER=SPREAD",
        help="make that budget uncertain, by a column's header, one amount for all, "
        "or 20%% of each",
    )
    group.add_argument(
        "--budget-samples",
        type=values.budget_samples,
        action="append",
        default=[],
        metavar="HEADER=PATH",
        help="take that budget's costs from observations, with the same rows as the weights",
    )


def _add_unclear_file_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("where a file is unclear")
    group.add_argument(
        "--column",
        type=values.column,
        action="append",
        default=[],
        metavar="ROLE=HEADER",
        help="the column of a role, as in profit=revenue, copies=stock or kind=type; ROLE= is none",
    )
    group.add_argument(
        "--missing",
        choices=CHOICES["missing"],
        help="what a gap in the samples, or a row with no numbers, means (default: error)",
    )
    group.add_argument(
        "--decimal",
        choices=CHOICES["decimal"],
        metavar="MARK",
        help="the decimal mark: . or ,",
    )
    group.add_argument(
        "--layout",
        choices=CHOICES["layout"],
        metavar="NAME",
        help="of the samples or of a published instance: " + ", ".join(CHOICES["layout"]),
    )
    group.add_argument(
        "--totals",
        choices=CHOICES["totals"],
        help="no row is a total, or any sum of others is",
    )
    group.add_argument(
        "--hidden",
        choices=CHOICES["hidden"],
        help="what to do with a worksheet's hidden rows",
    )
    group.add_argument(
        "--encoding",
        metavar="NAME",
        help="of a file that is not UTF-8, such as cp1252",
    )
    group.add_argument("--sheet", metavar="NAME", help="the worksheet that holds the items")
    group.add_argument(
        "--instance",
        metavar="NAME",
        help="one of a file's instances, by name or number",
    )


def _add_profit_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("uncertain profits")
    group.add_argument(
        "--profit-std",
        metavar="SPREAD",
        help="their spread: a column's header, one amount for all, or 20%% of each",
    )
    group.add_argument(
        "--profit-confidence",
        type=values.share,
        metavar="P",
        help="maximise what is earned with this probability (default: 95%%)",
    )


def _add_fleet_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("fleet")
    group.add_argument(
        "--bins",
        type=values.fleet,
        metavar="N|PATH",
        help="how many bins, or a table: name, capacity, cost, count, and each --budget HEADER",
    )
    group.add_argument(
        "--goal",
        choices=("cost", "profit", "balance"),
        help="the least cost (default), the most profit, or the least highest load",
    )
    group.add_argument(
        "--current",
        metavar="HEADER",
        help="the column with each item's present bin",
    )
    group.add_argument(
        "--moves",
        type=values.count,
        metavar="K",
        help="at most K items may leave their bins",
    )
    group.add_argument(
        "--pinned",
        action="append",
        default=[],
        metavar="NAMES|HEADER",
        help="items that may not: names between commas, or a column of yes and no",
    )


def _add_calibrate(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--calibrate",
        action=BooleanOptionalAction,
        help="samples are widened by default, so that the probability holds in unseen rows; "
        "--no-calibrate gives their plain normal model; scenarios are calibrated only on request",
    )


def _add_alternatives_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("alternatives")
    group.add_argument(
        "--alternatives",
        type=values.positive,
        metavar="K",
        help="list the best K plans",
    )
    group.add_argument(
        "--differ",
        type=values.positive,
        metavar="D",
        help="each differs from every earlier one in at least D items; a swap is two (default: 1)",
    )


def _add_limit_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("limits")
    group.add_argument(
        "--time-limit",
        type=values.number,
        metavar="SECONDS",
        help="then give the best so far",
    )
    group.add_argument(
        "--gap",
        type=values.share,
        default=0.0,
        metavar="G",
        help="stop within this share of the bound, as 0.001 or 0.1%%",
    )
    group.add_argument(
        "--memory-limit",
        type=values.size,
        metavar="SIZE",
        help="for the search, as 500M (default: 2G)",
    )


def _add_output_options(parser: ArgumentParser, *, table: str, picture: str) -> None:
    """Adds `--json`, `--output` and `--plot`. For the help, say what the table and picture show."""
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print JSON instead of a summary")
    group.add_argument(
        "-o",
        "--output",
        metavar="PATH",
        help=f"write {table} to .csv, .tsv, .xlsx or .json",
    )
    group.add_argument("--plot", metavar="PATH", help=f"draw {picture}, to .png, .svg or .pdf")
