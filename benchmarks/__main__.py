"""Runs the benchmarks, and prints them as Markdown."""

import os
import platform
from argparse import ArgumentParser
from contextlib import suppress
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from benchmarks.harness import Settings

# The modules of benchmarks/sections, in the order that they run.
SECTIONS = (
    "paper",
    "rivals",
    "upper_bound",
    "wang",
    "scaling",
    "kernel",
    "grid",
    "hard",
    "correlated",
    "correlated_hard",
    "calibration",
    "scenarios",
    "rules",
    "budgets",
    "questions",
    "packing",
    "bins",
    "fleets",
    "reading",
    "everyday",
    "loops",
    "regression",
)
PACKAGES = ("ckp", "numpy", "scipy", "pandas", "pyscipopt", "ortools", "dask")


def machine() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration), open("/proc/cpuinfo") as file:
        processor = next(line for line in file if "model name" in line).partition(":")[2].strip()
    versions = ", ".join(f"{package} {version(package)}" for package in PACKAGES)
    system = f"{platform.system()}, Python {platform.python_version()}"
    return f"{processor}, {os.cpu_count()} cores; {system}; {versions}."


def main() -> None:
    parser = ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add(
        "sections",
        nargs="*",
        metavar="SECTION",
        help=f"any of {', '.join(SECTIONS)} (default: all)",
    )
    add("--quick", action="store_true", help="a small version, in about a minute")
    add(
        "--data",
        type=Path,
        default=os.environ.get("CKP_DATA"),
        help="the public instances (default: $CKP_DATA)",
    )
    add("--figures", type=Path, default=Path("build/figures"), help="where pictures go")
    add("--wang", type=Path, help="Wang et al.'s program, built by you")
    add("--minknap", type=Path, help="a shared library that exports minknap, built by you")
    add("--combo", type=Path, help="a shared library that exports combo, built by you")
    add("--earlier", type=Path, help="a checkout of an earlier ckp, built in place")
    add("--packingsolver", type=Path, help="a Python in which you have installed packingsolver")
    options = vars(parser.parse_args())
    chosen = options.pop("sections") or list(SECTIONS)
    if unknown := set(chosen) - set(SECTIONS):
        parser.error(f"there is no section {min(unknown)!r}")
    for name in "data", "wang", "minknap", "combo", "earlier", "packingsolver":
        if options[name] is not None and not options[name].exists():
            parser.error(f"--{name}: {options[name]} does not exist")

    print(machine(), end="\n\n", flush=True)
    for name in chosen:
        for block in import_module(f"benchmarks.sections.{name}").run(Settings(**options)):
            print(block, end="\n\n", flush=True)


if __name__ == "__main__":
    main()
