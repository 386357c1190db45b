"""Decodes JSON, and lays out its records as rows, so that it is read like any other table.

`candidates.py` and `assembly.py` call it.
"""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from ckp._files.grids.cells import cell_text
from ckp._files.grids.limits import MAX_CELLS, MAX_ROWS, TOO_MANY_CELLS, TOO_MANY_ROWS
from ckp._files.grids.source import Row, Source
from ckp._files.notes import listed


def is_json(source: Source) -> bool:
    return re.match(rb"\s*(\{|\[\s*[\[{\]])", source.data) is not None


def json_of(source: Source) -> Any:
    """Decodes the file's JSON. Several objects, one to a line, make a list."""
    text = source.data.decode(errors="surrogatepass")
    parts = max(map(text.count, "{["))  # the rows are these, or else the entries of each
    if max(parts, text.count(",") // parts + 1) > MAX_ROWS:  # decoding would take minutes
        raise source.error(TOO_MANY_ROWS)
    import json

    if re.match(r"\s*\{.*\}[ \t]*\n\s*\{", text):
        text = "[" + re.sub(r"\}(?=[ \t]*\n\s*\{)", "},", text) + "]"
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise source.error(f"invalid JSON: {error.msg}", error.lineno, str(error.colno)) from None
    except (ValueError, RecursionError) as error:
        raise source.error(f"invalid JSON: {error}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Makes a dict of an object's pairs, and refuses a key that appears twice."""
    if len(dict(pairs)) < len(pairs):
        twice = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise ValueError(f"the key {twice!r} appears twice")
    return dict(pairs)


def json_rows(source: Source, content: Any) -> tuple[str, list[Row]]:
    """Returns the form of decoded JSON in words, and its rows.

    Records are numbered from 1. The row of their keys, and single values beside them, have 0.
    """
    rows: list[Row] = []
    if isinstance(content, dict):
        content, rows = _unwrapped(source, content)
    if all(isinstance(record, list) for record in content):
        for number, values in enumerate(content, start=1):
            rows.append((number, [_cell(source, value) for value in values]))
        return "JSON rows", rows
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
    return "JSON records", rows


def _unwrapped(source: Source, content: dict[str, Any]) -> tuple[list[Any], list[Row]]:
    """Finds the records in an object, and makes a row of each of its other entries.

    The records may be keyed by name, be a list under one key, or be a list for each column. An
    object of plain values gives each name its weight.
    """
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
        sizes = {len(values): key for key, values in lists.items()}
        if len(sizes) > 1:
            raise source.error(f"the lists {listed([*sizes.values()])} differ in length")
        records = [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
    return records, [
        (0, [key, _cell(source, value)]) for key, value in _flattened(content, path=False)
    ]


def _holds_records(value: Any) -> bool:
    """Whether the value is a list or an object whose entries are all objects, and that has some."""
    entries = list(value.values()) if isinstance(value, dict) else value
    return isinstance(entries, list) and bool(entries) and all(isinstance(e, dict) for e in entries)


def _flattened(record: dict[str, Any], *, path: bool = True) -> Iterator[tuple[str, Any]]:
    """Lists a record's entries, opening one level of nesting.

    {"weight": {"std": 2}} gives the key "weight std", or without `path` just "std".
    """
    for key, value in record.items():
        if isinstance(value, dict):
            for inner_key, inner_value in value.items():
                yield (f"{key} {inner_key}" if path else inner_key), inner_value
        else:
            yield key, value


def _cell(source: Source, value: Any) -> str:
    if isinstance(value, list | dict | bool):
        import json

        return json.dumps(value, ensure_ascii=False)
    return cell_text(value, source.options.decimal).strip()
