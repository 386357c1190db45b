"""What every solver shares: limits, calls into the core, and deciding what has been proved."""
