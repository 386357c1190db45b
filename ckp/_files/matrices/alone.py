"""Finds the items in a table of samples that comes with no table of items."""

from ckp._files.classify.columns import holds_ids, is_time_column
from ckp._files.classify.headers import heads_items, heads_times, is_summary, words
from ckp._files.grids.cells import is_amount, is_gap, is_like_a_time
from ckp._files.grids.table import Table
from ckp._files.grids.views import View
from ckp._files.matrices.matching import Labels, Match, folded, shaped_table
from ckp._files.options import SAMPLE_LAYOUTS, option
from ckp._files.verdicts import NOTE, WARNING, Judged, listed


def own_items(view: View) -> Judged[Match | str]:
    """If each item has a row, this is a table of items too. Then the header of their names."""
    table, options = shaped_table(view, None), view.source.options
    if table.header is None:
        raise view.source.error("no header found, so the items have no names; add one")
    times, labels, values = list[int](), list[int](), list[int]()
    for place in (place for place in table.spare if table.first_texts(place)):
        title, cells = table.titles[place], [c for c in table.first_texts(place) if not is_gap(c)]
        numeric = 2 * sum(map(is_amount, cells)) >= len(cells)
        # A header such as `day shift` or `search index` only looks like that of a time.
        late = numeric and (values or (times and words(title)[1:]))
        if is_time_column(table, place) and (not late or "time" in options.columns):
            times.append(place)
        else:
            (values if numeric and not holds_ids(table, place) else labels).append(place)
    labels.sort(key=lambda p: (len({*table.texts(p)}) == 1, not heads_items(table.titles[p])))
    if (chosen := options.columns.get("name")) is not None:
        labels = [table.place_of(chosen)] if chosen else []
    values = [place for place in values if place not in labels and table.titles[place]]
    said = options.layout in SAMPLE_LAYOUTS
    layout = options.layout if said else _layout(table, times, labels, values)
    if not (wide := layout == "wide") and not labels:
        raise table.error(f"no column names the items; choose {option('column', 'name=HEADER')}")
    if layout == "rows":
        return table.titles[labels[0]]

    totals = options.totals != "none"
    if wide:
        places = [p for p in values if not (totals and is_summary(table.titles[p], wholly=True))]
        names = [table.titles[place] for place in places]
    else:
        places, cells = labels[:1], [*dict.fromkeys(table.texts(labels[0]))]
        spellings = {folded(cell): cell for cell in cells if cell}.values()
        names = [name for name in spellings if not (totals and is_summary(name, wholly=True))]
    if not names:
        raise table.error(f"no column holds observations, among {table.listed_titles()}")
    for place in _like_labels(table, places) if wide and "name" not in options.columns else []:
        title, way = table.title(place), option("column", f"name={table.titles[place]}")
        yield view.source.guess("items", f"{title} is an item; if it is a label, say so {way}")
    what = "columns" if wide else f"labels in {table.title(labels[0])}"
    text = f"the items are the {what}, with no profit given: {listed(names[:3], len(names))}"
    yield view.source.guess("items", text, NOTE if options.packing else WARNING)
    return Match(table.without(places), Labels(names), places, by_rows=not wide)


def _layout(table: Table, times: list[int], labels: list[int], values: list[int]) -> str:
    """Labels that repeat make a table long, and labels that do not give each item a row.

    But a column of text may also just describe the observations of a wide table.
    """
    if not labels:
        return "wide"
    cells, moments = table.texts(labels[0]), len(set(zip(*map(table.texts, times), strict=True)))
    distinct, of_items = len(set(cells)), heads_items(table.titles[labels[0]])
    if distinct < len(cells):
        shared = of_items and distinct > 1 and moments < len(cells)
        if len(values) < 2 or shared or table.source.options.columns.get("sample"):
            return "long"
    elif _are_times([table.titles[p] for p in values]) or (of_items and moments < len(cells)):
        return "rows"
    in_turn = cells[:distinct] * 2 == cells[: 2 * distinct]  # as items are scraped
    timed = moments == len(cells) or (distinct == len(cells) and _are_times(cells[:100]))
    if distinct == 1 or (timed and not (of_items or in_turn)):
        return "wide"
    other = option("layout", "long" if distinct < len(cells) else "rows")
    raise table.error(
        f"the items could be the columns {table.listed_titles(values)} {option('layout', 'wide')}, "
        f"or the labels {listed([*dict.fromkeys(cells)][:3], distinct)} {other}"
    )


def _like_labels(table: Table, places: list[int]) -> list[int]:
    """The columns that never vary, or stand out from most others as a code or a counter does."""
    cells = {place: table.first_texts(place) for place in places}
    whole = [place for place in places if all(map(str.isdecimal, cells[place]))]
    unnumbered = [place for place in whole if table.titles[place].isalpha()]
    repeating = [place for place in places if 2 * len({*cells[place]}) <= len(cells[place])]
    rising = [p for p in whole if cells[p][3:] and cells[p] == sorted(cells[p], key=float)]
    rare = [odd for odd in (whole, unnumbered, repeating, rising) if 2 * len(odd) < len(places)]
    return sorted({p for p in repeating if len({*cells[p]}) == 1}.union(*rare))


def _are_times(labels: list[str]) -> bool:
    """Whether most are like 08:00, t1 or Run 3."""
    timed = (is_like_a_time(one) or heads_times(one.rstrip("0123456789")) for one in labels)
    return 2 * sum(timed) > len(labels)
