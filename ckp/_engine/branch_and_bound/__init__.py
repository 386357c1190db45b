"""Branch and bound over whole solves, for what the core cannot state as a profit or a row.

Uncertain profits, an uncertain budget and the distance from earlier selections are each a `Part`,
which stands in for itself by linear profits or rows. `queue` hands those to the core, and splits
the part that misjudged the answer. docs/questions.md derives each bound.
"""
