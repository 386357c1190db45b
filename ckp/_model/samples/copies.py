"""The total of several independent copies of an item, by resampling its observations.

An observation shows one copy of each item, so further copies take their values from other
observations. The shuffles are fixed, which makes every result repeatable.

Tables and logs both call `total_of_copies`.
"""

from functools import lru_cache

import numpy as np

from ckp._base.types import Indices, Reals

_LONGEST_CACHED = 2**16  # shuffle


def total_of_copies(values: Reals, copies: int) -> Reals:
    """Adds `copies` − 1 other values to each of these. A gap stays a gap.

    The work grows with the logarithm of `copies`, as in multiplication by repeated doubling: a sum
    of k values plus a shuffle of such sums is a sum of 2k values.
    """
    observed = ~np.isnan(values)
    total = values.copy()
    block = values[observed]  # sums of 1, 2, 4, ... values
    others = np.zeros(len(block))
    remaining = copies - 1
    for level in range(remaining.bit_length()):
        if level > 0:
            block = block + block[shuffle(len(block), 2 * level)]
        if remaining >> level & 1:
            others += block[shuffle(len(block), 2 * level + 1)]
    total[observed] += others
    return total


def shuffle(length: int, seed: int) -> Indices:
    """A random permutation, which is always the same for one length and seed."""
    if length <= _LONGEST_CACHED:
        return _cached_shuffle(length, seed)
    return _new_shuffle(length, seed)


def _new_shuffle(length: int, seed: int) -> Indices:
    return np.random.default_rng(seed).permutation(length)


_cached_shuffle = lru_cache(maxsize=64)(_new_shuffle)
