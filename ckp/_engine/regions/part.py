"""What the queue asks of anything that it searches."""

from collections.abc import Sequence
from typing import Self

from ckp._base.types import Numbers
from ckp._model.rows import Rows


class Part:
    """One aspect of a problem, on some of the selections. A part never changes.

    `counts` are always of the problem's own items, and are a mask if those have no copies.
    """

    def rows(self) -> Rows | None:
        """Exact rows that are kept by each of its selections that it `admits`."""
        return None

    def admits(self, counts: Numbers) -> bool:
        """Whether the counts truly meet what the rows stand in for."""
        return True

    def split(self, counts: Numbers) -> Sequence[Self]:
        """Parts that cover this one and judge the counts rightly, or none if this one does."""
        return ()

    @property
    def is_wide(self) -> bool:
        """Whether it may misjudge some selections by too much to be worth a long search."""
        return False

    def around(self, counts: Numbers) -> Sequence[Self]:
        """If it is wide and misjudges selections like this one: parts that cover it, of which the
        first suits such selections. Otherwise none."""
        return ()

    def cautious(self, counts: Numbers) -> Self:
        """A part that is exact at the counts, and errs on the safe side. It bounds nothing."""
        return self
