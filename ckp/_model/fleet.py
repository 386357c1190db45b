"""`Bin`, with which users describe each kind of bin in the fleet that `pack` may use."""

from collections.abc import Hashable, Iterable
from dataclasses import KW_ONLY, dataclass

from ckp._base import checks
from ckp._base.public import public
from ckp._model.rules import Rule, whole_number


@public
@dataclass(frozen=True)
class Bin:
    """A kind of bin, for `pack`.

    Args:
        capacity: What the total weight in one such bin must stay within.
        cost: Of each one that is used.
        count: How many there are. None for no limit.
        name: What to call it in a packing, and in `current`.
        rules: `Budget` and `Count(at_most=...)` rules that hold in this kind, beside the problem's.
            `Count(at_most=0, of=...)` keeps items out of it.

    >>> Bin(192, cost=8, count=4, name="large")
    Bin(capacity=192, cost=8, count=4, name='large', rules=None)
    """

    capacity: float
    _: KW_ONLY
    cost: float = 1
    count: int | None = None
    name: Hashable | None = None
    rules: Iterable[Rule] | None = None

    def __post_init__(self) -> None:
        """Checks the fields, and stores them as plain numbers and a tuple of rules."""
        if not isinstance(self.name, Hashable):
            raise ValueError(f"name is {self.name!r}, but must be a label such as text or a number")
        checked: dict[str, object] = {
            "capacity": checks.number("capacity", self.capacity),
            "cost": checks.number("cost", self.cost),
        }
        if self.count is not None:
            checked["count"] = whole_number("count", self.count)
        if self.rules is not None:
            checked["rules"] = (
                tuple(self.rules) if isinstance(self.rules, Iterable) else (self.rules,)
            )
        for name, value in checked.items():
            object.__setattr__(self, name, value)
