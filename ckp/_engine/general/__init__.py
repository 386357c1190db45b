"""The exact search under rules that the core does not take. docs/rules.md describes it.

It is the core's search over ranges of the deviation, with a small integer program in the place of
each knapsack. Relaxations fix most items first, and every selection is checked here, exactly.
"""
