"""Makes a packing of items from samples hold on rows that it has not seen.

- `calibration.py` widens the model before the search, by cross-validating short searches.
- `sample_swaps.py` mends the bins that fall short in the samples, by swapping items.
- `held_to_samples.py` packs again with a larger safety factor, if swaps are not enough.
"""
