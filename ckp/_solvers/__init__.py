"""The exact solvers that users call."""
