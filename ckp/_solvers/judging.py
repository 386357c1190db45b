"""Chooses the model by which `evaluate` and the plots judge a plan on a problem from samples.

Calibration removes the optimism of a plan that was picked on the very rows that judge it. So:

- A result or packing that was planned on other rows is judged by the plain estimates.
- One that was planned on these rows is judged by the calibration that it was planned with.
- Any other selection may have been picked on these rows, so it is judged as `solve` would judge it.

In each case the rows themselves still cap the probability.
"""

from weakref import WeakKeyDictionary

from ckp._calibration.resources import Resources
from ckp._calibration.selections import calibrated
from ckp._engine.limits import start_limits
from ckp._model.problem import Problem, all_samples, needs_calibration
from ckp._model.record import ProblemRecord

# Calibration is repeatable, so a loop over `evaluate` may do it once.
_calibrated: WeakKeyDictionary[Problem, Problem] = WeakKeyDictionary()


def judging_model(problem: Problem, planned_on: ProblemRecord | None) -> Problem:
    """`planned_on` is what the plan keeps of its own problem, or None for a bare selection."""
    if not needs_calibration(problem):
        return problem
    if planned_on is not None and (planned_on.fingerprint or not planned_on.rows):
        samples = all_samples(problem)
        if not samples[0].overlaps(planned_on.fingerprint):
            return problem
        resources = Resources(problem, shrinkage=planned_on.shrinkage)
        if len(planned_on.widenings) == len(samples) == len(resources.samples):
            return resources.calibrated_problem(problem, planned_on.widenings)
    if problem not in _calibrated:
        _calibrated[problem] = calibrated(problem, start_limits()).problem
    return _calibrated[problem]
