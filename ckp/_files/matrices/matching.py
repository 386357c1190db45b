"""Finds the items in a table of samples or a covariance: by labels, by position, or by shape."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ckp._files.classify.headers import heads_items, heads_times, word, words
from ckp._files.classify.layout import by_shape, clearest
from ckp._files.classify.rows import called
from ckp._files.grids.cells import is_amount, is_gap, is_like_a_time, is_number
from ckp._files.grids.table import Table, table_at
from ckp._files.grids.units import BARE, BRACKETS, in_brackets
from ckp._files.grids.views import View
from ckp._files.options import SAMPLE_LAYOUTS, option
from ckp._files.output import unescaped
from ckp._files.recipe import Draft
from ckp._files.verdicts import NOTE, WARNING, Judged, listed

_COLUMNS_TRIED = 12  # for the items' labels, in either table
_PERIOD = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|[dhqtwy]\d+|jan(uary)?|feb(ruary)?|"
    r"mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sept?(ember)?|oct(ober)?|(nov|dec)(ember)?"
)


def _label(cell: str, fold: bool) -> str:
    return unicodedata.normalize("NFC", unescaped(cell.casefold() if fold else cell).strip())


@dataclass(frozen=True)
class Labels:
    """One way to call the items: by their names, or by a spare column of their table."""

    texts: list[str]
    title: str = ""
    place: int | None = None  # of the spare column

    @cached_property
    def key(self) -> Callable[[str], str]:
        """What labels are compared by. Letter case is ignored, unless it tells two items apart."""
        fold = len({_label(text, True) for text in self.texts}) == len(set(self.texts))
        return partial(_label, fold=fold)

    @cached_property
    def keys(self) -> dict[str, int]:
        """Numbers the distinct labels."""
        return {key: item for item, key in enumerate(dict.fromkeys(map(self.key, self.texts)))}

    @cached_property
    def are_numbers(self) -> bool:
        return all(map(is_number, self.texts))

    def item_of(self, cell: str) -> int:
        """-1 if the cell names none. A unit may follow the name, as in `web (MB)`."""
        if (key := self.key(cell)) not in self.keys and "(" in cell and in_brackets(cell) != BARE:
            key = self.key(BRACKETS.sub("", cell))
        return self.keys.get(key, -1)

    def count_in(self, cells: Iterable[str]) -> int:
        return len({*map(self.item_of, set(cells))} - {-1})

    def missing(self, kind: str, cells: Iterable[str]) -> str:
        """Names the first item that none of the cells is, and a cell that may be a slip for it."""
        present = {self.key(cell): cell for cell in cells}
        found = set(map(self.item_of, present.values()))
        name = min(self.texts, key=lambda text: self.item_of(text) in found)
        others = [key for key in present if key not in self.keys and not heads_times(key)][:10_000]
        close = get_close_matches(self.key(name), others, 1) or others * (len(others) == 1)
        hint = "".join(f", though one is named {present[key]!r}" for key in close if key)
        return f"no {kind} is named {name!r}{hint}"


class Match(NamedTuple):
    view: View
    table: Table  # in which `places` are no longer spare
    labels: Labels | None  # None if the items are matched by position
    places: list[int]  # each item's column, or else the one column that holds the labels
    by_rows: bool = False


def ways_to_call(draft: Draft) -> list[Labels]:
    names, table = draft.recipe.get("names"), draft.table
    ways = [Labels(list(map(str, names)))] if isinstance(names, list | tuple) and names else []
    if table is None:
        return ways
    if header := table.source.options.columns.get("kind"):
        if (blank := table.blank(place := table.place_of(header))).any():
            raise table.error("the item has no kind", table.rows[blank.argmax()], place)
        return [Labels(table.texts(place), header)]
    for place in table.spare[:_COLUMNS_TRIED]:
        way = Labels(table.texts(place), table.titles[place], place)
        # Numbers could match an observation by chance, unless they are evidently ids.
        evident = (not place and way.texts[1:]) or heads_items(way.title) or not way.are_numbers
        if way.texts and all(way.texts) and len(way.keys) == len(way.texts) and evident:
            ways.append(way)
    return ways


def shaped_table(view: View, ways: Sequence[Labels] = ()) -> Table:
    """A row above the numbers that has the items' labels is the header, whatever its shape."""
    top, headed = by_shape(view)
    for index, (_, cells) in enumerate(view.head[: top + 2 if headed else top + 1]):
        numbers = [cell for cell in cells if is_amount(cell)]
        distinct = len({*numbers}) == len(numbers)
        for way in ways:
            plain = distinct and index <= top if way.are_numbers else not numbers
            if plain and way.count_in(cells) == len(way.keys):
                return table_at(view.source, view.grid, index + 1, cells)
    return table_at(view.source, view.grid, top + headed, view.head[top][1] if headed else None)


def find(views: Sequence[View], ways: Sequence[Labels], n: int) -> Judged[Match]:
    """Each sheet is tried, and one that has the labels beats one that only has the right size."""
    source, matches, errors = views[0].source, list[Match](), list[ValueError]()
    for view in views if views[0].sheet else [clearest(views)]:
        try:
            table = shaped_table(view, ways)
            matches.append(_by_labels(view, table, ways) or _by_position(view, table, ways, n))
        except ValueError as error:
            errors.append(error)
    if not (matches := [match for match in matches if match.labels] or matches):
        raise errors[0]
    if len(matches) > 1:
        sheets = ", ".join(str(match.view.sheet) for match in matches)
        raise source.error(f"the sheets {sheets} all match the items; keep one")
    view, table, labels, places, by_rows = matches[0]
    if labels is None and table.titles[places[-1]] != str(n - 1):  # pandas numbers columns so
        unnamed = f"the items have no names {option('column', 'name=HEADER')}"
        lacking = "the file has no header" if table.header is None else unnamed
        level = NOTE if table.header is None and not (ways and ways[0].place is None) else WARNING
        yield source.guess("matched", f"{lacking}, so columns are matched to items in order", level)
    elif not by_rows and all(map(is_number, table.titles)):
        level = NOTE if places == list(range(len(table.titles))) else WARNING
        yield source.guess("matched", "these ids of the items are the header", level, table.line)
    how = "position" if labels is None else repr(labels.title or "name")
    yield source.says("matched", f"{source.name}, {view.layout}, to the items by {how}")
    return matches[0]


def _by_labels(view: View, table: Table, ways: Sequence[Labels]) -> Match | None:
    """The labels are in the header or in a column. If only some are there, one is missing."""
    options, misses = view.source.options, list[tuple[int, Labels, str, Sequence[str]]]()
    for labels in ways:
        items = [*map(labels.item_of, table.titles)] * (options.layout not in ("rows", "long"))
        n, found = len(labels.keys), Counter(item for item in items if item >= 0)
        is_wide = options.layout == "wide" or (len(found) == n and not labels.are_numbers)
        for place in [] if is_wide or options.cov else table.spare[:_COLUMNS_TRIED]:
            if (count := labels.count_in(cells := _label_column(table, place, labels))) == n:
                return Match(view, table.without([place]), labels, [place], by_rows=True)
            misses += [(count, labels, "row", cells)] * (bool(cells) and labels.place is None)
        if len(found) == n:
            for item in (item for item, count in found.items() if count > 1):
                raise table.error("another column has the same name", place=items.index(item))
            places = np.argsort(items)[-n:].tolist()
            return Match(view, table.without(places), labels, places)
        misses.append((len(found), labels, *(("column", table.titles) if items else ("row", []))))
    for count, labels, kind, texts in sorted(misses, key=lambda miss: -miss[0])[:1]:
        if count or options.layout in ("rows", "long") or options.columns.get("kind"):
            raise view.source.error(labels.missing(kind, texts))
    return None


def _label_column(table: Table, place: int, labels: Labels) -> list[str]:
    """The cells of a column, if they could be the labels."""
    title = table.titles[place]
    if not labels.are_numbers:
        has_text = np.isnan(table.grid.plain_numbers(table.ids(place), ".")).any()
        return table.texts(place) if has_text and not labels.count_in([title]) else []
    cells, same = table.texts(place), bool(title) and word(title) == word(labels.title)
    # Without a header that says so, numbers are labels only in a column of nothing else.
    alone = labels.count_in(cells) == len(set(cells)) == len(labels.keys)
    headed = table.header is not None and not is_number(title) and place < len(table.titles) - 1
    said = same or heads_items(title) or (alone and (headed or table.source.options.layout))
    return cells if said and not heads_times(title) and labels.item_of(title) < 0 else []


def _by_position(view: View, table: Table, ways: Sequence[Labels], n: int) -> Match:
    """There must be n columns of numbers, perhaps after one of times."""
    if n > 1 and view.head[0][1] == list(map(str, range(n))):
        table = table_at(view.source, view.grid, 1, view.head[0][1])
    places = [place for place in table.spare if any(map(is_amount, table.first_texts(place)))]
    if len(places) == n + 1 and is_time_column(table, 0):
        places = places[1:]
    if len(places) != n or not n:
        kinds = f"for samples of kinds, give {option('column', 'kind=HEADER')}"
        raise view.source.error(f"expected a column of numbers for each of the {n} items; {kinds}")
    if ways and ways[0].place is None and not is_number(table.titles[places[-1]] or "0"):
        raise table.error("no column has the name of an item")
    return Match(view, table.without(places), None, places)


def is_time_column(table: Table, place: int) -> bool:
    """By an option, by its header, or by cells such as 08:05 or 2026-03-01 that are no numbers."""
    title, cells = table.titles[place], table.first_texts(place)
    if (chosen := table.source.options.columns.get("time")) is not None:
        return bool(title) and title.casefold() == chosen.strip().casefold()
    times = [cell for cell in cells if is_like_a_time(cell) and not is_number(cell)]
    dated = 2 * len(times) > len(cells) and not (place and all(map(is_amount, times)))
    index = place == 0 and not title and table.header is not None and all(map(is_number, cells))
    return heads_times(title) or dated or index


def own_items(view: View) -> Judged[Match | str]:
    """For samples that are the only table. If each item has a row, the header of their names."""
    table, options = shaped_table(view), view.source.options
    if table.header is None:
        raise view.source.error("no header found, so the items have no names; add one")
    times, labels, values = list[int](), list[int](), list[int]()
    for place in (place for place in table.spare if table.first_texts(place)):
        title, cells = table.titles[place], [c for c in table.first_texts(place) if not is_gap(c)]
        numeric = 2 * sum(map(is_amount, cells)) >= len(cells)
        # `vm` heads numeric ids, but `vm 7` heads the observations of one machine.
        of_ids = heads_items(title) and (len(words(title)) == 1 or words(title)[-1] in ("id", "no"))
        fractional = any(re.fullmatch(r"\d+[.,]\d*[1-9]\d*", cell) for cell in cells)
        # A header such as `day shift` or `search index` only looks like that of a time.
        late = values or (times and fractional and len(words(title)) > 1)
        is_item = numeric and late and "time" not in options.columns
        if is_time_column(table, place) and not is_item:
            times.append(place)
        else:
            (values if numeric and (fractional or not of_ids) else labels).append(place)
    labels.sort(key=lambda p: (len({*table.texts(p)}) == 1, not heads_items(table.titles[p])))
    if (chosen := options.columns.get("name")) is not None:
        labels = [table.place_of(chosen)] if chosen else []
    values = [place for place in values if place not in labels and table.titles[place]]
    said = options.layout in SAMPLE_LAYOUTS
    layout = options.layout if said else _layout(table, times, labels, values)
    if layout != "wide" and not labels:
        raise table.error(f"no column names the items; choose {option('column', 'name=HEADER')}")
    if layout == "rows":
        return table.titles[labels[0]]

    wide = layout == "wide"
    cells = [] if wide else [*dict.fromkeys(table.texts(labels[0]))]
    names = [*{_label(c, True): c for c in cells}.values()] or [table.titles[p] for p in values]
    if options.totals != "none":
        names = [name for name in names if not ((one := called(name)) and one.wholly)]
    if not (kept := set(names := list(filter(None, names)))):
        raise table.error(f"no column holds observations, among {table.listed_titles()}")
    what = "columns" if wide else f"labels in {table.title(labels[0])}"
    text = f"the items are the {what}, with no profit given: {listed(names[:3], len(names))}"
    yield view.source.guess("items", text, NOTE if options.packing else WARNING)
    places = [place for place in values if table.titles[place] in kept] if wide else labels[:1]
    return Match(view, table.without(places), Labels(names), places, by_rows=not wide)


def _layout(table: Table, times: list[int], labels: list[int], values: list[int]) -> str:
    """Labels that repeat make a table long, and labels that do not give each item a row.

    But a column of text may also just describe the observations of a wide table.
    """
    if not labels:
        return "wide"
    cells, moments = table.texts(labels[0]), len(set(zip(*map(table.texts, times), strict=True)))
    of_items = heads_items(table.titles[labels[0]]) or "name" in table.source.options.columns
    if (distinct := len(set(cells))) < len(cells):
        shared = distinct > 1 and (4 * moments <= 3 * len(cells) if times else of_items)
        if len(values) <= 1 or shared or table.source.options.columns.get("sample"):
            return "long"
        in_turn = cells[:distinct] * 2 == cells[: 2 * distinct]  # as items are scraped
        if distinct == 1 or (moments == len(cells) and not (of_items or in_turn)):
            return "wide"
    else:
        across = _are_periods([table.titles[place] for place in values])
        if of_items or across != (moments == len(cells) or _are_periods(cells[:100])):
            return "rows" if of_items or across else "wide"
    other = option("layout", "long" if distinct < len(cells) else "rows")
    raise table.error(
        f"the items could be the columns {table.listed_titles(values)} {option('layout', 'wide')}, "
        f"or the labels {listed([*dict.fromkeys(cells)][:3], distinct)} {other}"
    )


def _are_periods(labels: Sequence[str]) -> bool:
    """Whether most are like 08:00, Mon, t1 or Run 3."""
    named = {label for label in labels if _PERIOD.fullmatch("".join(words(label)[:1]))}
    timed = {one for one in labels if is_like_a_time(one) or heads_times(one.rstrip("0123456789"))}
    return 2 * len(named | timed) > len(labels)
