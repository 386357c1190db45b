"""The benchmarks themselves, a file for each topic.

Each has a function `run`, which `__main__` calls and which yields Markdown. docs/benchmarks.md is
made of their output.
"""
