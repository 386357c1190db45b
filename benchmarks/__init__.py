"""The benchmarks behind every measured claim about ckp. Run `python -m benchmarks --help`.

`__main__` runs the modules of `sections`, each of which yields Markdown tables. They take their
problems from `instances`, `families` and `pisinger`. They compare ckp with the methods of
`baselines`, with the programs that `outside` and `packers` call, and with the figures in
`published`. `harness` and `contest` time the solvers and check their answers, and `figures` draws.
"""
