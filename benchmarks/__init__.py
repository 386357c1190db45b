"""Every measured claim about ckp. Run `python -m benchmarks --help`."""
