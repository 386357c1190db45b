"""The layout of an item table: all that `infer` decides, and that `load` then follows."""

import numpy as np

from ckp._base.immutable import immutable
from ckp._base.types import Reals, Wholes
from ckp._files.classify.settings import StatedSetting
from ckp._files.grids.cells import Notation


@immutable
class Layout:
    """Where everything stands in a grid. Columns are given by their places, from 0."""

    header_line: int | None  # as an editor shows it
    titles: list[str]  # the header of every column
    body_rows: Wholes  # the grid's rows under the header
    item_rows: Wholes  # those of them that are items, and not totals, headings or settings
    roles: dict[str, int]  # the column of each role, such as "profit" or "name"
    reserved: list[int]  # the columns that options name, such as those of budgets
    unclaimed: list[int]  # the columns that have no use yet
    notation: Notation
    settings: list[StatedSetting]
    shape: str  # in words, such as "6 items (rows)"

    # The roles that hold numbers, each with its header and any unit from a row of units.
    number_titles: dict[str, str]
    # Telling totals from items takes those numbers, so they are kept and not parsed a second time.
    values: Reals  # with NaN for a cell that is no number, which `load` refuses
    unit_codes: np.ndarray  # as in `NumberBlock.codes`
