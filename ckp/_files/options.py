"""The reader's options: the keyword arguments of `ckp.read`, and those of the command alone."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import field
from functools import cached_property
from typing import IO, Any, TypeAlias

from ckp._base.immutable import immutable
from ckp._files.classify.headers import ROLES, is_profit_spread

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


@immutable
class ReadOptions:
    """What the user says about a file. `ckp.read` describes the first group of fields."""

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

    # These are the command's options of the same names.
    per_group: Sequence[tuple[str, int]] = ()  # a header, and the most items of each label in it
    together: Sequence[str] = ()  # headers of columns in which items with one label stay together
    budget: Sequence[tuple[str, float | str | None]] = ()  # a header, and any limit on its total
    budget_std: Sequence[tuple[str, str]] = ()  # a budget's header, and a column or an amount
    budget_samples: Sequence[tuple[str, str]] = ()  # a budget's header, and a path
    at_most: int | None = None
    at_least: int | None = None
    exactly: int | None = None
    profit_std: str | None = None  # a column or an amount
    profit_confidence: float | None = None
    bins: int | str | None = None  # their number, or the path of a fleet's table
    goal: str | None = None
    current: str | None = None  # the header of each item's present bin
    moves: int | None = None
    pinned: Sequence[str] = ()  # each is a header, or names between commas
    spacing: float | str | None = None
    by: str | None = None  # the header of the labels that may not share a bin

    packing: bool = False  # whether the items are to be packed, and not selected
    needs_capacity: bool = True  # whether a problem without one is an error
    as_scenarios: bool = False  # whether the table at `samples` holds scenarios
    holds_own_samples: bool = False  # set by the reader, if `samples` is the main file itself

    def __post_init__(self) -> None:
        if self.as_scenarios:
            self._check_beside_scenarios()
        if self.samples is not None and (self.cov is not None or self.std is not None):
            raise ValueError(f"give samples or {'std' if self.cov is None else 'cov'}, not both")
        if self.samples is None and self.columns.get("kind"):
            raise ValueError(f"a kind is for sharing samples; give them {option('samples')}")
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                raise ValueError(f"{name} is {value!r}, but must be one of {choices}")
        if unknown := self.columns.keys() - {*ROLES}:
            raise ValueError(f"{min(unknown)!r} is not a role; those are {', '.join(ROLES)}")

    def _check_beside_scenarios(self) -> None:
        """Refuses the options that describe the weights in another way."""
        conflicts = {
            "std": self.std is not None,
            "cov": self.cov is not None,
            "independent": self.independent,
            "a kind": bool(self.columns.get("kind")),
        }
        for name, is_given in conflicts.items():
            if is_given:
                raise ValueError(f"give scenarios or {name}, not both")
        for header, spread in self.budget_std:
            if spread.strip() != "0":
                raise ValueError(
                    f"scenarios take no --budget-std; give the cost of {header!r} in each of them "
                    "with --budget-samples"
                )

    @property
    def allows_gaps(self) -> bool:
        return self.missing == "skip" and not self.as_scenarios

    @property
    def ignores_profit(self) -> bool:
        return self.packing and self.goal != "profit"

    @property
    def budget_columns(self) -> list[str]:
        """The headers of the budgets whose costs are a column, and not a file of samples."""
        return [header for header, _ in self.budget if self.samples_of_budget(header) is None]

    @property
    def certain_budgets(self) -> list[str]:
        """Those of `budget_columns` for which no option gives a spread."""
        return [header for header in self.budget_columns if self.std_of_budget(header) is None]

    @property
    def label_headers(self) -> list[str]:
        """The headers of the columns whose labels put the items into groups."""
        by = [] if self.by is None else [self.by]
        return [*(header for header, _ in self.per_group), *self.together, *by]

    @property
    def rule_headers(self) -> list[str]:
        """The headers of the columns that rules use: the groups, and then the budgets."""
        return [*self.label_headers, *self.budget_columns]

    def samples_of_budget(self, header: str) -> str | None:
        return _last_for(header, self.budget_samples)

    def std_of_budget(self, header: str) -> str | None:
        return _last_for(header, self.budget_std)

    def is_reserved(self, title: str) -> bool:
        """Whether an option gives the column under this header a use that excludes any role."""
        if title.casefold() in self._reserved_headers:
            return True
        seeks_profit_spread = self.profit_confidence is not None and self.profit_std is None
        return seeks_profit_spread and is_profit_spread(title, self.columns)

    @cached_property
    def _reserved_headers(self) -> set[str]:
        headers = [self.current, self.profit_std, *self.pinned]
        headers += [header for header, limit in self.budget if limit is None]
        headers += [spread for _, spread in self.budget_std]
        headers += [header for header, _ in self.budget_samples]
        return {header.strip().casefold() for header in headers if header} - {""}

    def overrides(self, setting: str) -> bool:
        """Whether an option takes the place of what a file says about this setting."""
        names = ("confidence", "z") if setting in ("confidence", "z") else (setting,)
        return any(getattr(self, name) is not None for name in names)


def option(name: str, value: str = "") -> str:
    """Names an option for users of the command and of Python: "(--sheet, or sheet= in Python)"."""
    import shlex

    keyword = "columns" if name == "column" else name
    flag = f"--{name} {shlex.quote(value)}" if value else f"--{name}"
    return f"({flag}, or {keyword}= in Python)"


def same_header(first: str, second: str) -> bool:
    return first.strip().casefold() == second.strip().casefold()


def _last_for(header: str, pairs: Sequence[tuple[str, str]]) -> str | None:
    """Looks up a header in a repeatable HEADER=VALUE option, where the last mention wins."""
    values = [value for other, value in pairs if same_header(header, other)]
    return values[-1] if values else None
