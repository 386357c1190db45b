import warnings

import pytest


@pytest.fixture(autouse=True)
def _without_the_readers_remarks():
    """`read` warns of every assumption. A test that is about one asks for it."""
    warnings.filterwarnings("ignore", "<input>", UserWarning)
