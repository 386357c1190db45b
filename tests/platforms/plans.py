"""Prints the plans for fixed problems, which .ci/cross compares between platforms.

selections.c does that for the searches of the core. These are the solvers that Python steers.
"""

import numpy as np

import ckp

for seed in range(10):
    rng = np.random.default_rng(seed)
    mean, memory = rng.integers(2, 30, (2, 24))
    std, profit = mean * rng.integers(1, 5, 24) / 10, mean + rng.integers(0, 4, 24)
    samples = mean * (1 + rng.integers(0, 30, (60, 1)) / 100 + rng.integers(0, 30, (60, 24)) / 100)
    jobs = ckp.Problem(profit, mean, std, capacity=80)
    ruled = jobs.replace(copies=rng.integers(1, 4, 24), rules=[ckp.Budget(memory, 90)])
    measured = ckp.Problem.from_samples(profit, samples, capacity=100)

    print(seed, "rules", ckp.solve(ruled).counts.tolist())
    print(seed, "samples", ckp.solve(measured).selected)
    print(seed, "heuristic", ckp.jump_search(jobs).selected)
    print(seed, "frontier", [step.selected for step in ckp.frontier(jobs)])
    print(seed, "alternatives", [result.selected for result in ckp.alternatives(jobs, 5)])
    print(seed, "packing", ckp.pack(jobs).bins)
    print(seed, "packing with rules", ckp.pack(ruled).bins)
