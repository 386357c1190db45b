"""Lower bounds that need no search. docs/internals/packing-methods.md proves them.

- `correlated.py` relaxes correlated weights to independent ones.
- `bin_count.py` bounds the number of bins.
- `lagrangian.py` bounds the cost where there is a choice of kinds or of items.
- `moves.py` bounds what a limited number of moves can do.
- `cost.py` has `apply_quick_bounds`, which tries them all and raises the incumbent's bound.
"""
