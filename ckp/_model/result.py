"""What every solver but `pack` returns. `ckp/_engine/outcome.py` builds these results."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from ckp._base.checks import frozen
from ckp._base.public import public
from ckp._base.text import printable
from ckp._base.types import Mask, Wholes
from ckp._model.joint import joint_probability
from ckp._model.record import PICKLED_RECORD, ProblemRecord
from ckp._model.status import Status
from ckp._model.summary import SummaryLines, summary_lines, summary_text


@public
@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A selection, and what is known about it.

    Attributes:
        x: True for each chosen item, in input order.
        profit: The profit of `x`. An exact int when the profits are whole. If they are uncertain,
            it is what is reached with `profit_confidence`, and `bound` and `gap` are about that.
        bound: No selection that fits has more profit than this.
        gap: (bound - profit) / max(|bound|, |profit|).
        status: "optimal" only when that is proven.
        load: The left side of the constraint, to compare with the capacity.
        probability: The chance that `x` fits under the model. A lower bound when the model is
            distribution-free, and None with no chance model or no selection. With calibrated
            samples, it is at most the share of them in which `x` fits, to within half a row.
        observed: The share of the observations in which `x` fits, for a problem built from samples.
            With a log for each kind, it is the share of the combinations of their entries.
            It is None without samples or scenarios, and if `x` has two copies of an item.
        knapsacks: The number of ordinary knapsacks solved.
        seconds: Wall time.
    """

    x: Mask
    profit: float
    bound: float
    gap: float
    status: Status
    load: float
    probability: float | None
    observed: float | None
    knapsacks: int
    seconds: float
    _record: ProblemRecord | None = field(default=None, kw_only=True)
    _found: bool = field(default=True, kw_only=True)  # otherwise x is empty, and means nothing
    _counts: Wholes | None = field(default=None, kw_only=True)  # None if the problem has no copies
    _expected_profit: float | None = field(default=None, kw_only=True)  # None if it is certain
    _budget_probabilities: tuple[float, ...] = field(default=(), kw_only=True)
    _joint_probability: float | None = field(default=None, kw_only=True)  # None with no budgets

    @property
    def found(self) -> bool:
        """Whether there is a selection. If not, `x` is empty and means nothing."""
        return self._found and self.status is not Status.INFEASIBLE

    @property
    def joint_probability(self) -> float | None:
        """The chance that the capacity and all uncertain budgets hold together.

        For normal weights it is the product of the separate chances. If the model is
        distribution-free it is the union bound. With samples, the rows show how often the limits
        fail together. It is None where `probability` is.
        """
        return self.probability if self._joint_probability is None else self._joint_probability

    @property
    def expected_profit(self) -> float:
        """The mean profit of `x`, which is `profit` unless the profits are uncertain."""
        return self.profit if self._expected_profit is None else self._expected_profit

    @property
    def budget_probabilities(self) -> tuple[float, ...]:
        """The chance that each uncertain budget holds on its own, in the order of the rules.

        They are lower bounds if the model is distribution-free. With no selection there are none.
        """
        return self._budget_probabilities

    @property
    def counts(self) -> Wholes:
        """How many of each item are taken, in input order."""
        return frozen(self.x.astype(np.int64)) if self._counts is None else self._counts

    @property
    def selected(self) -> list[Any]:
        """The chosen items' names, or their indices when they have none."""
        indices: list[int] = np.flatnonzero(self.x).tolist()
        names = self._record and self._record.names
        return [names[j] for j in indices] if names else indices

    def __getstate__(self) -> dict[str, Any]:
        """The record becomes a plain tuple, so that a pickle names only public classes."""
        state = dict(vars(self))
        record = state.pop("_record", None)
        return state | {PICKLED_RECORD: record and tuple(record)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Builds the result again, so that the fields which an older pickle lacks get defaults."""
        fields = dict(state)
        record = fields.pop(PICKLED_RECORD, None)
        fields["_record"] = record and ProblemRecord(*record)
        if state.get("_budget_probabilities") and "_joint_probability" not in state:  # from 0.3.0
            chances = state["probability"], *state["_budget_probabilities"]
            free = fields["_record"].distribution_free
            fields["_joint_probability"] = float(joint_probability(chances, independent=not free))
        type(self).__init__(self, **fields)
        frozen(self.x)
        frozen(self.counts)

    def __repr__(self) -> str:
        return summary_text(self._summary())

    def _summary(self) -> SummaryLines:
        return summary_lines(self)


R = TypeVar("R", bound=Result)

_new = object.__new__
_set_fields = vars(Result)["__dict__"].__set__  # which a frozen dataclass does not refuse


def result_from(result_class: type[R], fields: dict[str, Any]) -> R:
    """Builds a result of this class from its fields. One that is left out has its default.

    Fast path: the constructor of a frozen dataclass would take a tenth of a small solve.
    """
    result = _new(result_class)
    _set_fields(result, fields)
    return result


def relative_gap(profit: float | Fraction, bound: float | Fraction) -> float:
    """Returns (bound − profit) / max(|bound|, |profit|), or 0 if the bound is met."""
    return float((bound - profit) / max(bound, -profit)) if bound > profit else 0.0


def with_selection(result: R, other: Result, load: float) -> R:
    """Puts the other result's selection, which has this load, under the first one's bound.

    The knapsacks and the seconds of both are added up.
    """
    bound = max(result.bound, other.profit)
    record = result._record
    if record and other._record:
        record = record._replace(complete_rows=other._record.complete_rows)
    return replace(
        result,
        x=other.x,
        profit=other.profit,
        bound=bound,
        gap=relative_gap(other.profit, bound),
        load=load,
        probability=other.probability,
        observed=other.observed,
        knapsacks=result.knapsacks + other.knapsacks,
        seconds=result.seconds + other.seconds,
        _record=record,
        _found=other._found,
        _counts=other._counts,
        _expected_profit=other._expected_profit,
        _budget_probabilities=other._budget_probabilities,
        _joint_probability=other._joint_probability,
    )


def with_probabilities(result: R, confidence: float, chances: Sequence[float]) -> R:
    """Restates a result at another confidence, with its probabilities capped by these chances.

    `chances` are of the capacity and then of each uncertain budget. The joint probability falls by
    all that they fall together, which is the union bound.
    """
    assert result._record is not None
    result = replace(result, _record=result._record._replace(confidence=confidence))
    if not result.found:
        return result
    assert result.probability is not None
    before = result.probability, *result._budget_probabilities
    after = [min(pair) for pair in zip(before, chances, strict=True)]
    joint = result._joint_probability
    if joint is not None:
        joint = max(joint - (sum(before) - sum(after)), 0.0)
    return replace(
        result,
        probability=after[0],
        _budget_probabilities=tuple(after[1:]),
        _joint_probability=joint,
    )


def record_in_result(result: Result) -> ProblemRecord | None:
    return result._record


def with_budget_names(result: R, names: Sequence[str]) -> R:
    """Returns a result whose summary calls the uncertain budgets by these names."""
    if result._record is None or not result._budget_probabilities:
        return result
    return replace(result, _record=result._record._replace(budgets=tuple(map(printable, names))))
