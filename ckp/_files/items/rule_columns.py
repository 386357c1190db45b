"""Columns that give rules."""

import ast
import re
from contextlib import suppress
from dataclasses import replace

from ckp._files.classify.header_words import KEY_HEADER
from ckp._files.classify.headers import word
from ckp._files.grids.cells import is_gap
from ckp._files.grids.table import FileColumn, FileTable
from ckp._files.notes import ROUTINE
from ckp._files.parsed import ParsedProblem
from ckp._model.rules import Count, Needs, Rule


def with_rules(parsed: ParsedProblem) -> ParsedProblem:
    table = parsed.table
    assert table is not None
    source, rules = table.source, list[Rule]()
    if column := parsed.roles.get("needs"):
        names = parsed.arguments.get("names") or range(len(table.rows))
        pairs, key = _needs(parsed, table, column)
        rules += [Needs(names[j], names[k]) for j, k in pairs]
        parsed = replace(parsed, table=table.without([key]))
    for header, most in source.options.per_group:
        labels = group_labels(table, column := table.column(header))
        rules.append(Count(at_most=most, per=labels))
        count = len({*labels} - {None})
        source.note_option("rule", f"at most {most} of each of the {count:,} groups in {column}")
        if free := labels.count(None):
            once = count + free == len(labels)  # as in a report that labels only each first row
            text = f"{free:,} of the items have no label in {column}, and so are in no group"
            if once and count and table.blank(column).any():
                advice = "write each group's label in all its rows, and - for an item in none"
                raise table.error(f"{text}, and no label repeats; {advice}")
            source.note_guess("rule", text, ROUTINE)
    return parsed.with_arguments(rules=rules or None)


def group_labels(table: FileTable, column: FileColumn, what: str = "groups") -> list[str | None]:
    """Each item's label. Two that differ only in case or spacing may be meant as one."""
    labels, alike = table.labels(column), dict[str, str]()
    for label in filter(None, dict.fromkeys(labels)):
        if (other := alike.setdefault(" ".join(label.casefold().split()), label)) != label:
            doubt = f"{other!r} and {label!r} could be one or two {what}"
            advice = "spell them alike, or let them differ in more than case and spacing"
            raise table.error(f"{doubt}; {advice}", labels.index(label), column)
    return labels


def _needs(
    parsed: ParsedProblem, table: FileTable, column: FileColumn
) -> tuple[list[tuple[int, int]], FileColumn]:
    """Pairs of items, and the column of names or ids by which the cells call them."""
    keys = [parsed.roles["name"]] if "name" in parsed.roles else []
    others = [one for one in table.columns if one not in parsed.roles.values()]
    keys += [one for one in others if KEY_HEADER.search(word(one.title) or one.title)]
    if not keys:
        raise table.error(f"{column} names items, but no column has names")
    cells, faults = [cell.strip() for cell in table.texts(column)], []
    for key in keys:
        items: dict[str, int] = {}
        for j, label in enumerate(map(str.strip, table.texts(key))):
            items[label] = -1 if label in items else j
        pairs = [(j, one) for j, cell in enumerate(cells) for one in _listed(cell, items)]
        unknown = [(j, one in items, one) for j, one in pairs if items.get(one, -1) < 0]
        if not unknown:
            return [(j, items[one]) for j, one in pairs], key
        faults.append(unknown[0])
    j, twice, name = max(faults)  # of the column that came furthest
    raise table.error(f"{'more than one' if twice else 'no'} item is named {name!r}", j, column)


def _listed(cell: str, items: dict[str, int]) -> list[str]:
    """pandas writes a list as Python does, and the id 2 as 2.0 in a column that has blanks."""
    if cell in items or is_gap(cell):
        return [cell] if cell and cell in items else []
    parts = [part.strip() for part in re.split("[;|\n]", cell)]
    if cell.startswith("["):
        with suppress(ValueError, SyntaxError, TypeError, RecursionError):
            parts = list(map(str, ast.literal_eval(cell)))
    split = [
        one.strip() for part in parts for one in ([part] if part in items else part.split(","))
    ]
    return [one if one in items else one.removesuffix(".0") for one in split if one]
