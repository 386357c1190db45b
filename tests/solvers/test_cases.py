"""Small inputs of the kinds that other solvers get wrong, with answers found by enumeration."""

import pytest

import ckp

# fmt: off
CASES = [
    ("equal items, odd capacity (answer by counting)", "solve_knapsack", 60,
     dict(profit=[2] * 60, weight=[2] * 60, capacity=61)),
    ("equal items (answer by counting)", "solve", 50,
     dict(profit=[2] * 60, mean=[2] * 60, std=[1] * 60, z=2, capacity=61)),
    ("near-equal profits", "solve_knapsack", 2000007,
     dict(profit=[1000003, 1000002, 1000005, 1000001], weight=[5, 4, 6, 5], capacity=10)),
    ("real weights", "solve_knapsack", 7,
     dict(profit=[3, 4, 5], weight=[0.6, 0.7, 0.9], capacity=1.4)),
    ("real profits", "solve_knapsack", 1.25,
     dict(profit=[0.875, 0.625, 0.625], weight=[4, 3, 3], capacity=6)),
    ("decimals that fill the capacity", "solve_knapsack", 2,
     dict(profit=[1, 1], weight=[0.1, 0.2], capacity=0.3)),
    ("decimals that scale one unit low", "solve_knapsack", 9,
     dict(profit=[3, 6, 2], weight=[0.29, 0.58, 0.14], capacity=1)),
    ("weightless item, no capacity", "solve_knapsack", 4,
     dict(profit=[4, 3, 5], weight=[0, 2, 3], capacity=0)),
    ("everything fits", "solve_knapsack", 5,
     dict(profit=[2, 3], weight=[4, 5], capacity=1000000000000)),
    ("nothing fits", "solve_knapsack", 0,
     dict(profit=[2, 3], weight=[4, 5], capacity=3)),
    ("no items", "solve_knapsack", 0,
     dict(profit=[], weight=[], capacity=5)),
    ("profits of zero and less", "solve_knapsack", 5,
     dict(profit=[0, -2, 5], weight=[1, 1, 2], capacity=4)),
    ("one unit over a large capacity", "solve_knapsack", 6,
     dict(profit=[5, 5, 6], weight=[500000000, 500000001, 700000000], capacity=1000000000)),
    ("tiny units", "solve_knapsack", 5,
     dict(profit=[2, 3, 4], weight=[4e-09, 5e-09, 6e-09], capacity=9.5e-09)),
    ("ratios that need 81 bits", "solve_knapsack", 2199023255553,
     dict(profit=[1099511627777, 1099511627776, 1099511627776],
          weight=[1099511627776, 1099511627775, 1099511627777], capacity=2199023255551)),
    ("exactly tight", "solve", 11,
     dict(profit=[5, 6, 1], mean=[4, 6, 1], std=[3, 4, 0], z=2, capacity=20)),
    ("just over", "solve", 7,
     dict(profit=[5, 6, 1], mean=[4, 6, 1], std=[3, 4, 0], z=2, capacity=19.999999999)),
    ("pooled risk beats padding each item", "solve", 12,
     dict(profit=[3, 3, 3, 3, 8], mean=[2, 2, 2, 2, 9], std=[1, 1, 1, 1, 0], z=2, capacity=12)),
    ("singular covariance", "solve", 11,
     dict(profit=[4, 5, 6], mean=[2, 2, 2], cov=[[1, 2, 3], [2, 4, 6], [3, 6, 9]], z=1,
          capacity=10)),
    ("a hedge worth its cost", "solve", 9,
     dict(profit=[10, -1], mean=[4, 1], cov=[[9, -9], [-9, 9]], z=2, capacity=6)),
    ("budget of uncertainty", "solve_robust", 15,
     dict(profit=[6, 5, 4], weight=[3, 3, 3], deviation=[4, 2, 1], gamma=0, capacity=14)),
    ("budget of uncertainty", "solve_robust", 15,
     dict(profit=[6, 5, 4], weight=[3, 3, 3], deviation=[4, 2, 1], gamma=1.5, capacity=14)),
    ("budget of uncertainty", "solve_robust", 11,
     dict(profit=[6, 5, 4], weight=[3, 3, 3], deviation=[4, 2, 1], gamma=1.75, capacity=14)),
    ("budget of uncertainty", "solve_robust", 11,
     dict(profit=[6, 5, 4], weight=[3, 3, 3], deviation=[4, 2, 1], gamma=9, capacity=14)),
]
# fmt: on


@pytest.mark.parametrize(("kind", "call", "profit", "arguments"), CASES, ids=[c[0] for c in CASES])
def test_case(tuning, kind, call, profit, arguments):
    if call == "solve":
        result = ckp.solve(ckp.Problem(**arguments))
    else:
        result = getattr(ckp, call)(**arguments)
    assert (result.profit, result.status) == (profit, "optimal")
    assert type(result.profit) is type(profit)
