"""The interface between the branch and bound in `tree.py` and each thing that it relaxes."""

from collections.abc import Sequence
from typing import Self

from ckp._base.types import Numbers
from ckp._model.rule_rows import RuleRows


class Relaxation:
    """A linear relaxation of one nonlinear constraint or objective, on a domain of selections.

    It may overrate a selection, but never underrates one in its domain. A smaller domain has a
    tighter relaxation. A relaxation is immutable, and branching makes new ones.

    `counts` are always of the problem's own items, and are a mask if those have no copies.
    """

    def cuts(self) -> RuleRows | None:
        """Returns linear constraints that every feasible selection in the domain keeps, if any."""
        return None

    def is_feasible(self, counts: Numbers) -> bool:
        """Whether the counts satisfy the true constraint, and not only its relaxation."""
        return True

    def branch(self, counts: Numbers) -> Sequence[Self]:
        """Returns children that cover the domain and overrate these counts less.

        There are none if the counts are not overrated.
        """
        return ()

    @property
    def is_loose(self) -> bool:
        """Whether it may overrate some selections by too much to be worth a long search."""
        return False

    def branch_around(self, counts: Numbers) -> Sequence[Self]:
        """Returns children that cover a loose domain, of which the first is tight near the counts.

        There are none if that would gain nothing.
        """
        return ()

    def restriction_at(self, counts: Numbers) -> Self:
        """Returns a conservative version, which is exact at the counts and underrates others.

        That helps to find a feasible selection, but gives no bound. By default there is none, and
        the relaxation itself is returned.
        """
        return self
