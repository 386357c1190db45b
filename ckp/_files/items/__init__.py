"""From the verdicts on a table of items to the arguments of a problem."""
