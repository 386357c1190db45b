"""Joung and Lee's heuristic (arXiv:1811.01569), in pure Python over the knapsack kernel.

The modules follow the paper, and are best read in this order:

1. `intervals`: the least and the most that each item can add to the load.
2. `subproblems`: the robust knapsack on such intervals, as n + 1 ordinary knapsacks.
3. `scaling`: those knapsacks on a problem's intervals, scaled by 10^6 to whole numbers.
4. `jump`: Algorithm 1, which looks for the least Γ whose robust optimum fits.
5. `generate`: the random instances of its experiments.

The others are not in the paper.

- `pruning` and `threshold_search` skip most subproblems. Their bounds come from `lagrangian`, and
  from the runs of `thresholds`.
- `robust` offers step 2 as a solver of its own.
- `bounds` gives the heuristic's result an upper bound, and a greedy selection to fall back on.
- `dantzig` is the continuous knapsack behind all of those bounds.
"""
