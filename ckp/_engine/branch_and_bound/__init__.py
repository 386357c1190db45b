"""A branch and bound over linear relaxations, for what the core cannot state as linear.

Uncertain profits, an uncertain budget and the distance from earlier selections are each replaced by
linear profits or constraints. The core solves that relaxation exactly, in 0-1 variables and under
the true capacity. If it overrates its own optimum, the node is divided so that it no longer does.
docs/internals/rules-methods.md derives each bound.

1. `relaxation`: what the tree asks of a relaxation.
2. `chord`: the chord under a deviation, and with it the relaxation of an uncertain budget.
3. `objectives`: the relaxations of certain and uncertain profits.
4. `hamming`: the relaxation of a least Hamming distance from earlier selections.
5. `one_limit`: a first try under each limit alone, which settles most problems with budgets.
6. `tree`: the best-first search, which `optimise.py` calls.
7. `levels`: branching on the total cost, for profits that are nearly linear in it.
8. `repair`: a greedy heuristic for an incumbent, if a limit ends the search early.
"""
