"""The subcommands of `ckp`, and the help that they share. `main` calls `parse`.

Each subcommand is a module of this folder, whose function `declare` adds its options.
Only the module of the chosen subcommand is imported.
"""

import sys
from argparse import Namespace
from collections.abc import Iterable, Sequence
from typing import Any

from ckp._cli.parser import CommandParser, warn_of_repeated_keys
from ckp._version import __version__

_SUBCOMMANDS = {
    "solve": "find the best selection",
    "explain": "show what each decision and each limit costs, or why nothing fits",
    "frontier": "show the best profit at every confidence or capacity",
    "pack": "put items into bins, by default into the fewest",
    "check": "show how a file is read, and solve nothing",
    "generate": "make a random problem of one of the paper's classes",
}

_ABOUT = "Choose the most profitable items whose uncertain weights fit with a given probability."
_TABLE_HELP = "A table has a row for each item, under headers such as name, profit, mean, std."
_EXAMPLES = (
    "check jobs.csv",
    "solve jobs.csv --capacity 64 --confidence 99%",
    "solve profits.csv --samples cpu.csv --capacity 64 --output plan.xlsx",
    "solve players.csv --capacity 100 --exactly 6 --per-group team=2",
    "pack jobs.csv --capacity 64 --budget memory=256 --output servers.csv",
    "pack jobs.csv --bins fleet.csv --budget memory --current host --moves 20",
    "pack --samples cpu.csv --capacity 64 --budget memory=256 --budget-samples memory=mem.csv",
    "pack cuts.csv --capacity 2400 --spacing 3 --by material",
    "pack cases.csv --capacity 8h --spacing 20min --together surgeon",
    "pack tests.csv --bins 8 --goal balance",
    "solve projects.csv --capacity 75 --profit-std risk --alternatives 5",
    "explain projects.csv --capacity 75 --budget staff=12 --output report.xlsx",
    "frontier jobs.csv --capacity 64 --plot frontier.png",
    "frontier jobs.csv --over capacity --low 48 --high 96",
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
    "spacing": None,
    "by": None,
    "profit_std": None,
    "profit_confidence": None,
}


def parse(arguments: Sequence[str] | None) -> Namespace:
    """Parses a command line. The result's `run` is the function of the chosen subcommand."""
    words = sys.argv[1:] if arguments is None else arguments
    # The other subcommands are needed only for the overall help, and for errors that list them.
    names = words[:1] if words and words[0] in _SUBCOMMANDS else _SUBCOMMANDS
    options = _build_parser(names).parse_with_files_anywhere(words)
    warn_of_repeated_keys("--column", getattr(options, "column", []))
    warn_of_repeated_keys("--budget-std", getattr(options, "budget_std", []))
    warn_of_repeated_keys("--budget-samples", getattr(options, "budget_samples", []))
    options.as_scenarios = getattr(options, "scenarios", None) is not None
    if options.as_scenarios:  # Their table is read just as one of samples is.
        options.samples = options.scenarios
    return options


def _build_parser(names: Iterable[str]) -> CommandParser:
    parser = CommandParser(
        prog="ckp",
        description=_ABOUT,
        epilog=_epilog(),
    )
    parser.add_argument("--version", action="version", version=f"ckp {__version__}")
    subcommands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name in names:
        about = _SUBCOMMANDS[name]
        subparser = subcommands.add_parser(
            name,
            declared_in=f"ckp._cli.{name}",
            help=about,
            description=about.capitalize() + ".",
            epilog=_epilog(name),
            allow_abbrev=False,  # a later option could make an abbreviation ambiguous
        )
        subparser.set_defaults(**_ABSENT_OPTIONS)
    return parser


def _epilog(subcommand: str = "") -> str:
    """Returns the end of the help, with the examples of this subcommand, or by default of all."""
    examples = "\n".join(f"  ckp {line}" for line in _EXAMPLES if line.startswith(subcommand))
    return f"{_TABLE_HELP}\n\nexamples:\n{examples}\n\n{_EXIT_CODES}"
