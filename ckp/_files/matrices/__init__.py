"""Reads a table of samples or of covariances, and matches it to the items.

matching.py       infers where the items are in it, and returns a `MatchedTable`
samples_alone.py  does so where there is no table of items
samples.py        reads the observations, with times.py for which of them go together
covariance.py     reads a covariance or a correlation matrix
"""
