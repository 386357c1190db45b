"""Which headers of an item table speak of how many copies of an item there are."""

from ckp._files.classify.contents import counts_rows, has_amounts
from ckp._files.classify.headers import words
from ckp._files.grids.table import FileColumn
from ckp._files.grids.units import BRACKETS

# These give the copies wherever they stand.
_PIECES = {
    "qty",
    "qtys",
    "quantity",
    "quantities",
    "pieces",
    "pcs",
    "copies",
    "replicas",
    "replica",
}
# These do so only in a list of parts. Beside a mean, `count` is often that of the observations.
_COUNTS = {"count", "counts"}
_OF_CUTS = {"number", "off", "demand"}
# These may be the copies, or may describe something else.
_SUPPLIES = {"stock", "available", "availability", "units", "inventory", "instances", "hand"}
_SUPPLIES |= {"amount", "multiplicity", "nos", "many", "repeats", "anzahl", "menge", "stück", "stk"}
_SUPPLIES |= {
    "stückzahl",
    "cantidad",
    "quantité",
    "qté",
    "quantità",
    "quantidade",
    "aantal",
    "antal",
}
_FILLERS = {
    "how",
    "of",
    "no",
    "nr",
    "num",
    "n",
    "in",
    "on",
    "to",
    "total",
    "max",
    "maximum",
    "item",
    "items",
}
_FILLERS |= {"part", "parts", "piece", "cut", "cuts", "order", "ordered", "pod", "pods", "desired"}
_FILLERS |= {"needed", "required", "wanted", "req", "reqd", "d", "each", "ea", "instance", "unit"}
_QUANTITY_WORDS = _PIECES | _COUNTS | _OF_CUTS | _SUPPLIES


def _said(title: str) -> set[str]:
    return set(words(BRACKETS.sub("", title)) or words(title))


def heads_pieces(title: str) -> bool:
    """Whether the header is like `qty` or `No. of pieces`, and not like `Qty sold`."""
    said = _said(title)
    return bool(said & _PIECES) and said <= _QUANTITY_WORDS | _FILLERS


def could_give_copies(column: FileColumn) -> bool:
    """Whether the header has any word for a quantity, as `Stock` and `Qty sold` do."""
    said = _said(column.title)
    if not has_amounts(column) or _numbers_the_items(column):
        return False
    if not _PIECES.isdisjoint(words(column.title)):
        return True
    return bool(said & _QUANTITY_WORDS) and said <= _QUANTITY_WORDS | _FILLERS


def gives_copies(column: FileColumn, *, has_statistics: bool, is_cut_list: bool) -> bool:
    """Whether the column is plainly the copies, in a table of this kind."""
    if not could_give_copies(column):
        return False
    if heads_pieces(column.title):
        return True
    said = _said(column.title)
    if not said <= _QUANTITY_WORDS | _FILLERS:
        return False
    return bool(said & _COUNTS and not has_statistics) or bool(said & _OF_CUTS and is_cut_list)


def _numbers_the_items(column: FileColumn) -> bool:
    """`Part number` is an id, but `Number of parts` is not."""
    said = words(column.title)
    if said == ["number"]:
        return counts_rows(column)
    return said[-1:] == ["number"] and said[0] not in ("total", "max", "maximum")
