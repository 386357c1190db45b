"""What the user says about a file, for where the file is silent or unclear."""

import os
import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import IO, Any, TypeAlias

from ckp._files.classify.headers import ROLES

Location: TypeAlias = str | os.PathLike[str] | IO[Any]

SAMPLE_LAYOUTS = ("wide", "rows", "long")
INSTANCE_LAYOUTS = (
    "wang",
    "plain",
    "kplib",
    "jooken",
    "pisinger",
    "bpplib",
    "cutting",
    "vbp",
    "list",
)
CHOICES = {
    "decimal": (".", ","),
    "missing": ("error", "skip"),
    "layout": SAMPLE_LAYOUTS + INSTANCE_LAYOUTS,
    "totals": ("none", "sums"),
    "hidden": ("skip", "keep"),
}


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `read`, which describes them, and then the command's own."""

    capacity: float | str | None = None
    confidence: float | None = None
    z: float | None = None
    distribution: str | None = None
    std: float | str | None = None
    samples: Location | None = None
    cov: Location | None = None
    missing: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    instance: str | int | None = None
    layout: str | None = None
    totals: str | None = None
    hidden: str | None = None
    independent: bool = False
    calibrate: bool | None = None
    per_group: Sequence[tuple[str, int]] = ()  # a header, and the most items of each label in it
    budgets: Sequence[str] = ()  # the header of each column whose total is limited
    certain_budgets: Sequence[str] = ()  # those of them for which no option gives a spread
    has_profit_spread: bool = False  # whether an option gives it
    is_taken: Callable[[str], bool] = lambda _: False  # whether the command reads this column
    packing: bool = False
    ignores_profit: bool = False  # as most packing does
    needs_capacity: bool = True
    has_bins: bool = False  # whether an option gives bins, which may make a capacity needless
    one_file: bool = False  # holds both the items and their samples

    def __post_init__(self) -> None:
        if self.samples is not None and (self.cov is not None or self.std is not None):
            raise ValueError(f"give samples or {'std' if self.cov is None else 'cov'}, not both")
        if self.samples is None and self.columns.get("kind"):
            raise ValueError(f"a kind is for sharing samples; give them {option('samples')}")
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                raise ValueError(f"{name} is {value!r}, but must be one of {choices}")
        if unknown := self.columns.keys() - {*ROLES}:
            raise ValueError(f"{min(unknown)!r} is not a role; those are {', '.join(ROLES)}")

    @property
    def rule_headers(self) -> list[str]:
        return [*(header for header, _ in self.per_group), *self.budgets]

    def overrides(self, setting: str) -> bool:
        """Whether an option takes the place of what a file says about this setting."""
        names = ("confidence", "z") if setting in ("confidence", "z") else (setting,)
        return any(getattr(self, name) is not None for name in names)


def option(name: str, value: str = "") -> str:
    """How a message names an option, to users of the command and of Python alike."""
    keyword = "columns" if name == "column" else name
    flag = f"--{name} {shlex.quote(value)}" if value else f"--{name}"
    return f"({flag}, or {keyword}= in Python)"
