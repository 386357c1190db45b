"""What users describe and get back: problems, the models of their weights, and results."""
