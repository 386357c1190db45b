"""The exact solvers that users call. Each checks its arguments and hands the work to `_engine`.

- `exact`: `solve`, the best selection.
- `knapsack`: `solve_knapsack`, the same for certain weights in plain arrays.
- `alternatives`: the next best selections.
- `explain`: what each decision is worth, what each limit costs, or why nothing fits.
- `frontier/`: the best selection at every confidence or capacity in a range.
- `batch`: `solve_many`, which runs `solve` on threads or on an executor.
- `calibrate`: fits a problem from samples to rows that it has not seen.
- `evaluate`: `evaluate` and `simulate`, for a given plan. `judging` chooses their model.
"""
