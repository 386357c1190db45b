"""The exact method for one knapsack, between the solvers that users call and the C core.

A problem passes through these files in order:

1. `limits`: the limits on time, work, memory and the gap. `fixed_work` sets them for samples.
2. `optimise`: the entry point, which runs the steps below.
3. `binary_problem`: the problem in 0-1 variables. `copy_limits` and `bundles` replace copies by a
   binary expansion, and `side_constraints` puts the rules in the core's form.
4. `profits`: the profits in whole units.
5. `branch_and_bound/`: a branch and bound over linear relaxations, for what the core cannot state.
6. `dispatch`: the one place that chooses a search of the core for a weight model. Certain weights
   go on to `knapsacks`.
7. `outcome`: where the search ended, and the status that this proves.
8. `held_to_samples`: more searches, if the model's optimum does not hold in the samples.

`k_best` replaces steps 5 and 6 when the core can list the best few selections in one search.
`sensitivity/` solves the variants of a problem that `explain` needs.
"""
