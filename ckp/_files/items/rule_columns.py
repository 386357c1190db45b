"""Makes rules of an item table's columns: which items need which, and rules on groups.

`assembly.py` calls it. `questions/packing.py` reads the present bins and `--by` as it reads groups.
"""

import ast
import re
import unicodedata
from contextlib import suppress
from dataclasses import replace

from ckp._base.text import counted
from ckp._files.classify.header_words import KEY_HEADER
from ckp._files.classify.headers import word
from ckp._files.grids.cells import is_gap
from ckp._files.grids.table import FileColumn, FileTable
from ckp._files.notes import ROUTINE
from ckp._files.parsed import ParsedProblem
from ckp._model.rules import Count, Needs, Rule, Together


def with_rules(parsed: ParsedProblem) -> ParsedProblem:
    """Adds the rules that a column of needs and each `--per-group` and `--together` give."""
    table = parsed.table
    assert table is not None
    rules: list[Rule] = []
    if column := parsed.roles.get("needs"):
        names = parsed.arguments.get("names") or range(len(table.rows))
        pairs, key = _needs(parsed, table, column)
        rules += [Needs(names[item], names[needed]) for item, needed in pairs]
        parsed = replace(parsed, table=table.without([key]))
    rules += [_per_group(table, header, most) for header, most in table.options.per_group]
    rules += [_together(table, header) for header in table.options.together]
    return parsed.with_arguments(rules=rules or None)


def _per_group(table: FileTable, header: str, most: int) -> Count:
    """Makes the rule that at most `most` items with the same label in this column are taken."""
    column = table.column(header)
    labels = group_labels(table, column)
    rule = Count(at_most=most, per=labels)
    groups = len({*labels} - {None})
    table.source.note_option("rule", f"at most {most} of each of the {groups:,} groups in {column}")
    account_for_unlabelled(table, column, labels, "are in no group")
    return rule


def _together(table: FileTable, header: str) -> Together:
    """Makes the rule that the items with the same label in this column stay together."""
    column = table.column(header)
    labels = group_labels(table, column)
    groups = counted(len({*labels} - {None}), "group")
    table.source.note_option(
        "rule", f"the items of a label stay together, for {groups} in {column}"
    )
    account_for_unlabelled(table, column, labels, "are in no group")
    return Together(per=labels)


def account_for_unlabelled(
    table: FileTable, column: FileColumn, labels: list[str | None], effect: str
) -> None:
    """Notes the `effect` on the items that have no label, unless a blank could mean "as above"."""
    unlabelled = labels.count(None)
    if unlabelled == 0:
        return
    text = f"{unlabelled:,} of the items have no label in {column}, and so {effect}"
    # A report may label only the first row of each group.
    groups = len({*labels} - {None})
    if groups and groups + unlabelled == len(labels) and table.blank(column).any():
        advice = "write each group's label in all its rows, and - for an item in none"
        raise table.error(f"{text}, and no label repeats; {advice}")
    table.source.note_guess("rule", text, ROUTINE)


def group_labels(table: FileTable, column: FileColumn, what: str = "groups") -> list[str | None]:
    """Reads each item's label, and refuses two that differ only in case or spacing.

    Labels that differ only in how their accents are encoded look the same, and become one.
    """
    labels = table.labels(column)
    composed: dict[str, str] = {}
    one_of = {
        label: composed.setdefault(unicodedata.normalize("NFC", label), label)
        for label in filter(None, dict.fromkeys(labels))
    }
    labels = [label and one_of[label] for label in labels]
    first_spellings: dict[str, str] = {}
    for label in filter(None, dict.fromkeys(labels)):
        first = first_spellings.setdefault(folded(label), label)
        if first != label:
            doubt = f"{first!r} and {label!r} could be one or two {what}"
            advice = "spell them alike, or let them differ in more than case and spacing"
            raise table.error(f"{doubt}; {advice}", labels.index(label), column)
    return labels


def folded(label: str) -> str:
    """Returns the label without the differences of case, spacing and the form of its letters."""
    return " ".join(unicodedata.normalize("NFKC", label).casefold().split())


def _needs(
    parsed: ParsedProblem, table: FileTable, column: FileColumn
) -> tuple[list[tuple[int, int]], FileColumn]:
    """Reads a column of needs as pairs of an item and one that it needs, by their indices.

    The cells may call the items by their names or by any column of ids. Each is tried in turn, and
    the first that knows them all is returned too.
    """
    keys = [parsed.roles["name"]] if "name" in parsed.roles else []
    others = [entry for entry in table.columns if entry not in parsed.roles.values()]
    keys += [entry for entry in others if KEY_HEADER.search(word(entry.title) or entry.title)]
    if not keys:
        raise table.error(f"{column} names items, but no column has names")
    cells, faults = [cell.strip() for cell in table.texts(column)], []
    for key in keys:
        items: dict[str, int] = {}
        for j, label in enumerate(map(str.strip, table.texts(key))):
            items[label] = -1 if label in items else j  # A repeated label names no item.
        pairs = [(j, entry) for j, cell in enumerate(cells) for entry in _listed(cell, items)]
        unknown = [(j, entry in items, entry) for j, entry in pairs if items.get(entry, -1) < 0]
        if not unknown:
            return [(j, items[entry]) for j, entry in pairs], key
        faults.append(unknown[0])
    j, is_repeated, name = max(faults)  # of the column that came furthest
    raise table.error(
        f"{'more than one' if is_repeated else 'no'} item is named {name!r}", j, column
    )


def _listed(cell: str, items: dict[str, int]) -> list[str]:
    """Splits a cell into the labels that it lists, but never within a label that `items` has.

    pandas writes a list as Python does, and the id 2 as 2.0 in a column that has blanks.
    """
    if cell in items or is_gap(cell):
        return [cell] if cell and cell in items else []
    parts = [part.strip() for part in re.split("[;|\n]", cell)]
    if cell.startswith("["):
        with suppress(ValueError, SyntaxError, TypeError, RecursionError):
            parts = list(map(str, ast.literal_eval(cell)))
    labels = [
        label.strip() for part in parts for label in ([part] if part in items else part.split(","))
    ]
    return [label if label in items else label.removesuffix(".0") for label in labels if label]
