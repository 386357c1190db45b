"""Reads an item table, which has a header and then a row for each item.

    infer.py           decides where everything stands, and returns a `Layout` (layout.py)
    written_table.py   recognises a table that `ckp.write` made, which needs no guesses
    claims.py          finds the columns that could play each role, with quantities.py for copies
    roles.py           chooses among them
    load.py            follows the layout strictly, with spread_columns.py for the profits' spread

The last steps wait for any samples, which may claim further columns:

    names.py           the items' names, also from a column of ids
    rule_columns.py    the rules that columns give
    unclaimed.py       an error or a note for each column that is left
"""
