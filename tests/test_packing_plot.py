from itertools import pairwise

import numpy as np
import pytest

import ckp

KINDS = [ckp.Bin(30, cost=3, count=2, name="$\\small$"), ckp.Bin(50, cost=6, name="large")]


def jobs(n, capacity=None):
    rng = np.random.default_rng(n)
    return ckp.Problem(mean=rng.uniform(5, 15, n), std=rng.uniform(0, 3, n), capacity=capacity)


def drawn(packing):
    ax = pytest.importorskip("matplotlib.figure").Figure().subplots()
    ckp.plot_packing(packing, ax=ax).figure.draw_without_rendering()
    return ax


def line_over_each_bin(ax, count):
    (line,) = (line for line in ax.lines if not line.get_label().startswith("_"))
    return line.get_label(), np.interp(range(count), *line.get_data()).tolist()


@pytest.mark.parametrize("n", [40, 400])
def test_the_margin_is_stacked_on_the_mean(n):
    problem = jobs(n, 40)
    ax = drawn(packing := ckp.pack(problem, time_limit=0))
    areas = [sum(bar.get_height() for bar in bars) for bars in ax.containers]
    for x, y in (shape.get_paths()[0].vertices.T for shape in ax.collections):
        areas.append(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2)
    assert np.cumsum(areas) == pytest.approx([problem.mean.sum(), packing.loads.sum()])


@pytest.mark.parametrize("n", [12, 400])
def test_each_bin_has_its_own_capacity_and_kind(n):
    """As mathtext, the first kind's name could not be drawn."""
    ax = drawn(packing := ckp.pack(jobs(n), bins=KINDS, time_limit=0))
    assert {*packing.kinds} == {kind.name for kind in KINDS}
    capacities = [50 if kind == "large" else 30 for kind in packing.kinds]
    assert line_over_each_bin(ax, packing.count) == ("capacity", capacities)
    shown = [packing.kinds[round(x)] for x in ax.get_xticks()]
    assert [label.get_text().split(" ×")[0] for label in ax.get_xticklabels()] == shown
    assert f"cost {packing.value} " in ax.get_title()


@pytest.mark.parametrize(("capacity", "label"), [(None, "highest load"), (10, "capacity")])
def test_balanced_loads_stay_in_view(capacity, label):
    ax = drawn(packing := ckp.pack(jobs(6, capacity), bins=2, goal="balance"))
    assert line_over_each_bin(ax, 2) == (label, [capacity or packing.value] * 2)
    assert ax.get_ylim()[1] > packing.loads.max() > 10


@pytest.mark.parametrize(
    ("goal", "title"),
    [
        ("profit", "0 bins, profit 0 (proven best), 3 left out"),
        ("cost", "0 bins, cost 0 (infeasible), 3 left out"),
    ],
)
def test_the_title_counts_what_is_left_out(goal, title):
    assert drawn(ckp.pack(jobs(3, 1), bins=2, goal=goal)).get_title() == title


def test_an_overloaded_bin_is_drawn_whole_and_counted():
    ax = drawn(ckp.pack(ckp.Problem(mean=[4, 4], std=0, capacity=5), current=["x", "x"], moves=0))
    assert ax.get_title().endswith("(infeasible), 1 overloaded")
    assert ax.get_ylim()[1] > ax.containers[0][0].get_height() == 8


@pytest.mark.parametrize("n", [40, 400])
def test_the_spacing_is_a_layer_of_its_own(n):
    problem = jobs(n, 40)
    ax = drawn(packing := ckp.pack(problem, spacing=2, time_limit=0))
    areas = [sum(bar.get_height() for bar in bars) for bars in ax.containers]
    for x, y in (shape.get_paths()[0].vertices.T for shape in ax.collections):
        areas.append(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2)
    assert areas[:2] == pytest.approx([problem.mean.sum(), 2 * (n - packing.count)])
    assert sum(areas) == pytest.approx(packing.loads.sum())
    assert line_over_each_bin(ax, packing.count) == ("capacity", [40] * packing.count)


@pytest.mark.parametrize("size", [(6.4, 4.8), (3, 4)])
@pytest.mark.parametrize("name", ["WAREHOUSE {}", "main theatre, Wednesday morning, list {}"])
@pytest.mark.parametrize("counts", [[1] * 3, [1] * 30, [1] * 60, [1, 1, 2, 40], [1, 2, 147, 150]])
def test_no_labels_touch(counts, name, size):
    bins = [ckp.Bin(10, count=count, name=name.format(k)) for k, count in enumerate(counts)]
    packing = ckp.pack(ckp.Problem(mean=[7], std=1, copies=sum(counts)), bins=bins)
    figure = pytest.importorskip("matplotlib.figure").Figure(size, layout="constrained")
    ax = ckp.plot_packing(packing, ax=figure.subplots())
    figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
    assert all(left.x1 < right.x0 for left, right in pairwise(boxes))
    assert len(boxes) >= (len(counts) if counts in ([1] * 3, [1] * 30) and size[0] > 6 else 2)
