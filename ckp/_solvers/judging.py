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
from ckp._calibration.widening import with_least_confidence
from ckp._engine.limits import start_limits
from ckp._model.problem import Problem
from ckp._model.problem_queries import all_samples, is_held_to_samples, needs_calibration
from ckp._model.record import ProblemRecord

# Calibration is repeatable, so a loop over `evaluate` may do it once.
_calibrated: WeakKeyDictionary[Problem, Problem] = WeakKeyDictionary()


def judging_model(problem: Problem, plan: ProblemRecord | None, *, is_packing: bool) -> Problem:
    """`plan` is what a result or a packing keeps of its own problem, or None for a mask."""
    # A calibration of the user's own stands, but one for selections does not suit bins.
    if not (needs_calibration(problem) or (is_packing and is_held_to_samples(problem))):
        return problem
    if plan is not None and _knows_its_samples(plan):
        samples = all_samples(problem)
        if not samples[0].overlaps(plan.fingerprint):
            return problem
        resources = Resources(problem, shrinkage=plan.shrinkage)
        if len(plan.widenings) == len(samples) == len(resources.samples):
            return resources.calibrated_problem(with_least_confidence(problem), plan.widenings)
    if not needs_calibration(problem):
        return problem
    if problem not in _calibrated:
        _calibrated[problem] = calibrated(problem, start_limits()).problem
    return _calibrated[problem]


def _knows_its_samples(plan: ProblemRecord) -> bool:
    """A plan from an older release may have had samples, but has no fingerprint of them."""
    return bool(plan.fingerprint) or plan.rows == 0
