"""Other methods, for the sections to compare ckp with.

Most files have a function `solve`, which takes a problem and a time limit and returns an `Answer`.
`rows` and `scip` hold what several of the models share.
"""
