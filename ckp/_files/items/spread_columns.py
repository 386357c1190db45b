"""Columns that give the spread of the profits, or of a budget's costs."""

from dataclasses import replace

import numpy as np

from ckp._base.types import Numbers
from ckp._files.classify.headers import words
from ckp._files.classify.scale import Scale, in_scale, measured
from ckp._files.grids.block import block_of
from ckp._files.grids.table import Column, Table
from ckp._files.grids.units import BARE, SHARE
from ckp._files.recipe import Draft
from ckp._files.verdicts import Judged


def spread_in(table: Table, column: Column, scale: Scale) -> Judged[Numbers]:
    """The column's deviations in this scale. Its header may say that it holds variances."""
    block = block_of(table, [column])
    if {"var", "variance"}.isdisjoint(words(column.title)):
        return np.array((yield from in_scale(block, scale)))
    block, own = yield from measured(block)
    if scale.doubt or own.unit not in (scale.unit, BARE):
        raise table.error("a variance needs plain numbers; give the std instead", column=column)
    yield table.source.by_default("std", f"{column} is a variance, so its root is used")
    return np.sqrt(block.numbers())


def scale_of_profits(draft: Draft, table: Table) -> Judged[Scale]:
    """Profits are read as they are written, so a spread in $k must not meet profits in $m."""
    if "profit" not in draft.roles:
        return Scale()
    _, scale = yield from measured(block_of(table, [draft.roles["profit"]]))
    return scale if scale.unit == SHARE else replace(scale, doubt="")


def with_profit_spread(draft: Draft, table: Table) -> Judged[Draft]:
    if "profit_std" not in draft.roles:
        return draft
    scale = yield from scale_of_profits(draft, table)
    return draft.adding(profit_std=(yield from spread_in(table, draft.roles["profit_std"], scale)))
