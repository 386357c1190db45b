"""Observed weights or costs: a table with a row for each observation, or a log for each kind.

A weight model or a budget that was estimated from samples keeps them. They then check the
probability of each plan, and calibration tests plans on parts of them that it has held out.
"""

from ckp._model.samples.base import Contents, Fold, HeldOutErrors, Samples
from ckp._model.samples.logs import Logs
from ckp._model.samples.table import SampleTable

__all__ = ["Contents", "Fold", "HeldOutErrors", "Logs", "SampleTable", "Samples"]
