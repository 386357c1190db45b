"""What only the command's options ask of the files: budgets, uncertain profits, and packing."""
