"""Packs made-up jobs onto as few servers as it can, with `solve` as the pricing step.

Column generation: a linear program chooses among known server loadings, and `solve` finds the
loading that is worth most at that program's prices. Each must fit with probability 99%.
"""

import math

import numpy as np
from scipy.optimize import LinearConstraint, linprog, milp

import ckp

JOBS, CORES = 30, 64
rng = np.random.default_rng(0)
mean = rng.uniform(4, 20, JOBS)
std = mean * rng.uniform(0.05, 0.4, JOBS)

loadings = np.eye(JOBS)  # a column for each; to start with, one job to a server
while True:
    master = linprog(np.ones(loadings.shape[1]), -loadings, -np.ones(JOBS))
    prices = -master.ineqlin.marginals
    best = ckp.solve(ckp.Problem(prices, mean, std, capacity=CORES, confidence=0.99))
    if best.bound <= 1 + 1e-6:  # no loading is worth more than the server that it needs
        break
    loadings = np.column_stack([loadings, best.x])

ones = np.ones(loadings.shape[1])
plan = milp(ones, integrality=ones.astype(int), constraints=LinearConstraint(loadings, lb=1))
assert plan.fun is not None
fewest = math.ceil(prices.sum() / best.bound)
padded = math.ceil((mean + 2.326 * std).sum() / CORES)
print(f"{round(plan.fun)} servers; no plan can do with fewer than {fewest}")
print(f"Padding each job to its own 99% would need at least {padded}")
