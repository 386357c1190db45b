"""Turns the arguments of `pack` into a task for the searches, and refuses what cannot be packed.

- `request.py` checks the arguments.
- `placement.py` matches `current` and `pinned` to the items and the kinds of bin.
- `rules.py` compiles the rules into what items use and what bins allow.
- `items.py` scales, sorts and merges the items.
- `whole_costs.py` turns costs or profits into whole numbers.
- `formulation.py` states the goals "cost" and "profit" as a task.
- `narrowing.py` takes out extreme costs and profits that cannot matter.
- `scaling.py` states the goal "balance" as a task for each factor on the capacities.
- `oversize.py` finds the items that fit no bin, and words the errors about them.
- `padding.py` makes the problem with certain weights that the command compares a packing with.
"""
