"""The public `calibrate`, which does ahead of time what every solver does to samples."""

from collections.abc import Callable

from ckp._base.checks import count
from ckp._base.extras import require
from ckp._base.public import public
from ckp._calibration.scenarios import calibrated_scenarios
from ckp._calibration.selections import calibrated
from ckp._engine.limits import start_limits
from ckp._model.problem import Problem
from ckp._model.problem_queries import check_capacity, has_samples, has_scenarios


@public
def calibrate(
    problem: Problem,
    *,
    folds: int | None = None,
    time_limit: float | None = None,
    progress: bool = False,
) -> Problem:
    """A problem whose plans fit as often as its confidence says, in rows that they have not seen.

    A solver exploits the noise in estimated means and covariances, so its plan is riskier than the
    model says. This shrinks the correlations, plans without each fold of neighbouring rows, and
    widens every deviation by the least factor with which such plans hold on their folds. It cannot
    foresee a change in the workload.

    Solvers do this by themselves. Call it to do it once, ahead of a loop over `replace`: the
    problem that it returns, and any that is derived from that, is not calibrated again.
    Calibrate again if the profits, the capacity or the confidence change much. A widening that is
    right at 95% is too small at 70%, so give `frontier` the problem from before this call. Give
    `pack` that one too, because the widening for one selection wastes bins.

    A problem on scenarios is calibrated only by this call. It gets a higher confidence, which is
    the share of its rows that a plan must fit to keep the given confidence in further draws.
    A second call would raise it again.

    Args:
        problem: One with scenarios, or with samples in the order that they were observed.
        folds: How many parts the rows are split into: by default 10, or 5 from 500 rows on, or
            one for each of up to 20 rows. Scenarios have 5.
        time_limit: In seconds. If it is met, a rougher calibration is returned with a warning.
        progress: Show a progress bar, with tqdm.

    >>> import numpy as np
    >>> samples = np.random.default_rng(0).normal(10, 2, (30, 100))
    >>> problem = Problem.from_samples(np.ones(100), samples, capacity=300)
    >>> bool((calibrate(problem).std > problem.std).all())
    True
    """
    check_capacity(problem)
    if not (has_samples(problem) or has_scenarios(problem)):
        raise ValueError(
            "calibration needs observed weights; build the problem with Problem.from_samples "
            "or Problem.from_scenarios"
        )
    folds = None if folds is None else count("folds", folds, 2)
    limits = start_limits(time_limit)

    def run(on_plan: Callable[[], object]) -> Problem:
        if has_scenarios(problem):
            return calibrated_scenarios(problem, limits, folds, on_plan).problem
        return calibrated(problem, limits, folds, on_plan).problem

    if not progress:
        return run(lambda: None)
    require("tqdm", "a progress bar")
    from tqdm.auto import tqdm

    with tqdm(unit="plan") as bar:
        return run(bar.update)
