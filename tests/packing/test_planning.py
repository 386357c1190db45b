"""Spacing, groups that stay together, and labels that stay apart."""

import pickle
from itertools import chain
from statistics import NormalDist

import numpy as np
import pytest
from fleet_oracle import planner_cases
from hypothesis import given
from hypothesis import strategies as st

import ckp
from ckp._engine.limits import start_limits
from ckp._model.packing_queries import fleet_usage_of
from ckp._packing import pack_within
from ckp._packing.apart import branching
from ckp._packing.exact import subsets
from ckp._packing.prepare.request import request_of
from ckp._packing.samples import calibration
from ckp._packing.samples.calibration import calibrated_bins
from ckp._packing.search import portfolio


def pack_by(problem, by, **arguments):
    """What `ckp pack --by` does, which `ckp.pack` has no argument for."""
    return pack_within(problem, request_of(problem, **arguments, by=by), start_limits())


@pytest.mark.parametrize(
    "features", ["spacing", "together", "by", "spacing together", "spacing together by"]
)
@given(data=st.data())
def test_packings_agree_with_enumeration(features, data):
    case = data.draw(planner_cases(features.split()))
    if case.by is None:
        packing = case.check_packing(lambda: ckp.pack(case.problem, **case.arguments))
    else:
        packing = case.check_packing(lambda: pack_by(case.problem, case.by, **case.arguments))
    if packing is not None and case.goal != "balance":
        evaluations = ckp.evaluate(case.problem, packing)
        assert [k for k, each in enumerate(evaluations) if not each.fits] == packing.overloaded
        assert [each.load for each in evaluations] == packing.loads.tolist()


@pytest.mark.parametrize("features", ["together", "together by"])
@given(data=st.data())
def test_every_copy_of_a_group_counts_as_a_move(features, data):
    case = data.draw(planner_cases(features.split(), tied=True))
    case.check_packing(lambda: pack_by(case.problem, case.by, **case.arguments))


@given(case=planner_cases(["together"], tied=True))
def test_branch_and_price_counts_the_moves_of_groups_too(case):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(portfolio, "_FEW_COPIES", 0)
        patch.setattr(subsets, "_MOST_COPIES", 0)
        case.check_packing(lambda: ckp.pack(case.problem, **case.arguments), always_proved=False)


@pytest.mark.parametrize("size", [5, 400])  # The second is too large for the dynamic program.
def test_a_group_moves_only_if_the_limit_covers_all_its_copies(size):
    rules = [ckp.Together(per=["a", "b"])]
    problem = ckp.Problem(mean=[1, 1], std=0, copies=[size, size + 1], capacity=999, rules=rules)
    for moves, count, moved in (size - 1, 2, 0), (size, 1, size), (None, 1, size):
        packing = ckp.pack(problem, current=["x", "y"], moves=moves)
        assert (packing.status, packing.count, len(packing.moved)) == ("optimal", count, moved)


def test_a_split_group_may_gather_where_fewer_of_it_are():
    problem = ckp.Problem(mean=[1, 8], std=0, copies=[5, 1], capacity=11, rules=[ckp.Together([0])])
    current = [["x", "x", "x", "y", "y"], "x"]
    packing = ckp.pack(problem, current=current, moves=3, pinned=[1])
    assert (packing.status, packing.labels, packing.moved) == ("optimal", ["y", "x"], [0, 0, 0])
    assert ckp.pack(problem, current=current, moves=2, pinned=[1]).status == "infeasible"


def test_a_split_group_leaves_the_bin_that_another_label_is_in():
    problem = ckp.Problem(mean=[1, 1], std=0, copies=[4, 1], capacity=9, rules=[ckp.Together([0])])
    packing = pack_by(problem, ["oak", "pine"], current=[["x", "x", "y", "y"], "x"], moves=2)
    assert (packing.status, packing.labels, packing.moved) == ("optimal", ["y", "x"], [0, 0])


def test_a_label_is_not_balanced_below_the_highest_load():
    problem = ckp.Problem(mean=[9, 2, 2], std=0, capacity=10)
    packing = pack_by(
        problem, ["oak", "pine", "pine"], bins=3, goal="balance", current=["x", "y", "y"]
    )
    assert (packing.status, packing.value, packing.moved) == ("optimal", 0.9, [])


def test_a_label_that_gets_no_bin_is_not_said_to_fit_none():
    packing = pack_by(ckp.Problem(mean=[1, 1, 1], std=0, capacity=9), ["a", "a", "b"], bins=1)
    assert (packing.status, packing.left_out) == ("infeasible", [2])
    assert fleet_usage_of(packing).oversize.tolist() == []


@pytest.mark.parametrize("are_bins_alike", [True, False])
def test_balance_places_all_when_each_bin_needs_one_item_of_every_group(are_bins_alike):
    rng = np.random.default_rng(0)
    rules = [ckp.Count(at_most=1, per=rng.permutation(np.arange(1200) % 100))]
    problem = ckp.Problem(mean=rng.integers(5, 60, 1200), std=0, capacity=100, rules=rules)
    bins = 12 if are_bins_alike else [ckp.Bin(100 + k, count=1) for k in range(12)]
    assert ckp.pack(problem, bins=bins, goal="balance", time_limit=0).left_out == []


def test_eight_shelves_need_a_third_bar_for_the_kerf():
    shelves = ckp.Problem(mean=[600], std=0, copies=8, capacity=2400)
    assert ckp.pack(shelves).count == 2
    packing = ckp.pack(shelves, spacing=3)
    assert (packing.count, packing.status, packing.spacing) == (3, "optimal", 3)
    assert sorted(packing.loads.tolist()) == [1203, 1806, 1806]
    assert "1806 of 2400" in repr(packing)
    assert ckp.pack(shelves.replace(capacity=2409), spacing=3).count == 2


@pytest.mark.parametrize(
    ("mean", "spacing", "capacity"), [(0.9, 0.1, 3.9), (0, 0.1, 0.3), (2**53 + 1, 1, 2**55 + 7)]
)
def test_a_bin_that_the_spacing_fills_exactly_fits(mean, spacing, capacity):
    problem = ckp.Problem(mean=[mean], std=0, copies=8, capacity=capacity)
    packing = ckp.pack(problem, spacing=spacing)
    assert (packing.count, packing.probabilities.tolist()) == (2, [1, 1])
    balanced = ckp.pack(problem, bins=2, goal="balance", spacing=spacing)
    assert (balanced.status, balanced.value) == ("optimal", pytest.approx(1))


def test_balance_ends_when_the_spacing_dwarfs_the_loads():
    problem = ckp.Problem(mean=[1e-6, 2e-6], std=1e-7, z=2)
    assert ckp.pack(problem, bins=2, goal="balance", spacing=30).value == pytest.approx(2.2e-6)


def test_the_probability_counts_the_spacing():
    problem = ckp.Problem(mean=[100, 100, 100], std=[10, 20, 20], capacity=400)
    assert ckp.pack(problem, spacing=20).probabilities == pytest.approx([NormalDist().cdf(2)])


@pytest.mark.parametrize("by", [None, [0, 1] * 12])
@pytest.mark.parametrize("form", ["few rows", "many rows", "logs"])
def test_calibrated_bins_hold_in_the_samples_with_their_spacing(form, by):
    rng = np.random.default_rng(1)
    rows = rng.gamma(6, rng.uniform(1, 3, 24), (20 if form == "few rows" else 100, 24))
    groups = [j % 4 if j < 8 else None for j in range(24)]
    given = {"samples": rows}
    if form == "logs":
        given = {"samples": dict(enumerate(rows.T[:3])), "kind": np.arange(24) % 3}
    problem = ckp.Problem.from_samples(**given, capacity=100, rules=[ckp.Together(per=groups)])
    if by is None:
        packing = ckp.pack(problem, spacing=6, gap=0.2)
    else:
        limits = start_limits(gap=0.2)
        problem, request, _ = calibrated_bins(
            problem, request_of(problem, spacing=6, by=by), limits
        )
        packing = pack_within(problem, request, limits)
        assert all(len({by[j] for j in items}) == 1 for items in packing.bins)
    assert sorted(chain(*packing.bins)) == list(range(24))
    assert all((j in items) == (j + 4 in items) for items in packing.bins for j in range(4))
    assert min(packing.observed.min(), packing.probabilities.min()) >= 0.95
    if form != "logs":
        shares = [np.mean(rows[:, b].sum(axis=1) + 6 * (len(b) - 1) <= 100) for b in packing.bins]
        assert packing.observed.tolist() == shares
    evaluations = ckp.evaluate(problem, pickle.loads(pickle.dumps(packing)))
    assert [each.probability for each in evaluations] == packing.probabilities.tolist()


def test_calibration_tests_bins_against_what_the_spacing_leaves(spy):
    rows = np.random.default_rng(2).normal(10, 1, (30, 12))
    tested = spy(calibration, "PlannedBin")
    ckp.pack(ckp.Problem.from_samples(samples=rows, capacity=60), spacing=5)
    assert tested
    for contents, (limit,) in tested:
        assert limit == pytest.approx(60 - 5 * (contents.counts.sum() - 1))


PODS = ckp.Problem(
    mean=[4, 2, 5, 3],
    std=0,
    capacity=8,
    names=["web", "sidecar", "db", "cache"],
    rules=[ckp.Together(["web", "sidecar"])],
)
SPLIT = {"web": "a", "sidecar": "b", "db": "c", "cache": "c"}


@pytest.mark.parametrize("moves", [None, 1])
def test_a_split_group_gathers_in_a_bin_that_has_part_of_it(moves):
    packing = ckp.pack(PODS, current=SPLIT, moves=moves)
    assert (packing.status, packing.labels, packing.moved) == ("optimal", ["a", "c"], ["sidecar"])


@pytest.mark.parametrize(
    ("changes", "arguments", "message"),
    [
        ({}, {"spacing": 3}, r"group \('web', 'sidecar'\) fits no bin: .* is 9 with its spacing"),
        (
            {"rules": [ckp.Together(per=["pod", "pod", None, None]), ckp.Count(at_most=1)]},
            {},
            r"group 'pod' \('web', 'sidecar'\) fits no bin: it takes 2 where a rule allows 1",
        ),
        ({}, {"current": SPLIT, "moves": 0}, r"at least 1 to gather the group \('web'"),
        ({}, {"current": SPLIT, "pinned": ["web", "sidecar"]}, "pinned to both 'a' and 'b'"),
        ({}, {"bins": [ckp.Bin(8, rules=PODS.rules)]}, r"bins\[0\]: Together is about all bins"),
        ({}, {"spacing": -1}, "spacing is -1, but must not be negative"),
    ],
)
def test_what_cannot_work_is_named(changes, arguments, message):
    with pytest.raises(ValueError, match=message):
        ckp.pack(PODS.replace(**changes), **arguments)


def test_groups_that_overlap_are_one_even_through_an_item_without_copies():
    rules = [ckp.Together([0, 1]), ckp.Together([1, 2])]
    problem = ckp.Problem(mean=[2, 2, 2, 5, 5], std=0, capacity=7, copies=[1, 0, 1, 1, 1])
    assert ckp.pack(problem).count == 2
    assert ckp.pack(problem.replace(rules=rules)).bins == [[0, 2], [3], [4]]


def test_evaluate_finds_a_group_that_a_packing_splits():
    loose = PODS.replace(rules=None)
    evaluations = ckp.evaluate(PODS, ckp.pack(loose, current=SPLIT, moves=0))
    assert [each.fits for each in evaluations] == [False, False, True]
    assert evaluations[0].broken[0].endswith("part of a group, but not all of 'sidecar'")


def test_evaluate_applies_the_rules_of_each_bins_kind():
    problem = ckp.Problem(mean=[1, 1], std=0, names=["a", "b"], z=2)
    kind = ckp.Bin(5, rules=[ckp.Budget([3, 1], 14, std=[3, 4])])
    packing = pickle.loads(pickle.dumps(ckp.pack(problem, bins=[kind])))
    reordered = ckp.Problem(mean=[1, 1, 1], std=0, names=["c", "b", "a"], z=2)
    (kept,) = ckp.evaluate(reordered, packing)
    assert kept.fits
    assert kept.budget_probabilities == pytest.approx([NormalDist().cdf(2)])
    (broken,) = ckp.evaluate(problem.replace(z=3), packing)
    assert not broken.fits
    assert broken.broken[0].startswith("bins[0].rules[0], Budget")


def test_parts_that_want_the_same_bin_are_proved_together(spy):
    """Each part alone would take the one cheap bin, which could also hold them all."""
    problem = ckp.Problem(mean=[3, 3, 3], std=0)
    fleet = [ckp.Bin(10, cost=1, count=1), ckp.Bin(5, cost=4)]
    searches = spy(branching, "_branches")
    packing = pack_by(problem, ["oak", "pine", "ash"], bins=fleet)
    assert searches
    assert (packing.value, packing.status, sorted(packing.kinds)) == (9, "optimal", [0, 1, 1])


def test_a_search_of_allotments_that_is_cut_short_claims_no_optimum(monkeypatch):
    monkeypatch.setattr(branching, "_MOST_SEARCHES", 0)
    fleet = [ckp.Bin(10, cost=1, count=1), ckp.Bin(5, cost=4)]
    packing = pack_by(ckp.Problem(mean=[3, 3, 3], std=0), ["oak", "pine", "ash"], bins=fleet)
    assert (packing.status, packing.bound, packing.kinds.count(0)) == ("feasible", 3, 1)


def test_every_name_is_printed_for_up_to_fifty_in_a_bin():
    def printed(n, capacity):
        names = [f"operation {j}" for j in range(n)]
        text = repr(ckp.pack(ckp.Problem(mean=[1] * n, std=0, capacity=capacity, names=names)))
        assert max(map(len, text.splitlines())) <= 100
        return text.count("operation")

    assert [printed(50, 50), printed(50, 5), printed(51, 51), printed(60, 5)] == [50, 50, 12, 25]
