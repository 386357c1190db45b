"""Joung and Lee's heuristic (arXiv:1811.01569), in pure Python over the knapsack kernel.

The modules follow the paper, and are best read in this order:

1. `intervals`: the least and the most that each item can add to the load.
2. `subproblems`: the robust knapsack on such intervals, as n + 1 ordinary knapsacks.
3. `jump`: Algorithm 1, which looks for the least Γ whose robust optimum fits.
4. `generate`: the random instances of its experiments.

The others are not in the paper. `pruning` skips most subproblems, with bounds from `lagrangian`.
`robust` offers step 2 as a solver of its own, and `bounds` gives the heuristic's result a bound.
`relaxation` is the linear knapsack behind all of those bounds.
"""
