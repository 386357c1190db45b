"""The fields of a `Problem`, and the read-only properties that give its arguments back."""

from collections.abc import Hashable
from typing import Any, Self

from ckp._base.labels import Axis
from ckp._base.types import Mask, Numbers, Reals
from ckp._bridge.core import SurveyedArray
from ckp._model.distributions import Safety
from ckp._model.profit_risk import ProfitRisk
from ckp._model.rulebook import Rulebook
from ckp._model.rules import Rule
from ckp._model.samples.scenarios import ScenarioResource
from ckp._model.uncertain_budget import UncertainBudget
from ckp._model.weights import Weights


class Attributes:
    """The base of `Problem`, whose constructor validates each field and sets it once."""

    __slots__ = (
        "__weakref__",
        "_axis",
        "_budgets",
        "_calibrate",
        "_capacity",
        "_copies",
        "_excluded",
        "_names",
        "_profit",
        "_profit_risk",
        "_required",
        "_rulebook",
        "_safety",
        "_scenario_budgets",
        "_weights",
    )

    _axis: Axis | None
    _budgets: tuple[UncertainBudget, ...]  # that each hold on their own, by a safety factor
    _calibrate: bool
    _capacity: float | None
    _copies: Numbers | None
    _excluded: Mask | None
    _names: tuple[Hashable, ...] | None
    _profit: SurveyedArray
    _profit_risk: ProfitRisk | None
    _required: Mask | None
    _rulebook: Rulebook | None
    _safety: Safety
    _scenario_budgets: dict[str, ScenarioResource] | None  # by name; None unless on scenarios
    _weights: Weights

    def _clone(self) -> Self:
        """Returns an object with the same fields. `copy.copy` would validate them all again."""
        clone = object.__new__(type(self))
        clone._axis = self._axis
        clone._budgets = self._budgets
        clone._calibrate = self._calibrate
        clone._capacity = self._capacity
        clone._copies = self._copies
        clone._excluded = self._excluded
        clone._names = self._names
        clone._profit = self._profit
        clone._profit_risk = self._profit_risk
        clone._required = self._required
        clone._rulebook = self._rulebook
        clone._safety = self._safety
        clone._scenario_budgets = self._scenario_budgets
        clone._weights = self._weights
        return clone

    @property
    def profit(self) -> Numbers:
        return self._profit.values

    @property
    def profit_std(self) -> Reals | None:
        return None if self._profit_risk is None else self._profit_risk.std

    @property
    def profit_confidence(self) -> float | None:
        return None if self._profit_risk is None else self._profit_risk.confidence

    @property
    def mean(self) -> Reals:
        return self._weights.mean

    @property
    def std(self) -> Reals:
        return self._weights.std

    @property
    def cov(self) -> Reals | None:
        return self._weights.cov

    @property
    def capacity(self) -> float | Any:
        """None if it was not given. The type has `Any` so that typed callers need not test that."""
        return self._capacity

    @property
    def confidence(self) -> float:
        return self._safety.confidence

    @property
    def z(self) -> float:
        return self._safety.z

    @property
    def distribution(self) -> str:
        return self._safety.distribution

    @property
    def calibrate(self) -> bool:
        return self._calibrate

    @property
    def names(self) -> tuple[Hashable, ...] | None:
        return self._names

    @property
    def required(self) -> Mask | None:
        return self._required

    @property
    def excluded(self) -> Mask | None:
        return self._excluded

    @property
    def copies(self) -> Numbers | None:
        return self._copies

    @property
    def rules(self) -> tuple[Rule, ...]:
        return () if self._rulebook is None else self._rulebook.rules
