import numpy as np
import pytest

import ckp

figure = pytest.importorskip("matplotlib.figure")
PROBLEM = ckp.generate("SC", 30, seed=0)


@pytest.fixture
def ax():
    axes = figure.Figure().subplots()
    yield axes
    axes.figure.draw_without_rendering()


def test_the_frontier_is_drawn_as_steps(ax):
    steps = ckp.frontier(PROBLEM)
    assert ckp.plot_frontier(steps, ax=ax) is ax
    points = ax.lines[0].get_xydata().tolist()
    assert points == [[end, step.profit] for step in steps for end in (step.low, step.high)]


def test_the_area_past_the_capacity_is_the_risk(ax):
    result = ckp.solve(PROBLEM)
    weight, density = ckp.plot_load(PROBLEM, result, ax=ax).lines[0].get_data()
    area = density[weight > PROBLEM.capacity].sum() * (weight[1] - weight[0])
    assert area == pytest.approx(1 - result.probability, abs=0.002)


def test_a_certain_load_is_a_line(ax):
    ckp.plot_load(ckp.Problem([1], [2], [0], capacity=3), [True], ax=ax)
    assert [line.get_xdata()[0] for line in ax.lines] == [2, 3]


def test_observations_are_shown(ax):
    samples = np.random.default_rng(0).uniform(1, 2, (100, 3))
    ckp.plot_load(ckp.Problem.from_samples([1, 1, 1], samples, capacity=4), [1, 1, 0], ax=ax)
    assert sum(bar.get_height() * bar.get_width() for bar in ax.patches) == pytest.approx(1)


def test_the_trace_marks_what_fits(ax):
    result = ckp.jump_search(PROBLEM)
    fitting = ckp.plot_trace(PROBLEM, result, ax=ax).collections[1].get_offsets().tolist()
    assert fitting == [[step.gamma, step.load] for step in result.trace if step.fits]


def test_the_load_has_the_probabilities_of_the_result(ax):
    cpu, memory = np.random.default_rng(0).gamma(4, 2, (2, 30, 12))
    rules = [ckp.Budget.from_samples(memory, 60)]
    problem = ckp.Problem.from_samples(samples=cpu, capacity=60, rules=rules)
    result = ckp.solve(problem)
    first, second = ckp.plot_load(problem, result, ax=ax).get_title().split("\n")
    assert f"probability {first.split()[-1]} that it fits" in str(result)
    assert f"together    {second.split()[-1]} that" in str(result)


def test_a_packing_shows_each_uncertain_budget_to_the_scale_of_the_capacity(ax):
    rules = [ckp.Budget([10, 10, 10], 50, std=1), ckp.Budget([1, 1, 1], 9)]
    problem = ckp.Problem(mean=[6, 6, 3], std=0, capacity=10, z=2, rules=rules)
    packing = ckp.pack(problem)
    [markers] = [
        line for line in ckp.plot_packing(packing, ax=ax).lines if "rules" in line.get_label()
    ]
    loads = [10 * len(held) + 2 * len(held) ** 0.5 for held in packing.bins]
    assert markers.get_ydata() == pytest.approx(np.array(loads) / 50 * 10)


@pytest.mark.parametrize("rows", [[[0.1, 0.2], [0.3, 0], [0.15, 0.15]], [[1e17, 1e17]] * 3])
def test_totals_that_do_not_vary_are_drawn_as_a_line(rows, ax):
    ckp.plot_load(ckp.Problem.from_samples(samples=rows, capacity=1), [1, 1], ax=ax)
    assert ax.lines[0].get_label() == "observed"
    assert ax.lines[0].get_xdata()[0] == pytest.approx(sum(rows[0]))
