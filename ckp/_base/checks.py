"""Turns arguments into clean arrays and numbers, or says which value is wrong and where."""

import math
import sys
from collections.abc import Sized
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from ckp._base.types import Mask, Numbers, Wholes
from ckp._bridge.core import MAX_ITEMS, SurveyedArray, survey

_LARGEST = sys.float_info.max
_NUMBER_TYPES = (Real, Decimal, np.bool_)


def column(
    name: str, given: Any, length: int | None = None, *, signed: bool = False
) -> SurveyedArray:
    """One finite number for each item, as int64 or float64. It may share the given memory."""
    found = survey(given) or survey(_convert(name, given))
    assert found is not None
    values = found.values
    if length is not None and len(values) != length:
        check_length(name, values, length)
    if not found.magnitude < math.inf:
        refuse_any(name, values, ~np.isfinite(values), "must be finite")
        raise ValueError(f"{name} adds up to more than a float can hold; use larger units")
    if found.negative and not signed:
        refuse_any(name, values, values < 0, "must not be negative")
    return found


def check_length(name: str, values: Sized, length: int | None) -> None:
    if length is None and len(values) > MAX_ITEMS:
        raise ValueError(f"{name} has {len(values):,} items; the limit is {MAX_ITEMS:,}")
    if length is not None and len(values) != length:
        raise ValueError(f"{name} has {len(values)} entries, but there are {length} items")


def refuse_any(name: str, values: Numbers, wrong: Mask, rule: str) -> None:
    """Raises for the first value that is marked wrong, if there is one."""
    if wrong.any():
        place = np.unravel_index(wrong.argmax(), wrong.shape)
        value = values[place].item() if isinstance(values[place], np.generic) else values[place]
        raise ValueError(f"{name}[{', '.join(map(str, place))}] is {value!r}, but {rule}")


def array_of(name: str, given: Any) -> Numbers:
    """`given` as an array of any shape and type, in which a masked value is NaN."""
    if isinstance(given, list | tuple) and any(map(_may_be_masked, set(map(type, given)))):
        given = [_unmasked(row) for row in given]
    given = _unmasked(given)
    try:
        values = np.asarray(given)
    except ValueError:
        raise ValueError(f"{name} has rows of unequal length") from None
    # Among text, NumPy makes text of the numbers too, and would hide which entry is wrong.
    return np.asarray(given, dtype=object) if values.dtype.kind in "SU" else values


def _may_be_masked(kind: type) -> bool:
    return issubclass(kind, np.ndarray) and kind is not np.ndarray  # numpy.ma is slow to import


def _unmasked(given: Any) -> Any:
    """numpy.asarray would drop a mask, and use the values under it. So it would Arrow's nulls, in
    a column that is encoded by a dictionary."""
    if hasattr(type(given), "dictionary_encode") and given.null_count:
        return [np.nan if value is None else value for value in given.to_pylist()]
    if _may_be_masked(type(given)) and np.ma.isMaskedArray(given):
        return np.ma.filled(given.astype(float), np.nan) if np.ma.is_masked(given) else given.data
    return given


def refuse_non_numbers(name: str, values: Numbers) -> None:
    if values.dtype.kind == "O":
        is_number = np.vectorize(lambda value: isinstance(value, _NUMBER_TYPES), otypes=[bool])
        refuse_any(name, values, ~is_number(values), "must be a number")
        is_huge = np.vectorize(lambda v: isinstance(v, int) and abs(v) > _LARGEST, otypes=[bool])
        refuse_any(name, values, is_huge(values), "must be finite")
    elif values.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, not {values.dtype}")


def _convert(name: str, given: Any) -> Numbers:
    if isinstance(given, range | list | tuple):
        check_length(name, given, None)  # before the slow conversion
    values = array_of(name, given)
    if values.ndim != 1:
        found = f"has shape {values.shape}" if values.ndim else f"is a {type(given).__name__}"
        raise ValueError(f"{name} must be a list or array with a number for each item, but {found}")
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
    """A finite number that is not negative. An integer stays an exact int."""
    if type(given) is not float and type(given) is not int:
        if isinstance(given, np.ndarray) and given.ndim == 0:
            given = given.item()
        if not isinstance(given, _NUMBER_TYPES):
            raise ValueError(f"{name} is {given!r}, but must be a number")
        given = int(given) if isinstance(given, Integral) else float(given)
    if not 0 <= given <= _LARGEST:
        rule = "must not be negative" if given < 0 else "must be finite"
        raise ValueError(f"{name} is {given}, but {rule}")
    return given  # type: ignore[no-any-return]


def count(name: str, given: Any, least: int) -> int:
    if not isinstance(given, Integral) or int(given) < least:
        raise ValueError(f"{name} is {given!r}, but must be a whole number of at least {least}")
    return int(given)


def flag(name: str, given: Any) -> bool:
    if not isinstance(given, bool | np.bool_):
        raise ValueError(f"{name} is {given!r}, but must be True or False")
    return bool(given)


def mask(name: str, given: Any, length: int) -> Mask:
    """A new array with True or False for each item."""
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
    """A new array with a whole number, zero or more, for each item."""
    values = column(name, given, length).values
    refuse_any(
        name,
        values,
        (values != np.floor(values)) | (values > 2**53),
        "must be a whole number up to 2**53",
    )
    return values.astype(np.int64)


def is_number(given: Any) -> bool:
    return isinstance(given, _NUMBER_TYPES) or getattr(given, "shape", None) == ()


def for_each(given: Any, length: int) -> Any:
    """One number, repeated for each item. Anything else is left as it is."""
    return np.full(length, given) if is_number(given) else given


def frozen(values: Numbers) -> Numbers:
    values.setflags(False)  # type: ignore[call-arg]  # as `write=False`, in a third of the time
    return values
