"""What the reader understood of its input, what it left out, and what it had to assume."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from ckp._base.text import printable

_LONGEST_LABEL, _NAMED_IN_A_SENTENCE = 60, 5


class Level(IntEnum):
    """Who is told. Each level is also shown wherever the lower ones are."""

    DETAIL = 0  # `ckp check`
    NOTE = 1  # every command, on standard error
    WARNING = 2  # `ckp.read`, because it could change the answer


class Omission(NamedTuple):
    """A part of a file that plays no part in the problem."""

    file: str
    kind: str  # such as "row", "column" or "sheet"
    number: int | None  # where it stands, if its label does not tell
    label: str
    reason: str
    level: Level


class Remark(NamedTuple):
    file: str
    place: str
    text: str
    level: Level = Level.WARNING
    category: type[Warning] = UserWarning

    def __str__(self) -> str:
        where = ", ".join(filter(None, (self.file, self.place)))
        return printable(f"{where}: {self.text}" if where else self.text)


@dataclass
class Account:
    """Every cell of the input is used as `facts` say, or is one of the `omissions`."""

    facts: list[tuple[str, str]] = field(default_factory=list)  # a topic, and what was found
    omissions: list[Omission] = field(default_factory=list)
    assumptions: list[Remark] = field(default_factory=list)
    activity: str = "reading"  # for another thread to show as progress

    def restore(self, kind: str, label: str | None) -> None:
        """Withdraws an omission, because a later step has used that part after all."""
        self.omissions = [one for one in self.omissions if (one.kind, one.label) != (kind, label)]

    def left_out(self, least: Level, *, as_list: bool = False) -> list[Remark]:
        """A sentence on each group of like omissions, or else entries for a list of them all."""
        groups: dict[tuple[object, ...], list[Omission]] = defaultdict(list)
        for one in dict.fromkeys(self.omissions):
            if one.level >= least:
                groups[one.file, one.kind, one.number is None, one.reason].append(one)
        remarks = [_remark_on(group, as_list) for group in groups.values()]
        return sorted(remarks, key=lambda remark: -remark.level)

    def assumed(self, least: Level) -> list[Remark]:
        remarks = [remark for remark in dict.fromkeys(self.assumptions) if remark.level >= least]
        return sorted(remarks, key=lambda remark: -remark.level)


def _remark_on(group: list[Omission], as_list: bool) -> Remark:
    first, many, level = group[0], len(group) > 1, max(one.level for one in group)
    named = sorted(group, key=lambda one: -one.level)[: None if as_list else _NAMED_IN_A_SENTENCE]
    named.sort(key=lambda one: one.number or 0)
    kind, labels = (
        _plural(first.kind) if many else first.kind,
        listed([one.label for one in named], len(group)),
    )
    verb = "" if as_list else " are left out" if many else " is left out"
    text = labels + verb + f" ({first.reason})" * bool(first.reason)
    if first.number is None:
        return Remark(first.file, "", f"the {kind} {text}", level)
    numbers = ", ".join(str(one.number) for one in named)
    return Remark(first.file, f"{kind} {numbers}", text, level)


def _plural(noun: str) -> str:
    return "entries" if noun == "entry" else noun + "s"


def listed(labels: Sequence[str], count: int | None = None) -> str:
    """The labels in quotes, and how many more there are of `count` in all."""
    short = (text[:_LONGEST_LABEL] + "..." * (len(text) > _LONGEST_LABEL) for text in labels)
    more = (count or 0) - len(labels)
    return ", ".join(map(repr, short)) + f" and {more:,} more" * (more > 0)
