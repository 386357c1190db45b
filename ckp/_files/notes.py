"""What the reader decided about each part of its input, and the views of that for a user."""

from collections import defaultdict
from collections.abc import Generator, Iterable, Sequence
from typing import Literal, NamedTuple, TypeAlias, TypeVar

from ckp._base.text import printable

LEFT_OUT = "left out"
# Only `ckp check` tells a detail. The command and `ckp.read` tell the rest, with warnings first.
DETAIL, NOTE, WARNING = range(3)

_LONGEST_LABEL, _NAMED_IN_A_SENTENCE = 60, 5
_T = TypeVar("_T")


class Verdict(NamedTuple):
    """The role of one part of a file, and the ground for it."""

    file: str
    role: str  # such as "capacity", "columns" or LEFT_OUT
    text: str  # what was found, or the label of what is left out
    ground: Literal["option", "file", "guess"]
    level: int
    kind: str = ""  # of the part, such as "row", "column" or "sheet"
    numbers: tuple[int, ...] = ()  # where it stands, if its label does not tell
    reason: str = ""  # for leaving it out
    is_documented: bool = False  # whether the manual promises this reading

    def __str__(self) -> str:
        place = f"{self.kind} {', '.join(map(str, self.numbers))}" if self.numbers else ""
        return located(self.text, self.file, place)


Judged: TypeAlias = Generator[Verdict, None, _T]
"""A step of reading. It yields its verdicts and returns a new value, and it changes nothing."""


def gathered(steps: Judged[_T]) -> tuple[list[Verdict], _T | ValueError]:
    """Runs the steps. After an error, the verdicts show how far they got."""
    verdicts: list[Verdict] = []
    try:
        while True:
            verdicts.append(next(steps))
    except StopIteration as end:
        return verdicts, end.value
    except ValueError as error:
        return verdicts, error


def located(text: str, *places: str) -> str:
    where = ", ".join(filter(None, places))
    return printable(f"{where}: {text}" if where else text)


def used(verdicts: Iterable[Verdict], least: int, *grounds: str) -> list[Verdict]:
    """Those on parts that have a role, with the weightiest first if they are guesses."""
    found = (one for one in dict.fromkeys(verdicts) if one.role != LEFT_OUT and one.level >= least)
    chosen = (one for one in found if one.ground in grounds)
    return sorted(chosen, key=lambda one: -one.level * (one.ground == "guess"))


def left_out(verdicts: Iterable[Verdict], least: int, *, as_list: bool = False) -> list[Verdict]:
    """A sentence on each group of like omissions, or else entries for a list of them all."""
    groups: dict[tuple[object, ...], list[Verdict]] = defaultdict(list)
    for one in dict.fromkeys(verdicts):
        if one.role == LEFT_OUT and one.level >= least:
            groups[one.file, one.kind, bool(one.numbers), one.reason].append(one)
    return sorted((_joined(group, as_list) for group in groups.values()), key=lambda v: -v.level)


def _joined(group: list[Verdict], as_list: bool) -> Verdict:
    group.sort(key=lambda one: (-one.level, one.numbers))
    first, many, most = group[0], len(group) > 1, None if as_list else _NAMED_IN_A_SENTENCE
    kind = first.kind.replace("entry", "entrie") + "s" if many else first.kind
    text = ("" if first.numbers else f"the {kind} ") + listed([one.text for one in group], most)
    text += "" if as_list else " are left out" if many else " is left out"
    text += f" ({first.reason})" if first.reason else ""
    numbers = tuple(number for one in group[:most] for number in one.numbers)
    return first._replace(text=text, kind=kind, numbers=numbers)


def listed(labels: Sequence[str], most: int | None = _NAMED_IN_A_SENTENCE) -> str:
    """The first labels in quotes, and how many more there are."""
    short = [text[:_LONGEST_LABEL] + "..." * (len(text) > _LONGEST_LABEL) for text in labels[:most]]
    more = len(labels) - len(short)
    return ", ".join(map(repr, short)) + (f" and {more:,} more" if more else "")
