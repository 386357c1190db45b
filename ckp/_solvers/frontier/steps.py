"""Turns the probes of a frontier into its steps.

Each position gets the best selection that is known to fit there. A step is the range of one such
selection, and has the least bound of the probes at or before its beginning. The step is optimal
only if that bound proves it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ckp._engine.limits import Limits
from ckp._engine.outcome import conclude_with_incumbent
from ckp._model.frontier_result import FrontierResult
from ckp._model.result import Result
from ckp._model.status import Status
from ckp._solvers.frontier.axes import Axis
from ckp._solvers.frontier.probing import Probe


def steps_of(axis: Axis, probes: Sequence[Probe], limits: Limits) -> list[FrontierResult]:
    """Returns steps that cover the axis, from its first position to its last."""
    bounds = _Bounds(probes)
    steps: list[FrontierResult] = []
    # The next step is labelled from `begin`, and its selections are sought from `position` on.
    begin = position = axis.first
    for probe in _undominated(probes):
        is_last = probe.end.beyond == math.inf
        # A selection that outlasts a better one only by the tolerance of "fits" is no step.
        if is_last or not steps or probe.end.last >= position:
            end = axis.last if is_last else min(max(probe.end.last, begin), axis.last)
            reported_at = axis.reported_at(begin, end)
            result = _under_bound(axis, reported_at, probe, bounds.at(position), limits)
            steps.append(axis.step(result, begin, end))
            begin = end
        if is_last:
            return steps
        position = probe.end.beyond

    # No selection is known for the rest. It is infeasible only from a probe that has proved so.
    infeasible = (each for each in probes if each.result.status is Status.INFEASIBLE)
    proof = min(infeasible, key=lambda probe: probe.position, default=None)
    if proof is not None and proof.position <= position:
        return [*steps, axis.step(proof.result, begin, axis.last)]
    end = axis.last if proof is None else proof.position
    problem = axis.problem_at(axis.reported_at(begin, end))
    unknown = conclude_with_incumbent(problem, bounds.at(position).result, None, limits)
    if unknown.status is Status.FEASIBLE:  # which would say that there is a selection
        unknown = replace(unknown, status=Status.INCOMPLETE)
    steps.append(axis.step(unknown, begin, end))
    if proof is not None and end < axis.last:
        steps.append(axis.step(proof.result, end, axis.last))
    return steps


def _undominated(probes: Sequence[Probe]) -> Iterator[Probe]:
    """Yields the probes whose selections fit further than any as good, by falling profit."""
    found = [probe for probe in probes if probe.result.found]
    found.sort(key=lambda probe: (-probe.result.profit, -probe.end.beyond, probe.position))
    reached = -math.inf
    for probe in found:
        if probe.end.beyond > reached:
            reached = probe.end.beyond
            yield probe


class _Bounds:
    """Finds the probe with the strongest bound for each of a rising series of positions."""

    def __init__(self, probes: Sequence[Probe]) -> None:
        self._ahead = sorted(probes, key=lambda probe: -probe.position)
        self._best = self._ahead.pop()

    def at(self, position: float) -> Probe:
        while self._ahead and self._ahead[-1].position <= position:
            self._best = min(self._ahead.pop(), self._best, key=_weakness)
        return self._best


def _weakness(probe: Probe) -> tuple[float, bool]:
    """An optimum of real profits counts as its own bound, which is a little above it."""
    result = probe.result
    is_optimal = result.status is Status.OPTIMAL
    if result.status is Status.INFEASIBLE:  # this can precede a selection only by rounding
        return -math.inf, False
    return result.profit if is_optimal else result.bound, not is_optimal


def _under_bound(
    axis: Axis, position: float, chosen: Probe, bounding: Probe, limits: Limits
) -> Result:
    """Returns one probe's selection under another's bound, as it is at this position."""
    problem = axis.problem_at(position)
    result = conclude_with_incumbent(problem, bounding.result, chosen.result, limits)
    return replace(result, knapsacks=chosen.result.knapsacks, seconds=chosen.result.seconds)
