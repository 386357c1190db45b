"""Marks the classes and functions that users reach as `ckp.NAME`."""

from typing import TypeVar

_Definition = TypeVar("_Definition")


def public(definition: _Definition) -> _Definition:
    """Gives a class or function the module "ckp". It is the outermost decorator.

    A pickle names a class or function by its module, so private modules are then free to move.
    """
    definition.__module__ = "ckp"
    return definition
