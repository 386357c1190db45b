"""The largest input that the reader takes, and the errors for larger input."""

MAX_BYTES = 512 * 2**20  # after any unpacking
MAX_ROWS = 20_000_000
MAX_CELLS = 50_000_000  # of a workbook or of JSON, where a blank cell takes no room in the file

TOO_LARGE = f"the content is larger than the limit of {MAX_BYTES // 2**20} MiB"
TOO_MANY_ROWS = f"the table has more than the limit of 20 million ({MAX_ROWS:,}) rows"
TOO_MANY_CELLS = f"the table has more than the limit of {MAX_CELLS:,} cells, counting blank ones"
