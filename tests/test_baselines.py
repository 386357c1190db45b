"""Each baseline against enumeration, for what it claims; and the harness that checks them."""

from fractions import Fraction
from importlib import import_module

import numpy as np
import oracle
import pytest

import ckp

pytestmark = pytest.mark.slow

for package in "tqdm", "pyscipopt", "ortools":
    pytest.importorskip(package)

harness = import_module("benchmarks.harness")


def baseline(name):
    return import_module(f"benchmarks.baselines.{name}").solve


def optimum(problem):
    return oracle.optimum(problem.profit, oracle.chance_test(problem))


def profit_if_it_fits(problem, answer):
    assert oracle.chance_test(problem)(np.flatnonzero(answer.x), Fraction(1, 10**9))
    return problem.profit @ answer.x


@pytest.fixture(params=[(kind, seed) for kind in ("SC", "IC", "SS") for seed in range(2)])
def problem(request):
    kind, seed = request.param
    return ckp.generate(kind, 9, confidence=(0.85, 0.999)[seed], seed=seed)


@pytest.mark.parametrize("name", ["cone", "polymatroid"])
def test_exact_methods_prove_the_optimum(name, problem):
    answer = baseline(name)(problem, 60)
    assert answer.proven
    assert profit_if_it_fits(problem, answer) == optimum(problem) <= answer.bound


@pytest.mark.parametrize("own", [0, 30])
def test_the_cone_program_takes_a_covariance(problem, own):
    loadings = np.random.default_rng(0).normal(0, 8, (9, 2))
    cov = loadings @ loadings.T + own * np.eye(9)
    problem = ckp.Problem(problem.profit, problem.mean, cov=cov, capacity=problem.capacity)
    assert profit_if_it_fits(problem, baseline("cone")(problem, 60)) == optimum(problem)


@pytest.mark.parametrize("name", ["highs", "or_tools"])
def test_ordinary_solvers_prove_the_optimum(name, problem):
    problem = ckp.Problem(problem.profit, problem.mean, 0 * problem.std, capacity=problem.capacity)
    answer = baseline(name)(problem, 60)
    assert answer.proven
    assert profit_if_it_fits(problem, answer) == optimum(problem)


def test_a_contest_times_building_the_problem_too():
    from_arrays, solved = import_module("benchmarks.contest").from_arrays, []
    problem = ckp.Problem.from_samples([5, 6], [[1, 4], [3, 2], [2, 4]], capacity=6)
    call = from_arrays(lambda built: solved.append(built) or ckp.solve(built), problem)
    assert repr(call()) == repr(call()) == repr(ckp.solve(problem))
    assert len({id(one.cov) for one in (problem, *solved)}) == 3


def test_han_is_a_close_upper_bound(problem):
    assert optimum(problem) <= baseline("han")(problem, 60).bound <= 1.05 * optimum(problem)


def test_han_has_the_papers_subproblems():
    problem = ckp.generate("SS", 100, seed=0)
    answer = baseline("han")(problem, 600)
    assert answer.subproblems == 39_601
    assert answer.bound >= ckp.solve(problem).profit


def test_klopfenstein_and_nace_fits(problem):
    profit = profit_if_it_fits(problem, baseline("klopfenstein_nace")(problem, 60))
    assert 0.8 * optimum(problem) <= profit <= optimum(problem)


def test_goyal_and_ravi_keeps_its_guarantees():
    solve = baseline("goyal_ravi")
    small, large = ckp.generate("SC", 6, seed=0), ckp.generate("IC", 200, seed=0)
    profit = profit_if_it_fits(small, solve(small, 600, epsilon=0.25, guessed=5))
    assert (1 / 1.25 - 2 / 5) * optimum(small) <= profit <= optimum(small)
    profit = profit_if_it_fits(large, solve(large, 600, epsilon=0.1))
    assert profit >= ckp.solve(large).profit / 1.1 - 2 * large.profit.max()


@pytest.mark.parametrize(
    "wrong",
    [
        {"x": np.array([False, True]), "proven": True},
        {"x": np.array([True, True])},
        {"bound": 4.5},
    ],
    ids=["a worse optimum", "a selection that does not fit", "a low bound"],
)
def test_the_harness_fails_on_a_wrong_claim(wrong):
    problem = ckp.Problem([5, 4], [3, 3], [1, 1], capacity=6)
    answers = {"right": harness.Answer(np.array([True, False]), True)}
    assert harness.verified_profits(problem, answers) == {"right": 5}
    with pytest.raises(harness.DisagreementError):
        harness.verified_profits(problem, answers | {"wrong": harness.Answer(**wrong)})


@pytest.mark.parametrize("name", ["highs", "scip", "cp_sat", "cone"])
def test_solvers_of_rules_prove_the_optimum(name, problem):
    rules = [ckp.Budget(problem.mean[::-1], 200), ckp.Needs(0, 1), ckp.Count(at_least=1, of=[0, 5])]
    problem = ckp.Problem(problem.profit, problem.mean, 0, capacity=problem.capacity, rules=rules)
    solve = (
        baseline(name)
        if name == "cone"
        else getattr(import_module("benchmarks.baselines.linear"), name)
    )

    def allowed(items, slack):
        counts = np.isin(range(9), items).astype(int).tolist()
        return oracle.chance_test(problem)(items, slack) and all(
            oracle.keeps(rule, counts) for rule in rules
        )

    answer = solve(problem, 60)
    assert answer.proven
    assert allowed(np.flatnonzero(answer.x), 0)
    assert problem.profit @ answer.x == oracle.optimum(problem.profit, allowed)
