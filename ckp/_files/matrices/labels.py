"""The labels by which a second file calls the items, and the headers of items and of times."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property

from ckp._files.grids.cells import is_number
from ckp._files.items.headers import word, words
from ckp._files.output import unescaped

_ITEM_WORDS = re.compile(
    r"(name|id|item|job|task|label|vm|host|server|machine|instance|node|pod|container|service|"
    r"project|asset|product|series|variable|key)s?"
)
_TIME_WORDS = re.compile(
    r"(date)?time(stamp)?|ts|t|date|year|quarter|month|week|day|hour|minute|period|epoch|step|tick|"
    r"interval|slot|scenario|run|trial|draw|rep|replicate|iteration|obs|observation|sample|index"
)


def is_time(title: str) -> bool:
    return any(map(_TIME_WORDS.fullmatch, words(title)[:1] + words(title)[-1:]))


def is_item_title(title: str) -> bool:
    return any(map(_ITEM_WORDS.fullmatch, words(title))) and not is_time(title)


def _label(cell: str) -> str:
    return unicodedata.normalize("NFC", unescaped(cell.strip()))


def _folded(cell: str) -> str:
    return _label(cell).casefold()


@dataclass(frozen=True)
class Labels:
    """One way to call the items: by their names, or by a spare column of their table."""

    texts: list[str]
    title: str = ""
    place: int | None = None  # of the spare column

    @cached_property
    def key(self) -> Callable[[str], str]:
        """What labels are compared by. Letter case is ignored, unless it tells two items apart."""
        return _folded if len(set(map(_folded, self.texts))) == len(set(self.texts)) else _label

    @cached_property
    def keys(self) -> dict[str, int]:
        return {self.key(text): item for item, text in enumerate(self.texts)}

    @cached_property
    def are_numbers(self) -> bool:
        return all(map(is_number, self.texts))

    def count_in(self, cells: Iterable[str]) -> int:
        return len(self.keys.keys() & map(self.key, set(cells)))

    def heads(self, title: str) -> bool:
        """Whether a column with this header is likely to hold the items' labels."""
        same = bool(title) and word(title) == word(self.title) and not is_time(title)
        return same or is_item_title(title)

    def missing(self, kind: str, cells: Iterable[str]) -> str:
        """Names the first item that none of the cells is, and a cell that may be a slip for it."""
        present = {self.key(cell): cell for cell in cells}
        name = next(text for text in self.texts if self.key(text) not in present)
        others = [key for key in present if key not in self.keys and not is_time(key)][:10_000]
        close = get_close_matches(self.key(name), others, 1) or others * (len(others) == 1)
        hint = "".join(f", though one is named {present[key]!r}" for key in close if key)
        return f"no {kind} is named {name!r}{hint}"
