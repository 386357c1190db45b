"""Notes: what the reader tells the user about each part of a file.

Every step of reading appends its notes to one list, `Source.notes`. The functions here select and
group them for `ckp.read`, for the command's two lines on standard error, and for `ckp check`.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from ckp._base.text import printable
from ckp._files.classify.headers import SETTINGS

# A note's level says how likely it is to change what the user does.
DETAIL = 0  # Only `ckp check` shows it.
ROUTINE = 1  # It is always shown.
DOUBTFUL = 2  # It comes first, and the command heads its line "warning" instead of "note".

LEFT_OUT = "left out"  # the topic of a note on a part of the file that is not used

_LONGEST_LABEL = 60  # in characters; a longer one is cut short
_NAMED_IN_A_SENTENCE = 5  # further labels are only counted


class Note(NamedTuple):
    """One thing that the reader found, assumed or left out."""

    file: str
    topic: str  # such as "capacity", "columns" or LEFT_OUT
    text: str  # what was found, or the label of what is left out
    origin: Literal["option", "file", "guess"]
    level: int
    part: str = ""  # what the note is about, such as "row", "column" or "sheet"
    numbers: tuple[int, ...] = ()  # of those rows or columns, if their labels do not tell
    reason: str = ""  # for leaving it out
    is_documented: bool = False  # whether the manual promises this reading

    def __str__(self) -> str:
        place = f"{self.part} {', '.join(map(str, self.numbers))}" if self.numbers else ""
        return located(self.text, self.file, place)


class NoteSummary(NamedTuple):
    """The notes that are always shown, by the command and by `ckp.read` alike."""

    left_out: list[Note]
    read: list[Note]  # the table's shape, and what the file itself says
    assumed: list[Note]


def summarise(notes: Sequence[Note], file: str, shape: str, fleet: object = None) -> NoteSummary:
    """Groups the notes that are more than details, joining the facts into one note on `file`.

    Facts about the file named `fleet` stay under its own name.
    """
    texts = [shape] if shape else []
    fleet_facts = []
    for note in facts(notes, ROUTINE):
        if note.origin == "option":
            continue
        if note.file == fleet:
            fleet_facts.append(note)
        elif note.topic in SETTINGS:
            texts.append(f"{note.topic} {note.text}")
        else:
            texts.append(note.text)
    read = [Note(file, "shape", "; ".join(texts), "file", ROUTINE)] if texts else []
    return NoteSummary(omissions(notes, ROUTINE), read + fleet_facts, assumptions(notes, ROUTINE))


def facts(notes: Iterable[Note], least: int = DETAIL) -> list[Note]:
    """Selects what a file or an option states, from the level `least` up, without repeats."""
    return [note for note in _distinct(notes, least) if note.origin != "guess"]


def assumptions(notes: Iterable[Note], least: int = DETAIL) -> list[Note]:
    """Selects the guesses from the level `least` up, with the doubtful ones first."""
    guesses = [note for note in _distinct(notes, least) if note.origin == "guess"]
    return _doubtful_first(note for note in guesses if note.topic != LEFT_OUT)


def omissions(notes: Iterable[Note], least: int = DETAIL, *, as_list: bool = False) -> list[Note]:
    """Makes one note of each group of like parts that are left out for the same reason.

    Each is a sentence that names the first few parts, or with `as_list` a bare list of them all.
    """
    groups: dict[tuple[object, ...], list[Note]] = defaultdict(list)
    for note in _distinct(notes, least):
        if note.topic == LEFT_OUT:
            groups[note.file, note.part, bool(note.numbers), note.reason].append(note)
    return _doubtful_first(_joined(group, as_list) for group in groups.values())


def _distinct(notes: Iterable[Note], least: int) -> list[Note]:
    return [note for note in dict.fromkeys(notes) if note.level >= least]


def _doubtful_first(notes: Iterable[Note]) -> list[Note]:
    return sorted(notes, key=lambda note: -note.level)


def _joined(group: list[Note], as_list: bool) -> Note:
    """Joins like omissions into one note, such as "the columns 'a', 'b' are left out (empty)"."""
    group = sorted(group, key=lambda note: (-note.level, note.numbers))
    first = group[0]
    most = None if as_list else _NAMED_IN_A_SENTENCE
    part = first.part
    if len(group) > 1:
        part = "entries" if part == "entry" else f"{part}s"
    text = listed([note.text for note in group], most)
    if not first.numbers:
        text = f"the {part} {text}"
    if not as_list:
        text += " are left out" if len(group) > 1 else " is left out"
    if first.reason:
        text += f" ({first.reason})"
    numbers = tuple(number for note in group[:most] for number in note.numbers)
    return first._replace(text=text, part=part, numbers=numbers)


def located(text: str, *places: str) -> str:
    """Puts the places before a message, as in "jobs.csv, row 3: text", and makes it printable."""
    where = ", ".join(filter(None, places))
    return printable(f"{where}: {text}" if where else text)


def listed(labels: Sequence[str], most: int | None = _NAMED_IN_A_SENTENCE) -> str:
    """Quotes the first `most` labels, and says how many more there are."""
    shown = [
        label if len(label) <= _LONGEST_LABEL else label[:_LONGEST_LABEL] + "..."
        for label in labels[:most]
    ]
    more = len(labels) - len(shown)
    return ", ".join(map(repr, shown)) + (f" and {more:,} more" if more else "")
