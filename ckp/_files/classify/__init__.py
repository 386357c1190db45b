"""What every kind of table needs decided, be it of items, samples or bins.

header_words.py  the words that the reader knows
headers.py       what a header or a label means
header_row.py    which grid holds the table, and which row is its header
contents.py      what kind of cells a column holds
columns.py       which columns could play a role
settings.py      where the capacity and the like are stated
rows.py          which rows count, with totals.py for sums and averages
scale.py         the one unit of columns that are compared
leftovers.py     notes on whatever has found no use
"""
