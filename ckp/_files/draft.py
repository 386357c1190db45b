"""A problem part-way through being read."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from ckp._files.classify.settings import Statement
from ckp._files.grids.scale import Scale
from ckp._files.grids.source import Source
from ckp._files.grids.table import Table
from ckp._files.grids.views import View
from ckp._files.recipe import Recipe


@dataclass(frozen=True)
class Draft:
    """What the main file holds. Samples, a covariance and the options each give a new draft."""

    source: Source
    recipe: Recipe
    shape: str = ""  # in words, such as "6 items (columns), 288 observations"
    scale: Scale = field(default_factory=Scale)  # of the weights
    statements: Sequence[Statement] = ()  # of settings, not yet in the recipe
    table: Table | None = None  # of the items; its spare columns can still be taken
    carried: frozenset[int] = frozenset()  # its columns that a plan does not show already
    sheets: Sequence[View] = ()  # those of its workbook that no table has come from

    def adding(self, **entries: Any) -> Self:
        return replace(self, recipe=self.recipe | entries)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
