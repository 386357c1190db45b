"""Reads a column that gives the spread of the profits, or of a budget's costs.

`load.py` and `questions/spreads.py` call it.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ckp._base.types import Numbers
from ckp._files.classify.headers import words
from ckp._files.classify.scale import Scale, in_common_unit, in_scale
from ckp._files.grids.block import block_of
from ckp._files.grids.table import FileColumn, FileTable
from ckp._files.grids.units import BARE, SHARE


def spread_in(table: FileTable, column: FileColumn, scale: Scale) -> Numbers:
    """Reads a column of deviations in this scale. A column of variances gives their roots."""
    block = block_of(table, [column])
    if {"var", "variance"}.isdisjoint(words(column.title)):
        return np.array(in_scale(block, scale))
    block, column_scale = in_common_unit(block)
    if scale.doubt or column_scale.unit not in (scale.unit, BARE):
        raise table.error("a variance needs plain numbers; give the std instead", column=column)
    table.source.note_default("std", f"{column} is a variance, so its root is used")
    return np.sqrt(block.numbers())


def scale_of_profits(table: FileTable, roles: Mapping[str, FileColumn]) -> Scale:
    """Finds the profits' unit, so that a spread in $k cannot meet profits in $m unnoticed."""
    if "profit" not in roles:
        return Scale()
    _, scale = in_common_unit(block_of(table, [roles["profit"]]))
    return scale if scale.unit == SHARE else replace(scale, doubt="")
