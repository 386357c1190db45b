"""The capacity and the like, where an item table gives them: above its header, or in a column."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ckp._files.cells import NumberReader, is_number
from ckp._files.headers import role_of
from ckp._files.recipe import SETTINGS, Recipe
from ckp._files.source import Row, Source

_NUMBER = r"-?[.,]?\d(?:\d|[.,]\d|[ \u00a0\u202f]\d{3}\b|e[-+]?\d)*(?: ?%)?"
_IN_A_SENTENCE = re.compile(
    rf"\b(capacity|confidence|z)(?: level)?(?: ?\([^)]*\))? *[:=] *({_NUMBER})"
    rf"|\b(confidence)(?: level)? +({_NUMBER})(?<=%)"
    r"|\b(distribution) *[:=] *(\w+)",
    re.IGNORECASE,
)


class Setting(NamedTuple):
    name: str
    cell: str
    row: int


def above_header(source: Source, rows: list[Row]) -> Iterator[Setting]:
    """From title rows such as `capacity,500` or `# capacity: 500, confidence: 95%`."""
    for row, cells in rows:
        filled = [cell for cell in cells if cell.strip()]
        for place, cell in enumerate(filled):
            after = filled[place + 1 :]
            pairs = (filter(None, groups) for groups in _IN_A_SENTENCE.findall(cell))
            found = [Setting(name.lower(), value, row) for name, value in pairs]
            if (role := role_of(cell, {})) in SETTINGS and after and not found:
                found = [Setting(role, after.pop(0), row)]
            if found and after and is_number(after[0].rstrip("% ")):
                name, value, _ = found[-1]
                raise source.error(f"{name} is followed by both {value!r} and {after[0]!r}", row)
            yield from found


def in_columns(body: list[Row], roles: dict[str, int]) -> Iterator[Setting]:
    for name in SETTINGS:
        if name in roles:
            first_rows = {cells[roles[name]]: row for row, cells in reversed(body)}
            yield from (
                Setting(name, cell, row) for cell, row in first_rows.items() if cell.strip()
            )


def values(found: list[Setting], reader: NumberReader) -> Recipe:
    recipe: Recipe = {}
    for name, cell, row in found:
        value: object = cell.strip().casefold()
        if name == "confidence" and cell.strip().endswith("%"):
            value = float(f"{reader.number(cell.strip()[:-1], row, name):f}e-2")
        elif name != "distribution":
            value = reader.number(cell, row, name)
        if recipe.setdefault(name, value) != value:
            raise reader.source.error(
                f"{cell!r} differs from the {name} given elsewhere", row, name
            )
    return recipe
