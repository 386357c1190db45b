"""The exact search for packings, which closes the gap that the bounds and the heuristics leave.

- `branch_and_price.py` decides when the core's search begins, and runs it in turns.

The search itself is in csrc/branch_and_price/, and docs/internals/packing-methods.md describes it.
"""
