"""The data types that every part of packing works on, and the calls into the C core.

- `bins.py` holds a list of bins in flat arrays.
- `ranks.py` counts within groups of equal keys.
- `sizes.py` gives an uncertain item one number for the share of a bin that it takes.
- `items.py` holds the items in the form that the core reads.
- `task.py` joins items, a fleet and an objective into the task that a search solves.
- `meter.py` counts a search's work, and knows when it must stop.
- `core_calls.py` runs the core's heuristics, and charges their work to the meter.
- `homes.py` relates a packing to the bins that its items are in now.
- `incumbent.py` keeps the best packing of a task so far, and the best bound.
- `solution.py` is the end of a search, with its value in the user's units.
"""
