"""From bytes to a table of cells, for text, workbooks, Parquet and JSON records alike.

opening.py       reads a file into a `Source` (source.py), within the limits (limits.py)
parquet.py       turns Parquet into CSV on the way
candidates.py    lists the grids that a source could be: by sheet, or by delimiter
workbook.py      makes the grid of a worksheet
json_records.py  makes the grid of JSON that is not ckp's own
grid.py          the cells in rows, packed for speed
table.py         the rows under a header, and their columns
block.py         columns parsed as numbers
cells.py         one cell as a number, a quantity or a flag, with units.py for the units
"""
