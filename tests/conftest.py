import csv
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from ckp._engine import limits

common = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", derandomize=True, max_examples=100, **common)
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
