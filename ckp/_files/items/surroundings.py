"""What stands around an item table: above it, beside it, and on other sheets."""

import numpy as np

from ckp._files.account import Level
from ckp._files.grids.source import Row, Source
from ckp._files.grids.table import Table
from ckp._files.grids.views import HEAD_ROWS, View
from ckp._files.items import settings
from ckp._files.items.headers import word
from ckp._files.items.layout import best_row
from ckp._files.items.settings import Statement

BESIDE = "beside the table"

_SETTINGS_TITLES = {"setting", "parameter", "input", "option", "assumption", "key"}


def in_text(source: Source, rows: list[Row], where: str = "") -> list[Statement]:
    """Takes the settings from rows that are not items, and leaves out the rest of them."""
    found, rest = settings.scan(source, rows, where)
    omit_text(source, rest)
    return found


def omit_text(source: Source, rows: list[Row]) -> None:
    for row in rows:
        source.omit_row(row, "not part of the table", settings.concern(row))


def _beside(table: Table) -> list[int]:
    """The spare columns with no header, after one, or under a header such as `Setting`."""
    places: list[int] = []
    for place in table.spare:
        title = word(table.titles[place]).removesuffix("s")
        if not title or title in _SETTINGS_TITLES or place - 1 in places[-1:]:
            places.append(place)
    return places


def beside(table: Table) -> list[Statement]:
    """Columns that turn out to hold settings count as used, and their other cells are left out."""
    places, grid = np.array(_beside(table), np.int64), table.grid
    if not 0 < len(places) <= HEAD_ROWS:
        return []
    filled = ~np.array([table.blank(place) for place in places])
    short = filled.sum(axis=1) <= HEAD_ROWS  # a longer column is data
    places, indices = places[short], table.rows[filled[short].any(axis=0)]
    rows = [(table.line or 0, [table.titles[place] for place in places])]
    rows += [
        (int(grid.lines[k]), grid.cells.texts(grid.ids(np.array([k]), places))) for k in indices
    ]
    found, rest = settings.scan(table.source, rows, BESIDE)
    if found:
        touched = [
            k
            for k in range(len(places))
            if any(old[k] != new[k] for (_, old), (_, new) in zip(rows, rest, strict=True))
        ]
        table.used.update(places[touched].tolist())
        omit_text(table.source, [(line, [cells[k] for k in touched]) for line, cells in rest])
    return found


def on_other_sheets(source: Source, views: list[View], own: View) -> list[Statement]:
    """A sheet that holds other items has its own settings, which do not apply here."""
    found: list[Statement] = []
    for view in views:
        if view.sheet is None or view.sheet == own.sheet or not view.head:
            continue
        if best_row(source, view).holds_items:
            source.omit("sheet", view.sheet, "other items", Level.NOTE)
            continue
        taken, rest = settings.scan(source, view.head, f"of the sheet {view.sheet!r}")
        if taken and len(view.head) < HEAD_ROWS:
            found += taken
            for row in rest:
                source.omit_row(row, f"on the sheet {view.sheet!r}", settings.concern(row))
        else:
            level = max(Level.NOTE, *map(settings.concern, view.head))
            source.omit("sheet", view.sheet, level=level)
    return found
