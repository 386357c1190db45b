"""The exact search for packings, which closes the gap that the bounds and the heuristics leave.

- `branch_and_price.py` decides when the core's search begins, and runs it in turns.
- `subsets.py` solves a task of a few copies by dynamic programming.

The searches themselves are in the core, and docs/internals/packing-methods.md describes them.
"""
