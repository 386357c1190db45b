"""Which items give the most profit when their weights are uncertain and they must probably fit?

>>> import ckp
>>> problem = ckp.Problem([60, 45, 30], [50, 30, 20], [12, 3, 2], capacity=90, confidence=0.95)
>>> ckp.solve(problem).selected
[1, 2]
"""

from importlib import import_module as _import_module
from importlib.util import find_spec as _find_spec
from threading import RLock as _RLock
from typing import TYPE_CHECKING

from ckp._base import startup as _startup
from ckp._base.old_modules import register_old_modules as _register_old_modules
from ckp._version import __version__ as __version__

_startup.begin()

if _find_spec("ckp._bridge.core") is None:
    raise ImportError(
        f"ckp's compiled core is not in {__path__[0]}. In a checkout, build it there with "
        "`pip install -e .`, or start Python in another folder to use an installed ckp."
    )

# Each public name, and the module that is imported when the name is first used.
# A new name needs a line here, an import below for type checkers, and `@public` on its definition.
_MODULE_OF = {
    "BatchError": "ckp._solvers.batch",
    "BatchResult": "ckp._model.batch_result",
    "Bin": "ckp._model.fleet",
    "Budget": "ckp._model.rules",
    "Count": "ckp._model.rules",
    "Evaluation": "ckp._model.evaluation",
    "Evaluations": "ckp._model.evaluation",
    "Explanation": "ckp._model.explanation",
    "FrontierResult": "ckp._model.frontier_result",
    "JumpResult": "ckp._model.jump_result",
    "Needs": "ckp._model.rules",
    "Packing": "ckp._model.packing",
    "Problem": "ckp._model.problem",
    "Result": "ckp._model.result",
    "Status": "ckp._model.status",
    "Together": "ckp._model.rules",
    "alternatives": "ckp._solvers.alternatives",
    "calibrate": "ckp._solvers.calibrate",
    "evaluate": "ckp._solvers.evaluate",
    "explain": "ckp._solvers.explain",
    "frontier": "ckp._solvers.frontier",
    "generate": "ckp._paper.generate",
    "intervals": "ckp._paper.intervals",
    "jump_search": "ckp._paper.jump",
    "pack": "ckp._packing",
    "plot_frontier": "ckp._plots.selections",
    "plot_load": "ckp._plots.selections",
    "plot_packing": "ckp._plots.packings",
    "plot_trace": "ckp._plots.selections",
    "read": "ckp._files",
    "simulate": "ckp._solvers.evaluate",
    "solve": "ckp._solvers.exact",
    "solve_knapsack": "ckp._solvers.knapsack",
    "solve_many": "ckp._solvers.batch",
    "solve_profits": "ckp._solvers.profits",
    "solve_robust": "ckp._paper.robust",
    "write": "ckp._files",
}

if TYPE_CHECKING:
    from ckp._files import read as read
    from ckp._files import write as write
    from ckp._model.batch_result import BatchResult as BatchResult
    from ckp._model.evaluation import Evaluation as Evaluation
    from ckp._model.evaluation import Evaluations as Evaluations
    from ckp._model.explanation import Explanation as Explanation
    from ckp._model.fleet import Bin as Bin
    from ckp._model.frontier_result import FrontierResult as FrontierResult
    from ckp._model.jump_result import JumpResult as JumpResult
    from ckp._model.packing import Packing as Packing
    from ckp._model.problem import Problem as Problem
    from ckp._model.result import Result as Result
    from ckp._model.rules import Budget as Budget
    from ckp._model.rules import Count as Count
    from ckp._model.rules import Needs as Needs
    from ckp._model.rules import Together as Together
    from ckp._model.status import Status as Status
    from ckp._packing import pack as pack
    from ckp._paper.generate import generate as generate
    from ckp._paper.intervals import intervals as intervals
    from ckp._paper.jump import jump_search as jump_search
    from ckp._paper.robust import solve_robust as solve_robust
    from ckp._plots.packings import plot_packing as plot_packing
    from ckp._plots.selections import plot_frontier as plot_frontier
    from ckp._plots.selections import plot_load as plot_load
    from ckp._plots.selections import plot_trace as plot_trace
    from ckp._solvers.alternatives import alternatives as alternatives
    from ckp._solvers.batch import BatchError as BatchError
    from ckp._solvers.batch import solve_many as solve_many
    from ckp._solvers.calibrate import calibrate as calibrate
    from ckp._solvers.evaluate import evaluate as evaluate
    from ckp._solvers.evaluate import simulate as simulate
    from ckp._solvers.exact import solve as solve
    from ckp._solvers.explain import explain as explain
    from ckp._solvers.frontier import frontier as frontier
    from ckp._solvers.knapsack import solve_knapsack as solve_knapsack
    from ckp._solvers.profits import solve_profits as solve_profits
else:
    # Type checkers do not see this branch, so they still report a name that does not exist.
    __all__ = list(_MODULE_OF)

    # Python can fail an import if two threads enter one package through different modules.
    _IMPORT_LOCK = _RLock()

    def __getattr__(name: str) -> object:
        """Imports a public name, and stores it so that later uses find it without this call."""
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'ckp' has no attribute {name!r}")
        with _IMPORT_LOCK:
            definition = getattr(_import_module(_MODULE_OF[name]), name)
        globals()[name] = definition
        return definition

    def __dir__() -> list[str]:
        return sorted({*__all__, *(name for name in globals() if name.startswith("_"))})

    _register_old_modules(__getattr__)
