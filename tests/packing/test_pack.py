"""`pack` on problems too large to enumerate, its limits, and what it returns."""

import csv
import io
import math
import os
import pickle
import signal
import threading
from dataclasses import FrozenInstanceError
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import ckp
from ckp._engine.limits import start_limits
from ckp._model.packing_queries import contents_of
from ckp._packing import pack_within
from ckp._packing.exact.branch_and_price import BranchAndPriceDriver
from ckp._packing.heuristics import construction, hedges
from ckp._packing.prepare.padding import padded
from ckp._packing.prepare.request import request_of


def bins_of_items(packing):
    """For each item of the problem, the index of the bin that holds each of its copies."""
    start, items, item_count = contents_of(packing)
    holders = np.repeat(np.arange(packing.count), np.diff(start))
    return [holders[items == item].tolist() for item in range(item_count)]


def jobs(n, seed=0, **more):
    rng = np.random.default_rng(seed)
    mean = rng.uniform(4, 20, n)
    return ckp.Problem(mean=mean, std=mean * rng.uniform(0.05, 0.4, n), capacity=64, **more)


def certain(weight, capacity, **more):
    return ckp.Problem(mean=weight, std=np.zeros(len(weight)), capacity=capacity, **more)


def triplets(bins, seed, capacity=1000):
    """Weights that fill exactly this many bins, three to each."""
    rng = np.random.default_rng(seed)
    first = rng.integers(capacity * 38 // 100, capacity * 49 // 100, bins)
    second = rng.integers(capacity // 4, (capacity - first) // 2)
    return certain(np.concatenate([first, second, capacity - first - second]), capacity)


HARD = triplets(400, 0, capacity=10**12)


def assert_valid(problem, packing):
    """Checks each bin by `evaluate`, which the search does not use."""
    n = len(problem.mean)
    placed = np.bincount([j for items in packing.bins for j in items], minlength=n)
    assert (placed == (1 if problem.copies is None else problem.copies)).all()
    for items, k in {tuple(items): k for k, items in enumerate(packing.bins)}.items():
        counts = np.bincount(items, minlength=n)
        evaluation = ckp.evaluate(problem, counts > 0 if problem.copies is None else counts)
        assert evaluation.fits
        assert packing.loads[k] == pytest.approx(evaluation.load, rel=1e-13)
        assert packing.probabilities[k] == pytest.approx(evaluation.probability, abs=1e-9)
        assert evaluation.observed == (None if packing.observed is None else packing.observed[k])
    assert packing.bound <= packing.count == len(packing.bins)


def models():
    rng = np.random.default_rng(1)
    mean = rng.uniform(2, 12, 60)
    samples = mean + rng.normal(size=(100, 2)) @ rng.normal(0.2, 0.6, (2, 60))
    samples += rng.normal(size=samples.shape)
    plain = dict(capacity=50, calibrate=False)
    return {
        "any": ckp.Problem(mean=mean, std=mean / 5, capacity=50, distribution="any"),
        "bounds": ckp.Problem.from_bounds(low=mean / 2, high=mean, capacity=60),
        "matrix": ckp.Problem.from_samples(samples=samples, **plain),
        "factor": ckp.Problem.from_samples(samples=samples[:20], **plain),
        "separate": ckp.Problem.from_samples(samples=samples, correlated=False, **plain),
        "rules": jobs(
            60,
            rules=[
                ckp.Count(at_most=5),
                ckp.Count(at_most=1, per=np.arange(60) // 6),
                ckp.Budget(mean, 32),
            ],
        ),
    }


@pytest.mark.parametrize("name", models())
def test_every_model_is_packed_within_a_bin_of_its_bound(name):
    problem = models()[name]
    packing = ckp.pack(problem, gap=0.12)
    assert_valid(problem, packing)
    assert packing.count <= min(packing.bound + 1, ckp.pack(padded(problem), gap=0.12).count)


@pytest.mark.parametrize("bins", [20, 83])
def test_triplets_fill_every_bin_exactly(bins):
    packing = ckp.pack(triplets(bins, seed=bins))
    assert packing.loads.tolist() == [1000] * bins


@pytest.mark.parametrize("rules", [[], [ckp.Count(at_most=3)], [ckp.Budget([1, 1, 2], 5)]])
def test_column_generation_proves_what_a_sort_cannot(rules, spy):
    searches = spy(BranchAndPriceDriver, "_begin")
    # At prices of 1/2, 3/8 and 1/4, no bin is worth more than 1 and all items are worth 33.75.
    problem = certain([44, 37, 22], 100, copies=30, rules=rules)
    packing = ckp.pack(problem)
    assert ckp.pack(problem, time_limit=0).bound < packing.bound == packing.count == 34
    assert searches


@pytest.mark.slow
def test_a_million_copies_are_proved():
    problem = jobs(6, copies=[400_000, 250_000, 150_000, 100_000, 70_000, 30_000])
    packing = ckp.pack(problem)
    assert packing.status == "optimal"
    assert_valid(problem, packing)


def test_correlated_weights_without_a_margin_are_ordinary():
    mean = np.repeat([44, 37, 22], 16)
    packing = ckp.pack(ckp.Problem(mean=mean, cov=np.eye(48) + 1, capacity=100, z=0))
    assert (packing.count, packing.status) == (18, "optimal")


def test_a_bin_is_observed_only_where_all_of_it_was():
    samples = [[1, 5, 2], [np.nan, 5, 2], [9, 5, 2], [1, 5, 2]]
    problem = ckp.Problem.from_samples(
        samples=samples, capacity=10, z=0, correlated=False, missing="skip", copies=[1, 1, 5]
    )
    packing = ckp.pack(problem, calibrate=False)
    assert packing.bins == [[0, 1], [2] * 5]
    np.testing.assert_equal(packing.observed, [2 / 3, np.nan])


def test_many_items_come_within_half_a_percent():
    problem = jobs(30_000)
    packing = ckp.pack(problem)
    holder = np.array(bins_of_items(packing))[:, 0]
    variance = np.bincount(holder, problem.std**2)
    loads = np.bincount(holder, problem.mean) + problem.z * np.sqrt(variance)
    assert loads.max() <= 64 * (1 + 1e-12)
    assert len(loads) == packing.count <= 1.005 * packing.bound


def test_replicas_go_one_to_a_bin(spy):
    dealt = spy(construction, "_round_robin")
    mean = np.repeat([14, 11, 9, 8, 6, 5, 3, 2], 1000) * np.random.default_rng(0).uniform(
        0.95, 1, 8000
    )
    apart = ckp.Count(at_most=1, per=np.arange(8000) // 1000)
    packing = ckp.pack(ckp.Problem(mean=mean, std=mean / 10, capacity=64, rules=[apart]))
    assert (np.array(packing.bins) // 1000 == np.arange(8)).all()
    assert (packing.count, packing.status) == (1000, "optimal")
    assert dealt


def test_bins_that_are_full_in_every_resource_are_found():
    """Twenty bins are each cut into three items, in five resources at once."""
    cuts = np.sort(np.random.default_rng(0).integers(10, 90, (2, 20, 5)), axis=0)
    use = np.vstack([cuts[0], cuts[1] - cuts[0], 100 - cuts[1]])
    problem = certain(use[:, 0], 100, rules=[ckp.Budget(cost, 100) for cost in use.T[1:]])
    packing = ckp.pack(problem)
    assert [use[items].sum(axis=0).tolist() for items in packing.bins] == [[100] * 5] * 20


@pytest.mark.parametrize(
    ("pair", "needs_search"), [([[100, -60], [-60, 40]], False), ([[100, -75], [-75, 60]], True)]
)
def test_items_that_need_hedges_get_them(pair, needs_search, spy):
    """First fit finds the pairs if the hedge fits a bin alone. Otherwise it takes a search."""
    searches = spy(hedges, "_search_for_hedges")
    pairs = 15
    cov = np.kron(np.eye(pairs), pair)
    problem = ckp.Problem(mean=np.full(2 * pairs, 2), cov=cov, capacity=16, z=2)
    packing = ckp.pack(problem, gap=1)
    assert packing.bins == [[j, j + 1] for j in range(0, 2 * pairs, 2)]
    assert bool(searches) == needs_search


@pytest.mark.parametrize("spread", [1, 100])
def test_hedges_can_make_one_bin_enough_where_two_are_not(spread, spy):
    tries = spy(hedges, "_try_one_bin")
    cov = spread**2 * (30 * np.eye(30) - 1)  # the total is certain
    packing = ckp.pack(ckp.Problem(mean=np.ones(30), cov=cov, capacity=30, z=3))
    assert (packing.count, packing.status) == (1, "optimal")
    assert tries


def test_two_items_cannot_share_one_hedge():
    loading = np.array([10.0, 10, -7])
    problem = ckp.Problem(mean=[1, 1, 1], cov=np.outer(loading, loading), capacity=9, z=1)
    with pytest.raises(ValueError, match=r"item . fits no bin.*no packing gives every"):
        ckp.pack(problem)


@pytest.mark.parametrize("capacity", [2**53 + 2, 2**62 + 1, 10**19])
def test_whole_weights_are_compared_exactly(capacity):
    half = capacity // 2
    weight = np.array([half + 1, capacity - half, half + 1, capacity - half - 1] * 4)
    packing = ckp.pack(certain(weight, capacity), gap=0.5)
    assert packing.loads.tolist() == [sum(weight[items].tolist()) for items in packing.bins]
    assert max(packing.loads.tolist()) <= capacity


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"capacity": 8}, "item 'b' fits no bin: its load alone is 9, and the capacity is 8$"),
        ({"copies": [1, math.inf]}, "copies is unlimited for item 'b'"),
        ({"copies": 10**9}, "pack places at most"),
        ({"required": [True, False]}, "does not take required"),
        ({"rules": [ckp.Count(at_least=1)]}, r"rules\[0\] is a Count with a minimum"),
        ({"rules": [ckp.Count(at_most=2), ckp.Needs("a", "b")]}, r"rules\[1\] is Needs"),
        ({"rules": [LinearConstraint([1, 1], ub=1)]}, "is LinearConstraint"),
        ({"rules": [ckp.Budget([1, 7], 6)]}, "item 'b' fits no bin: it takes 7"),
        ({"rules": [ckp.Count(at_most=0, of=["a"])]}, "item 'a' fits no bin"),
    ],
)
def test_what_cannot_be_packed_is_named(more, message):
    problem = ckp.Problem(mean=[2, 5], std=[1, 2], z=2, names=["a", "b"], **{"capacity": 20} | more)
    with pytest.raises(ValueError, match=message):
        ckp.pack(problem)


def test_no_deviation_is_too_small_for_a_capacity_of_zero():
    with pytest.raises(ValueError, match="item 1 fits no bin"):
        ckp.pack(ckp.Problem(mean=[0, 0], std=[0, 1e-200], capacity=0))


def test_only_a_problem_is_packed():
    with pytest.raises(TypeError, match=r"expected a ckp\.Problem"):
        ckp.pack([1, 2])


@pytest.mark.parametrize("problem", [certain([], 5), certain([9], 5, copies=0)])
def test_nothing_needs_no_bin(problem):
    packing = ckp.pack(problem)
    assert (packing.bins, packing.bound, packing.status) == ([], 0, "optimal")
    assert repr(packing).endswith("0 for 0 items")


@pytest.mark.parametrize(
    "limit", [{"time_limit": 0}, {"time_limit": 0.1}, {"memory_limit": 0}], ids=str
)
def test_a_limit_leaves_a_whole_packing_and_a_bound(limit):
    packing = ckp.pack(HARD, **limit)
    assert (packing.status, packing.bound) == (next(iter(limit)), 400)
    assert_valid(HARD, packing)


def test_the_gap_ends_the_search():
    packing = ckp.pack(HARD, gap=0.02, time_limit=600)
    assert packing.status == "feasible"
    assert 0 < packing.gap == (packing.count - 400) / packing.count <= 0.02


def test_progress_is_reported_until_the_search_is_cancelled():
    cancel, seen = threading.Event(), []

    def watch(count, bound):
        seen.append((count, bound))
        if count < 405:
            cancel.set()

    packing = pack_within(HARD, request_of(HARD), start_limits(600, cancel=cancel, watch=watch))
    assert packing.status == "feasible"
    assert seen == sorted(seen, reverse=True)
    assert seen[0] > seen[-1] == (packing.count, packing.bound)


def test_ctrl_c_interrupts():
    timer = threading.Timer(0.2, signal.pthread_kill, (threading.get_ident(), signal.SIGINT))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            ckp.pack(HARD, time_limit=600)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)


@pytest.mark.slow
def test_without_a_time_limit_an_open_search_ends_the_same_way_each_time():
    first, second = ckp.pack(HARD), ckp.pack(HARD)
    assert (first.status, first.bound) == ("feasible", 400)
    assert first.bins == second.bins


def test_padding_gives_each_item_its_own_margin():
    problem = ckp.Problem(mean=[2], std=[2], z=2, capacity=16, copies=12)
    assert (ckp.pack(padded(problem)).count, ckp.pack(problem).count) == (6, 3)
    assert ckp.pack(padded(problem.replace(rules=[ckp.Count(at_most=1)]))).count == 12


NAMED = ckp.Problem(
    mean=[2, 9, 1], std=[2, 0, 0], z=2, capacity=16, names=["a", "b\n", "c"], copies=[4, 1, 0]
)


def test_a_packing_prints_like_a_result():
    assert repr(ckp.pack(NAMED)).splitlines() == [
        "status      optimal (proven)",
        "bins        2 for 5 items",
        "load        15 of 16 in the fullest bin",
        "probability 99.37% that the riskiest bin fits (97.72% asked)",
        "bin 0       a ×3",
        r"bin 1       a, b\n",
    ]
    assert bins_of_items(ckp.pack(NAMED)) == [[0, 0, 0, 1], [1], []]


def test_a_packing_is_frozen_and_its_pickle_names_only_public_classes():
    class PublicOnly(pickle.Unpickler):
        def find_class(self, module, name):
            assert not module.startswith("ckp") or (module == "ckp" and name in ckp.__all__)
            return super().find_class(module, name)

    packing = ckp.pack(NAMED)
    copy = PublicOnly(io.BytesIO(pickle.dumps(packing))).load()
    assert (copy.bins, repr(copy)) == (packing.bins, repr(packing))
    with pytest.raises(FrozenInstanceError):
        copy.count = 1
    with pytest.raises(ValueError, match="read-only"):
        copy.loads[0] = 1


@pytest.mark.slow
def test_the_public_instances_are_closed():
    if not os.environ.get("CKP_DATA"):
        pytest.skip("CKP_DATA does not name the folder of public instances")
    folder, proved = Path(os.environ["CKP_DATA"], "packing"), 0
    with open(folder / "results.csv", newline="") as file:
        for row in csv.DictReader(file):
            problem = ckp.read(folder / row["file"])
            packing = ckp.pack(problem)
            assert_valid(problem, packing)
            assert int(row["published_bound"]) <= packing.count <= int(row["published_bins"])
            assert packing.count - 1 <= packing.bound <= int(row["trial_bins"])
            proved += packing.status == "optimal"
    assert proved >= 102
