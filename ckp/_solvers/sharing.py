"""Divides a time limit among the steps of one call."""

from time import perf_counter

from ckp._engine.limits import Limits


def with_share(limits: Limits, share: float) -> Limits:
    """Limits for a step that may take this share of the time left, and reports no progress."""
    return limits._replace(deadline=perf_counter() + share * limits.seconds_left(), watch=None)
