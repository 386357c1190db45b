"""Stands in for the private modules that the pickles of release 0.1.0 name.

The package registers them when it is imported, so this file imports nothing that is slow.
"""

import sys
from collections.abc import Callable
from types import ModuleType
from typing import Any

_MODULES = (
    "batch covariance evaluate exact frontier generate intervals jump knapsack problem result "
    "robust"
)


class _Fields:
    """Stands in for a private named tuple, and unpickles as a plain tuple of its fields."""

    def __new__(cls, *fields: Any) -> Any:
        return fields


def register_old_modules(find_public: Callable[[str], object]) -> None:
    """Lets pickle find each public name under the private module that 0.1.0 defined it in."""
    module = ModuleType(__name__)
    vars(module).update(__getattr__=find_public, Asked=_Fields, Covariance=_Fields, Step=_Fields)
    sys.modules.update({f"ckp._{name}": module for name in _MODULES.split()})
