"""`ckp generate`: a random problem of one of Joung and Lee's classes. `main` calls `generate`."""

from argparse import ArgumentParser, Namespace

from ckp._cli import option_groups
from ckp._cli.terminal import Exit, say
from ckp._files import own_json, plain_arguments, write
from ckp._paper.generate import KINDS
from ckp._paper.generate import generate as generate_problem


def declare(parser: ArgumentParser) -> None:
    """Adds the options of `ckp generate`, and names the function that runs it."""
    parser.set_defaults(run=generate)
    parser.add_argument(
        "kind",
        type=str.upper,
        choices=KINDS,
        help="strongly correlated, inverse, or subset sum",
    )
    parser.add_argument("n", type=int, help="number of items")
    option_groups.add_confidence(parser, default=0.95)
    parser.add_argument("--seed", type=int, help="for a repeatable problem")
    parser.add_argument(
        "-o",
        "--output",
        metavar="PATH",
        help=".json, .csv, .tsv or .xlsx (default: print JSON)",
    )


def generate(options: Namespace) -> Exit:
    """Writes the problem to `--output`, or else prints it in ckp's JSON format."""
    problem = generate_problem(
        options.kind, options.n, confidence=options.confidence, seed=options.seed
    )
    if options.output:
        write(problem, options.output)
    else:
        say(own_json.dumps(plain_arguments(problem)), end="")
    return Exit.OK
