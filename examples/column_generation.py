"""Finds how few servers a set of jobs can need, by column generation with ckp as the pricer.

The data is made up. Each column is a set of jobs that fit on one server with 99% probability.
The master is the linear program that covers every job with as few columns as it can.
"""

import math

import numpy as np
from scipy.optimize import linprog

import ckp

rng = np.random.default_rng(0)
mean = rng.uniform(4, 24, 40)
jobs = ckp.Problem(mean=mean, std=0.25 * mean, capacity=64, confidence=0.99)

columns = list(np.eye(len(mean), dtype=bool))  # at first, each job has a server to itself
while True:
    covers = np.array(columns, float).T
    master = linprog(np.ones(len(columns)), A_ub=-covers, b_ub=-np.ones(len(mean)))
    duals = -master.ineqlin.marginals

    # A column improves the master if its jobs' duals add up to more than its cost of 1.
    # The margin keeps the master's own rounding from passing for an improvement.
    better = ckp.alternatives(jobs.replace(profit=duals), 10, cutoff=1 + 1e-6)
    if not better:  # it is proved that there is no such column
        break
    columns += [result.x for result in better]

# The duals are feasible but for that margin, so by weak duality their sum bounds the servers.
bound = math.ceil(duals.sum() / (1 + 1e-6))
print(f"{len(columns)} columns prove that the jobs need at least {bound} servers.")
print(f"ckp.pack places them on {ckp.pack(jobs).count}.")
