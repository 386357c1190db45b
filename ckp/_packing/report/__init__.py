"""Turns what a search has found into the user's `Packing`.

- `values.py` states its value, its bound and their gap in the user's units.
- `measures.py` computes each bin's load and probabilities.
- `result.py` restores the problem's own items and kinds, and builds the `Packing`.
"""
