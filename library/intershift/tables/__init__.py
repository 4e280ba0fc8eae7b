"""What the columns of a table mean, whichever file or DataFrame it came from.

A meaning is decided by the first of these that speaks: an option, the header, the cells. What they leave
open is asked, and what was passed over but may matter is warned of. `clues` holds what a header or a cell
can say by itself, and the rest decides by those.

`sheets` makes a sheet of a file's rows, and `frames` of a DataFrame. Then `reader` takes these steps:

1. `layout` gives each column its role from the options, `headers` guesses the rest, and `hints` helps where
   that fails.
2. `aside` takes out the rows that play no part.
3. `columns` converts the cells of each role.
4. `defaults` fits the options of an instance to the table.
5. `groups` splits the rows into instances, and `naming` finds the resources and the kinds of each.
6. `advice` looks at the columns that are left, and tries other readings.
7. `obstacles` sees whether the series of a calendar must be let overlap each other.

The `account` says what was done, and `faults` words what could not be.
"""
