import csv
import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from ckp._bridge import core
from ckp._engine import binary_problem, limits
from ckp._engine.outcome import Outcome

common = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
examples = 100 if os.environ.get("CI") else 35
settings.register_profile("quick", derandomize=True, max_examples=examples, **common)
settings.register_profile("thorough", max_examples=3000, **common)
settings.load_profile("quick")

# Forced tiny, the thresholds send even three items through every bound and reduction.
TUNINGS = {
    "default": None,
    "lists": {"patience": 0, "lists_share": 1e9, "word_bits": 1, "enumerated": 1},
    "minknap": {"patience": 0, "lists_share": 1e-9, "word_bits": 2, "enumerated": 16},
    "both": {"patience": 0.01, "lists_share": 1, "word_bits": 3, "enumerated": 1},
}


@pytest.fixture(
    params=[
        "default",
        "both",
        *(pytest.param(t, marks=pytest.mark.slow) for t in ("lists", "minknap")),
    ]
)
def tuning(request, monkeypatch):
    monkeypatch.setattr(limits, "TUNING", TUNINGS[request.param])


@pytest.fixture(
    params=[1, pytest.param(512, marks=pytest.mark.slow)], ids=["branching", "enumerating"]
)
def row_searches(request, monkeypatch):
    """Sends every problem with rules to the solver for rows. Lists the knapsacks of each call."""
    calls = []

    def recorded(solve):
        def call(chance, *arguments):
            report = solve(chance, *arguments)
            if chance[-1][1] is not None:
                calls.append(report[-1])
            return report

        return call

    def finds_nothing(problem, profit, limits, floor, ceiling, quotas, *, quotas_are_all):
        return Outcome(np.zeros(len(profit), bool), False, floor, ceiling, 0, None)

    monkeypatch.setattr(limits, "TUNING", {"enumerated": request.param})
    monkeypatch.setattr(binary_problem, "nested_quotas", lambda rows, sizes: (None, False))
    monkeypatch.setattr(binary_problem, "short_quota_search", finds_nothing)
    for name in "independent", "correlated":
        monkeypatch.setattr(core, name, recorded(getattr(core, name)))
    return calls


@pytest.fixture
def public():
    """Lists a folder of the public data, as (path, row of optima.csv)."""
    if not os.environ.get("CKP_DATA"):
        pytest.skip("CKP_DATA does not name the folder of public instances")

    def listing(name):
        folder = Path(os.environ["CKP_DATA"], name)
        with open(folder / "optima.csv", newline="") as file:
            rows = [(folder / row.get("file", ""), row) for row in csv.DictReader(file)]
        assert rows, f"{folder} lists no instance"
        return rows

    return listing
