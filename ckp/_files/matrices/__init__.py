"""Reads a table of samples or of covariances, and matches it to the items.

matching.py       infers where the items are in it, and returns a `MatchedTable`
samples_alone.py  does so where there is no table of items
sample_layout.py  infers which cell is which observation, with times.py for their times
samples.py        loads those cells strictly, and makes them the weights
covariance.py     reads a covariance or a correlation matrix
"""
