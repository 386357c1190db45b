"""Packs the replicas of made-up services onto as few servers as possible.

Each server's CPU must suffice with probability 99%. Its memory is a hard limit, and no server may
hold two replicas of one service.
"""

import numpy as np

import ckp

SERVICES, CORES, GIGABYTES = 60, 64, 256
rng = np.random.default_rng(0)
names = [f"service-{k}" for k in range(SERVICES)]
mean = rng.uniform(1, 12, SERVICES)  # cores
std = mean * rng.uniform(0.1, 0.6, SERVICES)
memory = rng.choice([4, 8, 16, 32, 64], SERVICES)
replicas = rng.integers(1, 6, SERVICES)
rules = ckp.Budget(memory, GIGABYTES), ckp.Count(at_most=1, per=names)

fleet = ckp.Problem(
    mean=mean, std=std, capacity=CORES, confidence=0.99, names=names, copies=replicas, rules=rules
)
packing = ckp.pack(fleet)
print(packing)

# The usual practice reserves each replica's own 99% quantile, as if that were certain.
reserved = mean + fleet.z * std
padded = ckp.pack(
    ckp.Problem(mean=reserved, std=np.zeros(SERVICES), capacity=CORES, copies=replicas, rules=rules)
)
print(f"\nPadding each replica to its own 99% would take {padded.count} servers.")
