"""Which items give the most profit when their weights are uncertain and they must probably fit?

>>> import ckp
>>> problem = ckp.Problem([60, 45, 30], [50, 30, 20], [12, 3, 2], capacity=90, confidence=0.95)
>>> ckp.solve(problem).selected
[1, 2]
"""

from importlib.util import find_spec as _find_spec

from ckp._base import startup as _startup

# This comes before the slow imports below, during which Ctrl-C would print a traceback.
if _startup.is_command():
    _startup.exit_on_interrupt()

if _find_spec("ckp._bridge.core") is None:
    raise ImportError(
        f"ckp's compiled core is not in {__path__[0]}. In a checkout, build it there with "
        "`pip install -e .`, or start Python in another folder to use an installed ckp."
    )

from ckp._files import read, write
from ckp._model.evaluation import Evaluation
from ckp._model.fleet import Bin
from ckp._model.legacy import register_old_modules as _register_old_modules
from ckp._model.packing import Packing
from ckp._model.problem import Problem
from ckp._model.result import FrontierResult, JumpResult, Result
from ckp._model.rules import Budget, Count, Needs
from ckp._model.status import Status
from ckp._packing import pack
from ckp._paper.generate import generate
from ckp._paper.intervals import intervals
from ckp._paper.jump import jump_search
from ckp._paper.robust import solve_robust
from ckp._plots import plot_frontier, plot_load, plot_packing, plot_trace
from ckp._solvers.alternatives import alternatives
from ckp._solvers.batch import BatchError, solve_many
from ckp._solvers.calibrate import calibrate
from ckp._solvers.evaluate import evaluate, simulate
from ckp._solvers.exact import solve
from ckp._solvers.frontier import frontier
from ckp._solvers.knapsack import solve_knapsack
from ckp._version import __version__ as __version__

__all__ = [
    "BatchError",
    "Bin",
    "Budget",
    "Count",
    "Evaluation",
    "FrontierResult",
    "JumpResult",
    "Needs",
    "Packing",
    "Problem",
    "Result",
    "Status",
    "alternatives",
    "calibrate",
    "evaluate",
    "frontier",
    "generate",
    "intervals",
    "jump_search",
    "pack",
    "plot_frontier",
    "plot_load",
    "plot_packing",
    "plot_trace",
    "read",
    "simulate",
    "solve",
    "solve_knapsack",
    "solve_many",
    "solve_robust",
    "write",
]

# A pickle names a class or function by its module. With "ckp" there, private modules can move.
_public = {name: globals()[name] for name in __all__}
for _definition in _public.values():
    _definition.__module__ = __name__
_register_old_modules(_public)
