"""Widens a model from samples until its plans keep their promise on rows that they have not seen.

A solver exploits the noise in estimates, so its plan is riskier than the model says. This is the
optimiser's curse, and calibration measures it by cross-validation.
docs/internals/calibration.md has the method.

- `resources.py` lists what was measured: the weights, and any budgets.
- `leakage.py` keeps held-out rows out of the profits that a fold plans with.
- `cross_validation.py` plans without each fold, and finds the safety factor that the plans needed.
- `quantiles.py` turns their errors into that factor, also with few rows.
- `widening.py` searches for the least widening that provides it.
- `selections.py` is the planner for one knapsack. Packing has a planner of its own.
- `confidences.py` calibrates over a range of confidences, for a frontier.
- `scenarios.py` does the same job for a problem on scenarios, by raising its confidence.
"""
