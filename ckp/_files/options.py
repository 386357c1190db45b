"""What the user says about a file, for where the file is silent or unclear."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import IO, Any, TypeAlias

from ckp._model.rules import Rule

Location: TypeAlias = str | os.PathLike[str] | IO[Any]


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
    per_group: Sequence[tuple[str, int]] = ()  # a header, and the most items of each label in it
    budget: Sequence[tuple[str, float | str]] = ()  # a header, and the limit on its total
    rules: Sequence[Rule] = ()  # that need no column
    uses_profit: bool = True

    def __post_init__(self) -> None:
        if self.samples is not None and self.cov is not None:
            raise ValueError("give samples or cov, not both")
        if self.samples is not None and self.std is not None:
            raise ValueError("give samples or std, not both")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal is {self.decimal!r}, but must be '.' or ','")
        if self.missing not in (None, "error", "skip"):
            raise ValueError(f"missing is {self.missing!r}, but must be 'error' or 'skip'")

    def overrides(self, setting: str) -> bool:
        """Whether an option takes the place of what a file says about this setting."""
        names = ("confidence", "z") if setting in ("confidence", "z") else (setting,)
        return any(getattr(self, name) is not None for name in names)


def option(name: str, value: str = "") -> str:
    """How a message names an option, to users of the command and of Python alike."""
    keyword = "columns" if name == "column" else name
    return f"(--{name}{' ' * bool(value)}{value}, or {keyword}= in Python)"
