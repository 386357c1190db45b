"""What a problem and its answers are. Nothing here searches.

- `problem.py` is the immutable `Problem`, and `attributes.py` holds its fields.
- `weights/` has the weight models, which alone compute a load or a probability. `samples/` holds
  the observations that a model may come from, and `distributions.py` relates z to confidence.
- `fits.py` has the one tolerance of "fits".
- `rules.py` has the rules that users write. `rulebook.py` matches them to the items, by way of
  `item_index.py`, and `rule_compiler.py` turns them into the constraints of `rule_rows.py`.
- `uncertain_budget.py` and `profit_risk.py` are the other two kinds of uncertainty.
- `scenario_checks.py` validates a problem on scenarios.
- `assessment.py` describes any selection, with the help of `sampled_chances.py` and `joint.py`.
- `result.py`, `evaluation.py` and the packing files are what users get back. Each answer keeps a
  `record.py` of its problem, made by `recording.py`, and `summary.py` writes a result as text.
  `frontier_result.py` and `jump_result.py` extend a result for those two solvers.
- `legacy.py` migrates the pickles of earlier releases.
"""
