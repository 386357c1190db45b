"""From bytes to a table of cells: text, workbooks and JSON records alike."""
