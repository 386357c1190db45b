"""A second file, of samples or of a covariance, and how it is matched to the items."""
