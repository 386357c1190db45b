"""The strategies that share the work between the bounds, the heuristics and the exact search.

- `portfolio.py` lowers the cost of one task, by giving the methods turns.
- `compositions.py` branches on the number of bins of each kind.
- `bisection.py` minimises a limit, by asking the portfolio for a packing at several values.
- `fewest_moves.py` bisects on the moves.
- `balance.py` bisects on the highest load.
"""
