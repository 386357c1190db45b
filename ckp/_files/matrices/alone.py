"""Samples that are the only table, and so must name the items themselves."""

import re
from collections.abc import Sequence

from ckp._files.classify.headers import heads_items, heads_times, words
from ckp._files.classify.totals import called
from ckp._files.grids.cells import is_amount, is_gap, is_like_a_time
from ckp._files.grids.table import Table
from ckp._files.grids.views import View
from ckp._files.matrices.matching import Labels, Match, is_time_column, shaped_table
from ckp._files.options import SAMPLE_LAYOUTS, option
from ckp._files.verdicts import NOTE, WARNING, Judged, listed

_PERIOD = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|[dhqtwy]\d+|jan(uary)?|feb(ruary)?|"
    r"mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sept?(ember)?|oct(ober)?|(nov|dec)(ember)?"
)


def own_items(view: View) -> Judged[Match | str]:
    """The match of a wide or a long table. One with a row for each item is an item table too, and
    gives the header of its names instead."""
    table, options = shaped_table(view), view.source.options
    if table.header is None:
        raise view.source.error("no header found, so the items have no names; add one")
    times, labels, values = list[int](), list[int](), list[int]()
    for place in (place for place in table.spare if table.first_texts(place)):
        title, cells = table.titles[place], [c for c in table.first_texts(place) if not is_gap(c)]
        numeric = 2 * sum(map(is_amount, cells)) >= len(cells)
        # `vm` heads numeric ids, but `vm 7` heads the observations of one machine.
        of_ids = heads_items(title) and (len(words(title)) == 1 or words(title)[-1] in ("id", "no"))
        is_item = numeric and values and "time" not in options.columns  # such as `day shift`
        if is_time_column(table, place) and not is_item:
            times.append(place)
        else:
            (values if numeric and not of_ids else labels).append(place)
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
    names = [table.titles[p] for p in values] if wide else [*dict.fromkeys(table.texts(labels[0]))]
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
        if len(values) <= 1 or (distinct > 1 and (of_items or 0 < 4 * moments <= 3 * len(cells))):
            return "long"
        if distinct == 1 or moments == len(cells):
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
