"""The capacity and the like, wherever a file states them: `capacity,64` or `# confidence: 99%`."""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from ckp._files.account import Level, Remark
from ckp._files.grids.cells import CURRENCY, Merged, Notation, Uncomputed, is_number, shifted
from ckp._files.grids.source import Row, Source
from ckp._files.grids.table import Table
from ckp._files.items.headers import meaning, word
from ckp._files.items.units import UNITS, canonical, is_multiplier, unit_of
from ckp._files.recipe import SETTINGS, Recipe

# These give the capacity only if nothing is called just that.
_OTHER_CAPACITIES = re.compile(
    r"(total|overall|available|max|maximum|annual|capital|knapsack|bag|bin)*"
    r"(budget|capacity|weightlimit)(limit|cap|available)?"
    r"|max(imum)?weight"
)
_NUMBER = re.compile(
    rf"{CURRENCY}? ?"
    r"-?[.,]?\d(?:\d|[.,]\d|[ \u00a0\u202f'’]\d{3}(?!\d)|[eE][-+]?\d)*(?: ?%)?"
)
_IN_A_SENTENCE = re.compile(
    r"\b(?P<label>(?:capacity|budget|confidence|z|distribution)(?: level)?(?: ?\([^)]*\))?)"
    r" *[:=] *|\b(?P<bare>confidence(?: level)?) +(?=[\d.,]+ ?%)",
    re.IGNORECASE,
)
# After a number, this shows that it was only the start of a value: 7:30, 2 x 32, 7 h 30, 10-12.
_GOES_ON = re.compile(
    r"(?![,;.] +\d+ +[^\W\d])\s*(?:[^\w\s(]+|x|to|or|and|h|hrs?|hours?|min|d|days?|lbs?|ft)?\s*\d"
    r"|\s*\w+\s*[x×*+] ?\d|[^\W\d]\d\d|\s*[½¼¾²³]",
    re.IGNORECASE,
)
_QUALIFIER = re.compile(r"\b(?!total |max |maximum |available )[^\W\d]+ $", re.IGNORECASE)
_FIRST_WORD = re.compile(r"\s*([^\s,;.:()]*)")
_LIKE_A_SETTING = re.compile(r"[^\W\d] *[:=] *[$€£¥]?[\d.,]+(?![\d.,]*[-/:]\d)")
_MENTION = re.compile(r"\b(capacity|confidence|budget)\b(?! (plan|report|review))", re.IGNORECASE)


class Statement(NamedTuple):
    """One place where a file gives a setting."""

    name: str
    label: str  # as the file has it
    number: str  # or the distribution
    tail: str  # the text after the number, such as a unit
    line: int
    where: str = ""  # if that is not above the header or in a column of its own
    standard: bool = True  # the label is the setting's own name, and not one like `Budget`

    @property
    def text(self) -> str:
        return f"{self.number}{self.tail}".strip()

    @property
    def suffix(self) -> str:
        return str(_FIRST_WORD.findall(self.tail)[0])


def setting_of(label: str) -> str | None:
    if (found := meaning(label)) is not None and found.role in SETTINGS:
        return found.role
    return "capacity" if _OTHER_CAPACITIES.fullmatch(word(label)) else None


def _statement(label: str, value: str, line: int, where: str) -> Statement | None:
    """None unless this is a setting's label and a value of its kind."""
    name = setting_of(label)
    if name is None or (where and word(label) == "z"):  # away from the header, z is any letter
        return None
    standard = (found := meaning(label)) is not None and found.role == name
    if name == "distribution":
        match = re.match(r"(?i)normal\b|any\b" if where else r"\w+", value)
    elif is_number(value) or isinstance(value, Uncomputed):
        return Statement(name, label, value, "", line, where, standard)
    else:
        match = _NUMBER.match(value)
    if match is None:
        return None
    return Statement(name, label, match[0].strip(), value[match.end() :], line, where, standard)


def scan(source: Source, rows: Sequence[Row], where: str = "") -> tuple[list[Statement], list[Row]]:
    """The settings in these rows, and the same rows with those taken out.

    A value follows its label in the same cell, or in the next filled one, or stands under it.
    """
    found: list[Statement] = []
    rest = [(line, list(cells)) for line, cells in rows]
    for index, (line, cells) in enumerate(rest):
        for place in range(len(cells)):
            if any(map(str.isalpha, cells[place])):
                taken = list(_in_sentence(cells, place, line, where))
                taken = taken or list(_paired(rest[index : index + 3], place, where))
                after = next(filter(None, cells[place + 1 :]), "")
                if taken and is_number(after):
                    if where or not taken[-1].standard:  # a row of some other table
                        cells[:] = rows[index][1]
                        break
                    both = f"both {taken[-1].text!r} and {after!r}"
                    raise source.error(f"{taken[-1].name} is followed by {both}", line)
                found += taken
    return found, rest


def _in_sentence(cells: list[str], place: int, line: int, where: str) -> Iterator[Statement]:
    text = cells[place]
    labels = list(_IN_A_SENTENCE.finditer(text))
    for match, following in zip_longest(labels, labels[1:]):
        value = text[match.end() : following.start() if following else None]
        # Away from the header, `Spare capacity: 9` or `Forecast confidence: 80%` is only a remark.
        if where and _QUALIFIER.search(text[: match.start()]):
            continue
        if found := _statement(match["label"] or match["bare"], value, line, where):
            # The statement leaves the cell, with its unit if a single word follows the number.
            unit = re.match(r"\s*[^\s\d,;:]*\s*($|[,;])", found.tail)
            said = match[0] + value[: len(value) - len(found.tail) + (unit.end() if unit else 0)]
            cells[place] = cells[place].replace(said, "", 1).strip(" ,;")
            cells[place] = cells[place] if word(cells[place]) else ""
            yield found


def _paired(rows: list[Row], place: int, where: str) -> Iterator[Statement]:
    (line, cells), label = rows[0], rows[0][1][place]
    if setting_of(label) is None:
        return
    right = [k for k in range(place + 1, len(cells)) if cells[k]]
    below = ["".join(row[place : place + 1]) for _, row in rows[1:]]
    if right and (found := _statement(label, cells[right[0]], line, where)):
        cells[place] = cells[right[0]] = ""
        unit = cells[right[1]] if right[1:] else ""
        if not found.tail and (canonical(unit) in UNITS or is_multiplier(unit)):
            found, cells[right[1]] = found._replace(tail=f" {unit}"), ""
        yield found
    elif below and not any(map(is_number, below[1:])):  # more numbers would make it a column
        found = _statement(label, below[0], rows[1][0], where or "under its label")
        if found:
            cells[place] = rows[1][1][place] = ""
            yield found


def in_column(table: Table, place: int, name: str) -> list[Statement]:
    """A column of its own gives a setting once, or the same in every row."""
    title, cells = table.titles[place], table.texts(place)
    firsts = dict(zip(reversed(cells), table.grid.lines[table.rows[::-1]].tolist(), strict=True))
    values = [cell for cell in dict.fromkeys(cells) if cell and not isinstance(cell, Merged)]
    if table.source.options.overrides(name) and len(values) > 1:
        table.omit_column(place, f"an option gives the {name}", Level.NOTE)
    elif name != "distribution" and not any(re.search(r"\d|^=", cell) for cell in values):
        table.omit_column(place, f"it holds no {name}", Level.WARNING)  # such as High and Low
    else:
        unparsed = (Statement(name, name, cell, "", firsts[cell]) for cell in values)
        found = (_statement(name, one.number, one.line, "") or one for one in unparsed)
        return [one._replace(label=title) for one in found]
    return []


def mentions(text: str) -> bool:
    return _MENTION.search(text) is not None and re.search(r"[\d:=]", text) is not None


def concern(row: Row) -> Level:
    """Who should hear that this row is not used: everyone, if it looks like a setting."""
    cells = list(filter(None, row[1]))
    text = ": ".join(cells)
    labelled_number = any(map(is_number, cells)) and any(map(str.isalpha, text))
    if labelled_number or mentions(text) or _LIKE_A_SETTING.search(text):
        return Level.WARNING
    return Level.DETAIL if text.startswith("#") else Level.NOTE


def in_force(source: Source, found: list[Statement]) -> list[Statement]:
    """Without the statements that an option overrides, or that give way to a better label."""
    standard = {statement.name for statement in found if statement.standard}
    kept = []
    for statement in found:
        name, row = statement.name, (statement.line, [statement.label, statement.text])
        if name in standard and not statement.standard:
            source.omit_row(row, f"the {name} is given elsewhere")
        elif source.options.overrides(name):
            level = Level.DETAIL if statement.standard else Level.NOTE
            source.omit_row(row, "an option overrides it", level)
        else:
            kept.append(statement)
    return kept


def values(source: Source, found: list[Statement], notation: Notation, unit: str) -> Recipe:
    """Statements of one setting must agree. `unit` is that of the weights, if they state one."""
    recipe: Recipe = {}
    for statement in found:
        name, place = statement.name, f"{source.place(statement.line)} {statement.where}".strip()
        try:
            value = _value(statement, notation, unit)
            if recipe.setdefault(name, value) != value:
                raise ValueError(f"{statement.text!r} differs from the {name} given elsewhere")
        except ValueError as error:
            raise ValueError(str(Remark(source.name, place, f"{name}: {error}"))) from None
        said = f"{statement.text}, from {statement.label!r}" + f" in {place}" * bool(place)
        source.record(name, said)
        if statement.where or not statement.standard:
            source.assume(f"the {name} is {said}", level=Level.NOTE)
    return recipe


def _value(statement: Statement, notation: Notation, unit: str) -> object:
    if statement.name == "distribution":
        return statement.number.casefold()
    suffix = statement.suffix
    # What is attached to the number must be a unit, or at least a word.
    attached = bool(suffix) and statement.tail.startswith(suffix) and canonical(suffix) not in UNITS
    doubtful = is_multiplier(suffix) or (attached and not re.match(r"[^\W\d_]{2}|[$€£¥]", suffix))
    if _GOES_ON.match(statement.tail) or (doubtful and canonical(suffix) != unit):
        raise ValueError(f"{statement.text!r} is not a plain number; write it out in full")
    value = notation.number(statement.number, signed=False)
    in_percent = "%" in (canonical(suffix), unit_of(statement.label))
    if statement.name == "confidence" and in_percent and value > 1:
        return shifted(value, -2)
    return value
