"""`ckp generate`: a random problem of one of Joung and Lee's classes. `main` calls `generate`."""

from argparse import Namespace

from ckp._cli.terminal import Exit, say
from ckp._files import own_json, plain_arguments, write
from ckp._paper.generate import generate as generate_problem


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
