"""Each section has a `run` that yields Markdown. docs/benchmarks.md is made of their output."""
