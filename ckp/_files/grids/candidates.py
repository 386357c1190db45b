"""The ways to see a file as a grid: each sheet, its text with each delimiter, or its JSON."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from ckp._files.grids.cells import cell_text
from ckp._files.grids.grid import HEAD_ROWS, Grid, from_rows, split
from ckp._files.grids.limits import MAX_CELLS, MAX_ROWS, TOO_MANY_CELLS, TOO_MANY_ROWS
from ckp._files.grids.source import Row, Source
from ckp._files.grids.workbook import Workbook
from ckp._files.notes import listed

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_SEPARATOR_LINE = re.compile(rb'(?i)"?sep=([^"\n][\x80-\xbf]*)"?[,;\t ]*(?=\n)')


@dataclass(frozen=True, eq=False)
class CandidateGrid:
    source: Source
    layout: str  # in words
    read: Callable[[int | None], Grid]  # at least this many rows, if there are so many, or all
    delimiter: str = ""
    sheet: str | None = None
    hidden: bool = False

    @cached_property
    def head(self) -> list[Row]:
        return self.read(HEAD_ROWS).rows(0, HEAD_ROWS)

    @cached_property
    def grid(self) -> Grid:
        return self.read(None)

    def other_sheets(self, candidates: Sequence["CandidateGrid"]) -> list["CandidateGrid"]:
        return [candidate for candidate in candidates if candidate.sheet != self.sheet]


def candidate_grids(source: Source, sheet: str | None = None) -> list[CandidateGrid]:
    """The sheet that is asked for does not count as hidden."""
    if source.workbook is not None:
        book = Workbook(source, source.workbook)
        if not book.sheets:
            raise source.error("the workbook has no worksheet")
        if sheet is not None and sheet not in book.sheets:
            raise source.error(f"no sheet is named {sheet!r}; it has {', '.join(book.sheets)}")
        candidates = []
        for title, one in book.sheets.items():
            layout, hidden = f"the sheet {title!r}", one.sheet_state != "visible" and title != sheet
            candidates.append(
                CandidateGrid(source, layout, partial(book.grid, title), "", title, hidden)
            )
        return candidates
    if is_json(source):
        return [json_candidate(source, json_of(source))]
    data = source.data
    marks = [mark for mark in _DELIMITERS if mark == "," or data.find(mark.encode(), 0, 2**20) >= 0]
    if source.is_parquet:
        return [CandidateGrid(source, "Parquet", partial(_first_rows, source, data, ","), ",")]
    if declared := _SEPARATOR_LINE.match(data):
        data, marks = data[declared.end() :], [declared[1].decode(errors="surrogatepass")]
    layouts = {mark: f"text separated by {_DELIMITERS.get(mark, repr(mark))}" for mark in marks}
    return [
        CandidateGrid(source, layouts[m], partial(_first_rows, source, data, m), m) for m in marks
    ]


def _first_rows(source: Source, data: bytes, delimiter: str, count: int | None) -> Grid:
    size = len(data) if count is None else 2**14
    while size < len(data):
        grid = split(source, data[: data.rfind(b"\n", 0, size) + 1], delimiter)
        if len(grid) >= (count or 0):
            return grid
        size *= 4
    return split(source, data, delimiter)


def _candidate_of_rows(source: Source, layout: str, rows: list[Row]) -> CandidateGrid:
    grid = from_rows(rows)
    return CandidateGrid(source, layout, lambda _: grid)


def is_json(source: Source) -> bool:
    return re.match(rb"\s*(\{|\[\s*[\[{\]])", source.data) is not None


def json_of(source: Source) -> Any:
    """The file's value. Several objects, one to a line, make a list."""
    text = source.data.decode(errors="surrogatepass")
    parts = max(map(text.count, "{["))  # the rows are these, or else the entries of each
    if max(parts, text.count(",") // parts + 1) > MAX_ROWS:  # decoding would take minutes
        raise source.error(TOO_MANY_ROWS)
    if re.match(r"\s*\{.*\}[ \t]*\n\s*\{", text):
        text = "[" + re.sub(r"\}(?=[ \t]*\n\s*\{)", "},", text) + "]"
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise source.error(f"invalid JSON: {error.msg}", error.lineno, str(error.colno)) from None
    except (ValueError, RecursionError) as error:
        raise source.error(f"invalid JSON: {error}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(dict(pairs)) < len(pairs):
        twice = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise ValueError(f"the key {twice!r} appears twice")
    return dict(pairs)


def json_candidate(source: Source, content: Any) -> CandidateGrid:
    """Records are numbered from 1. The keys, and any single values beside them, have no number."""
    source = replace(source, row_word="record", column_word="key")
    rows: list[Row] = []
    if isinstance(content, dict):
        content, rows = _unwrapped(source, content)
    if all(isinstance(record, list) for record in content):
        rows += [(k, [_cell(source, one) for one in cells]) for k, cells in enumerate(content, 1)]
        return _candidate_of_rows(source, "JSON rows", rows)
    for number, record in enumerate(content, start=1):
        if not isinstance(record, dict):
            raise source.error(f"expected an object, not {_cell(source, record)!r}", number)
    flat = [dict(_flattened(record)) for record in content]
    keys = list(dict.fromkeys(key for record in flat for key in record))
    if len(keys) * len(flat) > MAX_CELLS:
        raise source.error(TOO_MANY_CELLS)
    rows.append((0, [key.strip() for key in keys]))
    for number, record in enumerate(flat, start=1):
        rows.append((number, [_cell(source, record.get(key)) for key in keys]))
    return _candidate_of_rows(source, "JSON records", rows)


def _unwrapped(source: Source, content: dict[str, Any]) -> tuple[list[Any], list[Row]]:
    """The records in an object, and a row for each of its other entries."""
    data = content.get("data")
    if "status" in content and isinstance(data, dict) and "resultType" in data:
        advice = (
            "save its series as a table, with a column for each or rows of time, name and value"
        )
        raise source.error(f"this is a reply from Prometheus, which is not read; {advice}")
    if _holds_records(content):  # keyed by name
        return [{"": key} | record for key, record in content.items()], []
    if not any(isinstance(value, list | dict) for value in content.values()):
        return [{"name": name, "weight": weight} for name, weight in content.items()], []
    tables = [key for key, value in content.items() if _holds_records(value)]
    if len(tables) > 1 and "items" not in tables:
        raise source.error(f"both {tables[0]!r} and {tables[1]!r} could hold the items; keep one")
    if tables:
        records = content.pop("items" if "items" in tables else tables[0])
        records = _unwrapped(source, records)[0] if isinstance(records, dict) else records
    else:
        lists = {key: content.pop(key) for key in list(content) if isinstance(content[key], list)}
        if not lists:
            nested = [key for key, value in content.items() if isinstance(value, dict)]
            advice = "save a list of records, with one for each item"
            raise source.error(
                f"the JSON holds no table, but objects under {listed(nested)}; {advice}"
            )
        if len(sizes := {len(values): key for key, values in lists.items()}) > 1:
            raise source.error(f"the lists {listed([*sizes.values()])} differ in length")
        records = [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
    return records, [
        (0, [key, _cell(source, value)]) for key, value in _flattened(content, path=False)
    ]


def _holds_records(value: Any) -> bool:
    entries = list(value.values()) if isinstance(value, dict) else value
    return isinstance(entries, list) and bool(entries) and all(isinstance(e, dict) for e in entries)


def _flattened(record: dict[str, Any], *, path: bool = True) -> Iterator[tuple[str, Any]]:
    """{"weight": {"std": 2}} gives the key "weight std"."""
    for key, value in record.items():
        if isinstance(value, dict):
            yield from ((f"{key} " * path + inner, v) for inner, v in value.items())
        else:
            yield key, value


def _cell(source: Source, value: Any) -> str:
    if isinstance(value, list | dict | bool):
        return json.dumps(value, ensure_ascii=False)
    return cell_text(value, source.options.decimal).strip()
