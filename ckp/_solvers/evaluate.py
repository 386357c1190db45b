"""How any selection or packing does: `evaluate` and `simulate`."""

from typing import overload
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from ckp._base.checks import count
from ckp._base.types import Numbers
from ckp._calibration.selections import calibrated
from ckp._engine.limits import start_limits
from ckp._model.evaluate import assess, broken_rules, earnings, holds_in_samples, selection
from ckp._model.evaluation import Evaluation
from ckp._model.fits import fits
from ckp._model.packing import Packing
from ckp._model.problem import Problem, needs_calibration, weights_of
from ckp._model.result import Result
from ckp._model.sampled_chances import share_within
from ckp._model.samples import Contents


def evaluate(problem: Problem, x: Result | ArrayLike) -> Evaluation:
    pass
def simulate(): pass
