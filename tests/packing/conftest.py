"""Lets a test of packing assert that the method which it is named for has run."""

import pytest


@pytest.fixture
def spy(monkeypatch):
    """`spy(owner, name)` returns a list that gets the arguments of each call of that function."""

    def watch(owner, name):
        calls = []
        original = getattr(owner, name)

        def recorded(*arguments):
            calls.append(arguments)
            return original(*arguments)

        monkeypatch.setattr(owner, name, recorded)
        return calls

    return watch
