"""From cells to verdicts: the header, and the role of each row, column and setting."""
