"""A problem part-way through being read."""

from dataclasses import dataclass, field

from ckp._files.grids.cells import Notation
from ckp._files.grids.source import Source
from ckp._files.grids.table import Table
from ckp._files.items.settings import Statement
from ckp._files.recipe import Recipe


@dataclass
class Draft:
    """What the main file holds. Samples, a covariance and the options are added to it."""

    source: Source
    recipe: Recipe
    table: Table | None = None  # of the items; its spare columns can still be taken
    sheet: str | None = None
    statements: list[Statement] = field(default_factory=list)  # of settings, not yet in the recipe
    weight_titles: list[str] = field(default_factory=list)  # they may name the weights' unit
    percent_in: Table | None = None  # the table that gives the weights as percentages, if one does

    @property
    def notation(self) -> Notation:
        return self.table.notation if self.table else Notation()
