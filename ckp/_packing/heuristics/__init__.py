"""The methods that find and improve packings without proving anything about them.

- `construction.py` builds packings by first fit.
- `consolidation.py` spends the allowed moves on emptying bins.
- `hedges.py` places correlated items that are too large alone.
- `candidates.py` changes the best packing into a better one whose bins may be overfull.
- `local_search.py` has the core's guided local search repair such candidates.
- `large_neighbourhood.py` packs a few bins again exactly.
- `overloads.py` makes the limit on moves hold, when no packing is complete.
- `levelling.py` shares out the spare room of the final packing.
"""
