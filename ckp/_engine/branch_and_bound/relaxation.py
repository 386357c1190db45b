"""What the queue asks of anything that it searches."""

from collections.abc import Sequence
from typing import Self

from ckp._base.types import Numbers
from ckp._model.rule_rows import RuleRows


class Part:
    """Something that the core cannot take, such as an uncertain budget, within a set of selections.

    The core solves a linear stand-in for it, which may overrate a selection but never underrates
    one in the set. A smaller set has a closer stand-in. A part never changes.

    `counts` are always of the problem's own items, and are a mask if those have no copies.
    """

    def rows(self) -> RuleRows | None:
        """Rows for the core. Every selection in the set that the part `admits` keeps them."""
        return None

    def admits(self, counts: Numbers) -> bool:
        """Whether the counts truly meet what the rows stand in for."""
        return True

    def split(self, counts: Numbers) -> Sequence[Self]:
        """If the stand-in overrates the counts: parts that cover the set, and overrate less."""
        return ()

    @property
    def is_wide(self) -> bool:
        """Whether it may misjudge some selections by too much to be worth a long search."""
        return False

    def around(self, counts: Numbers) -> Sequence[Self]:
        """Cuts a wide set into parts, of which the first has a close stand-in near these counts.

        There are none if that would gain nothing.
        """
        return ()

    def cautious(self, counts: Numbers) -> Self:
        """A stand-in that is exact at the counts and underrates others, so it gives no bound."""
        return self
