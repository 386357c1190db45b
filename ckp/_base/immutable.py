"""A dataclass that is quick to define, for the private classes that every command imports."""

from dataclasses import dataclass, field
from typing import TypeVar, dataclass_transform

_Instance = TypeVar("_Instance")


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(field,))
def immutable(cls: type[_Instance]) -> type[_Instance]:
    """Makes a dataclass that is compared by identity, and that mypy holds to be frozen.

    `dataclass` compiles each method that it adds. A frozen one gets six, and this gets `__init__`.
    """
    return dataclass(eq=False, repr=False)(cls)
