"""Turns arguments into clean arrays and numbers, or says which value is wrong and where.

Every public function checks its arguments here. Throughout, `name` is what an error calls the
argument, and `given` is the value as the user passed it.
"""

import math
import sys
from collections.abc import Sized
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from ckp._base.types import BOOL, Mask, Numbers, Wholes
from ckp._bridge.core import MAX_ITEMS, SurveyedArray, survey

_LARGEST = sys.float_info.max
_ARRAY = np.ndarray
_NUMBER_TYPES = (Real, Decimal, np.bool_)


def column(name: str, given: Any, length: int | None = None, signed: bool = False) -> SurveyedArray:
    """Checks for one finite number for each item, and none negative unless `signed`.

    Returns them as int64 or float64, with a summary. The array may share the given memory.
    """
    # Fast path: the core surveys a suitable array in one pass, and declines anything else.
    surveyed = survey(given) or survey(_as_vector(name, given))
    assert surveyed is not None
    values = surveyed.values
    if length is not None and len(values) != length:
        check_length(name, values, length)
    if not surveyed.magnitude <= _LARGEST:
        refuse_any(name, values, ~np.isfinite(values), "must be finite")
        raise ValueError(f"{name} adds up to more than a float can hold; use larger units")
    if surveyed.negative and not signed:
        refuse_any(name, values, values < 0, "must not be negative")
    return surveyed


def check_length(name: str, values: Sized, length: int | None) -> None:
    """Raises unless there are `length` values or, if that is None, at most MAX_ITEMS."""
    if length is None and len(values) > MAX_ITEMS:
        raise ValueError(f"{name} has {len(values):,} items; the limit is {MAX_ITEMS:,}")
    if length is not None and len(values) != length:
        raise ValueError(f"{name} has {len(values)} entries, but there are {length} items")


def refuse_any(name: str, values: Numbers, wrong: Mask, requirement: str) -> None:
    """Raises for the first value that is marked wrong, if there is one."""
    if wrong.any():
        place = np.unravel_index(wrong.argmax(), wrong.shape)
        value = values[place].item() if isinstance(values[place], np.generic) else values[place]
        raise ValueError(f"{name}[{', '.join(map(str, place))}] is {value!r}, but {requirement}")


def array_of(name: str, given: Any) -> Numbers:
    """Converts `given` to an array of any shape and type, in which a masked value is NaN."""
    if isinstance(given, list | tuple) and any(map(_may_be_masked, set(map(type, given)))):
        given = [_unmasked(row) for row in given]
    given = _unmasked(given)
    try:
        values = np.asarray(given)
    except ValueError:
        raise ValueError(f"{name} has rows of unequal length") from None
    # Among text, NumPy makes text of the numbers too, and would hide which entry is wrong.
    return np.asarray(given, dtype=object) if values.dtype.kind in "SU" else values


def _may_be_masked(given_type: type) -> bool:
    """Whether it is a subclass of NumPy's array. This test spares the slow import of numpy.ma."""
    return issubclass(given_type, np.ndarray) and given_type is not np.ndarray


def _unmasked(given: Any) -> Any:
    """Replaces NumPy's masked values and Arrow's nulls by NaN. Anything else is left as it is.

    numpy.asarray would use the values under a mask, and under the nulls of an Arrow column that is
    encoded by a dictionary.
    """
    if hasattr(type(given), "dictionary_encode") and given.null_count:
        return [np.nan if value is None else value for value in given.to_pylist()]
    if _may_be_masked(type(given)) and np.ma.isMaskedArray(given):
        return np.ma.filled(given.astype(float), np.nan) if np.ma.is_masked(given) else given.data
    return given


def refuse_non_numbers(name: str, values: Numbers) -> None:
    """Raises unless every value is a real number, and no integer is too large for a float."""
    if values.dtype.kind == "O":
        is_number = np.vectorize(lambda value: isinstance(value, _NUMBER_TYPES), otypes=[bool])
        refuse_any(name, values, ~is_number(values), "must be a number")
        is_huge = np.vectorize(lambda v: isinstance(v, int) and abs(v) > _LARGEST, otypes=[bool])
        refuse_any(name, values, is_huge(values), "must be finite")
    elif values.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, not {values.dtype}")


def _as_vector(name: str, given: Any) -> Numbers:
    """Converts a sequence of numbers to a contiguous array: int64 for integers, else float64."""
    if isinstance(given, range | list | tuple):
        check_length(name, given, None)  # before the slow conversion
    values = array_of(name, given)
    if values.ndim != 1:
        actual = f"has shape {values.shape}" if values.ndim else f"is a {type(given).__name__}"
        raise ValueError(
            f"{name} must be a list or array with a number for each item, but {actual}"
        )
    check_length(name, values, None)
    refuse_non_numbers(name, values)
    if (
        isinstance(given, list | tuple)
        and values.dtype.kind == "f"
        and given
        and all(type(v) is int for v in given)
    ):
        values = np.array(given, object)  # NumPy made floats of integers that do not share a type
    kind = values.dtype.kind
    if kind == "f" or (kind == "O" and not all(isinstance(v, Integral) for v in values)):
        return np.require(values, np.float64, ["C", "A"])
    if kind in "uO":
        refuse_any(name, values, (values >= 2**63) | (values < -(2**63)), "must fit in 64 bits")
    return np.require(values, np.int64, ["C", "A"])


def number(name: str, given: Any) -> float:
    """Checks for a finite number, zero or more, and returns it. An integer stays an exact int."""
    if type(given) is not float and type(given) is not int:
        given = _plain_number(name, given)
    if not 0 <= given <= _LARGEST:
        requirement = "must not be negative" if given < 0 else "must be finite"
        raise ValueError(f"{name} is {given}, but {requirement}")
    return given  # type: ignore[no-any-return]


def lower_limit(name: str, given: Any) -> float:
    """Checks for a finite number of either sign, or −∞ for no limit, and returns it."""
    if type(given) is not float and type(given) is not int:
        given = _plain_number(name, given)
    if not -_LARGEST <= given <= _LARGEST and given != -math.inf:
        raise ValueError(f"{name} is {given}, but must be finite")
    return given  # type: ignore[no-any-return]


def _plain_number(name: str, given: Any) -> float:
    """Converts any kind of real number to Python's int or float."""
    if isinstance(given, np.ndarray) and given.ndim == 0:
        given = given.item()
    if not isinstance(given, _NUMBER_TYPES):
        raise ValueError(f"{name} is {given!r}, but must be a number")
    return int(given) if isinstance(given, Integral) else float(given)


def count(name: str, given: Any, least: int) -> int:
    """Checks for an integer of at least `least`, and returns it as an int."""
    if not isinstance(given, Integral) or int(given) < least:
        raise ValueError(f"{name} is {given!r}, but must be a whole number of at least {least}")
    return int(given)


def flag(name: str, given: Any) -> bool:
    """Checks for True or False, and returns it as a bool."""
    if not isinstance(given, bool | np.bool_):
        raise ValueError(f"{name} is {given!r}, but must be True or False")
    return bool(given)


def mask(name: str, given: Any, length: int) -> Mask:
    """Checks for True or False, or 1 or 0, for each item, and returns them in a new array."""
    if type(given) is _ARRAY and given.dtype is BOOL and given.shape == (length,):
        return given.copy()  # fast path: a plain mask needs no conversion
    values = array_of(name, given)
    if values.shape != (length,):
        raise ValueError(
            f"{name} must be a mask with True or False for each of the {length} items, "
            f"but has shape {values.shape}"
        )
    if values.dtype != bool:
        refuse_non_numbers(name, values)
        refuse_any(name, values, (values != 0) & (values != 1), "must be True or False")
    return values.astype(bool)


def whole_counts(name: str, given: Any, length: int) -> Wholes:
    """Checks for a whole number, zero or more, for each item, and returns them in a new array."""
    values = column(name, given, length).values
    refuse_any(
        name,
        values,
        (values != np.floor(values)) | (values > 2**53),
        "must be a whole number up to 2**53",
    )
    return values.astype(np.int64)


def is_number(given: Any) -> bool:
    """Whether it is a single number, or an array of no dimensions."""
    return isinstance(given, _NUMBER_TYPES) or getattr(given, "shape", None) == ()


def for_each(given: Any, length: int) -> Any:
    """Repeats a single number for each item. Anything else is left as it is."""
    return np.full(length, given) if is_number(given) else given


def frozen(values: Numbers) -> Numbers:
    """Makes the array itself read-only, and returns it."""
    values.setflags(False)  # type: ignore[call-arg]  # as `write=False`, in a third of the time
    return values
