"""The groups of options that several subcommands share. Each subcommand's `declare` adds them."""

from argparse import SUPPRESS, ArgumentParser, BooleanOptionalAction

from ckp._cli import values
from ckp._files import CHOICES

FILE_HELP = "CSV, TSV, xlsx, Parquet, JSON or a published instance; - for standard input"


def add_confidence(parser: ArgumentParser, default: float | None = None) -> None:
    """Adds `--confidence`. With no default, a file's own confidence can take effect."""
    parser.add_argument(
        "--confidence",
        type=values.share,
        default=default,
        metavar="P",
        help="least probability of fitting, as 0.95 or 95%% (default: 95%%, or a file's own)",
    )


def add_input_options(parser: ArgumentParser, *, in_bins: bool = False) -> None:
    """Adds the options of every subcommand that reads a problem. `in_bins` words them for `pack`.

    An option that has the name of one of the reader's options is passed on to the reader.
    """
    _add_weight_options(parser, in_bins=in_bins)
    _add_rule_options(parser, in_bins=in_bins)
    _add_unclear_file_options(parser)


def _add_weight_options(parser: ArgumentParser, *, in_bins: bool) -> None:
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
        help=(
            "not for packing; give the table as --samples"
            if in_bins
            else "simulated weights, of which the confidence's share of the rows must fit"
        ),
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
        "--together",
        action="append",
        default=[],
        metavar="HEADER",
        help=(
            "put the items with one label in this column into one bin; a blank is in no group"
            if in_bins
            else "take all or none of each label in this column; a blank is in no group"
        ),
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
        "or 20%% of each; 0 says that a column such as 'memory sd' is not to be used",
    )
    group.add_argument(
        "--budget-samples",
        type=values.budget_samples,
        action="append",
        default=[],
        metavar="HEADER=PATH",
        help="take that budget's costs from observations, with the same rows as the weights; "
        "rows with the same times may be in another order",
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


def add_profit_options(parser: ArgumentParser) -> None:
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
        help="maximise what is earned with this probability (default: 95%%); "
        "without --profit-std, a column such as 'NPV SD' gives the spread",
    )


def add_fleet_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("fleet")
    group.add_argument(
        "--bins",
        type=values.fleet,
        metavar="N|PATH",
        help="how many bins, or a table: name, capacity, cost, count, and each --budget HEADER",
    )
    group.add_argument(
        "--spacing",
        type=values.amount,
        metavar="S",
        help="between neighbours in a bin, as 3 or 20min, for a saw's kerf or a turnover",
    )
    group.add_argument(
        "--by",
        metavar="HEADER",
        help="give each label in this column bins of its own, and the blanks theirs; "
        "the same column in --bins says which label each kind is for",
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
        help="at most K items may leave their bins; each copy counts, also in a --together group",
    )
    group.add_argument(
        "--pinned",
        action="append",
        default=[],
        metavar="NAMES|HEADER",
        help="items that may not: names between commas, or a column of yes and no",
    )


def add_calibrate(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--calibrate",
        action=BooleanOptionalAction,
        help="samples are widened by default, so that the probability holds in unseen rows; "
        "--no-calibrate gives their plain normal model; scenarios are calibrated only on request",
    )


def add_limit_options(parser: ArgumentParser) -> None:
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


def add_output_options(parser: ArgumentParser, *, table: str, picture: str | None) -> None:
    """Adds `--json`, `--output` and `--plot`. For the help, say what the table and picture show."""
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print JSON instead of a summary")
    group.add_argument(
        "-o",
        "--output",
        metavar="PATH",
        help=f"write {table} to .csv, .tsv, .xlsx or .json",
    )
    if picture is not None:
        group.add_argument("--plot", metavar="PATH", help=f"draw {picture}, to .png, .svg or .pdf")
