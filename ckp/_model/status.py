"""How a search ended. Only `ckp/_engine/outcome.py` decides on a status."""

from enum import StrEnum

from ckp._base.public import public


@public
class Status(StrEnum):
    """How a search ended."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    TIME_LIMIT = "time_limit"
    MEMORY_LIMIT = "memory_limit"
    INFEASIBLE = "infeasible"
    INCOMPLETE = "incomplete"
    CUTOFF = "cutoff"


STATUS_NOTES = {
    Status.OPTIMAL: "proven",
    Status.FEASIBLE: "not proven best",
    Status.TIME_LIMIT: "out of time, not proven best",
    Status.MEMORY_LIMIT: "out of memory, not proven best",
}
"""What a summary adds to the status of an answer."""
