"""The sampled resources of a problem, and how to put other models in the place of their own.

A resource is the weights or the costs of a budget. Each gets a widening of its own.

The planners for selections and for bins both build their trial problems here.
"""

import math
from collections.abc import Iterable, Sequence

from ckp._calibration.leakage import profit_per_sampled_unit
from ckp._model.problem import Problem
from ckp._model.problem_queries import weights_of, with_weights
from ckp._model.rules import Budget, Rule, calibrated_budget, samples_of
from ckp._model.samples import Samples, SampleTable
from ckp._model.samples.correlation import best_shrinkage
from ckp._model.weights import Calibration, Weights
from ckp._model.weights.estimated import estimated, shrunk_estimate


class Resources:
    """Lists of models, widenings or limits have an entry for each resource, in this order.

    Attributes:
        samples: Of each resource. The weights come first, if they are sampled.
        shrinkage: Of the correlations of the weights.
    """

    def __init__(
        self, problem: Problem, further_rules: Iterable[Rule] = (), shrinkage: float | None = None
    ) -> None:
        """`further_rules` are those of the kinds of bin, already matched to the problem's items.

        The `shrinkage` is estimated unless it is given.
        """
        weights = weights_of(problem)
        self.samples: list[Samples] = [] if weights.samples is None else [weights.samples]
        self._has_weights = weights.samples is not None
        self._correlated = isinstance(weights.samples, SampleTable) and weights.is_joint
        self.shrinkage = shrinkage or 0.0
        if self._correlated and shrinkage is None:
            assert isinstance(weights.samples, SampleTable)
            self.shrinkage = best_shrinkage(weights.samples)
        # Budgets on the same samples are one resource, such as the memory of several kinds of host.
        self._places: dict[int, int] = {}
        for rule in *problem.rules, *further_rules:
            if (table := samples_of(rule)) is not None and table.checksum not in self._places:
                self._places[table.checksum] = len(self.samples)
                self.samples.append(table)
        self._leakage = [profit_per_sampled_unit(problem.profit, each) for each in self.samples]

    @property
    def rows(self) -> int:
        """The number of observations of the resource that has the fewest."""
        return max(min(samples.size for samples in self.samples), 2)

    def models(self, training: Sequence[Samples]) -> list[Weights]:
        """A model of each resource from these samples of it, before any widening."""
        return [
            shrunk_estimate(
                samples,
                samples.cautious_std,
                correlated=self._correlated and place == 0,
                shrinkage=self.shrinkage,
                quick=True,
            )
            for place, samples in enumerate(training)
        ]

    def limits(self, capacity: float, rules: Iterable[Rule]) -> list[float]:
        """What each resource must stay within, in a bin with this capacity and these rules."""
        limits = [math.inf] * len(self.samples)
        if self._has_weights:
            limits[0] = capacity
        for rule in rules:
            if (place := self._place_of(rule)) is not None:
                assert isinstance(rule, Budget)
                limits[place] = min(limits[place], rule.limit)
        return limits

    def trial_problem(self, problem: Problem, models: Sequence[Weights]) -> Problem:
        """The problem with these models. It has no samples, so solvers take it as it is."""
        weights = models[0] if self._has_weights else weights_of(problem)
        rules = self.trial_rules(problem.rules, models) if self._places else None
        trial = with_weights(problem, weights, rules)
        for slope, model, samples in zip(self._leakage, models, self.samples, strict=True):
            if slope > 0:
                trial = trial.replace(profit=trial.profit + slope * (model.mean - samples.mean))
        return trial

    def trial_rules(self, rules: Iterable[Rule], models: Sequence[Weights]) -> list[Rule]:
        changed = []
        for rule in rules:
            if (place := self._place_of(rule)) is not None:
                assert isinstance(rule, Budget)
                rule = Budget(models[place].mean, rule.limit, std=models[place].std)
            changed.append(rule)
        return changed

    def calibrated_problem(self, problem: Problem, widenings: Sequence[float]) -> Problem:
        """Returns the problem with these widenings, which solvers then hold to its samples."""
        weights = weights_of(problem)
        if self._has_weights:
            calibration = Calibration(self.shrinkage, widenings[0])
            weights = estimated(
                self.samples[0], correlated=self._correlated, calibration=calibration
            )
        rules = self.calibrated_rules(problem.rules, widenings) if self._places else None
        calibrated = with_weights(problem, weights, rules)
        return calibrated if calibrated.calibrate else calibrated.replace(calibrate=True)

    def calibrated_rules(self, rules: Iterable[Rule], widenings: Sequence[float]) -> list[Rule]:
        changed = []
        for rule in rules:
            if (place := self._place_of(rule)) is not None:
                assert isinstance(rule, Budget)
                rule = calibrated_budget(rule, widenings[place])
            changed.append(rule)
        return changed

    def _place_of(self, rule: Rule) -> int | None:
        table = samples_of(rule)
        return None if table is None else self._places[table.checksum]
