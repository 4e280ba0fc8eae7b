"""The cells of each role as a column of an instance.

`cells` holds the columns. `plain_cells` reads plain numbers, and `timed_cells` and `lengths` read times, by
the `conventions` that the table shows. `ties` reads `order`, links and `days`, and the `resources` that rows
share.
"""
