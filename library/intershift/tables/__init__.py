"""What the columns of a table mean, whichever file or DataFrame it came from.

A meaning is decided by the first of these that speaks: an option, the header, the cells. What they leave
open is asked, and what was passed over but may matter is warned of. `reader` takes these steps in order:

- `sheets` finds the header. `headers` gives each column a role, by the `vocabulary` and by `samples` of it.
- `aside` takes out the rows that play no part.
- `conventions` learns from a column of durations how the times are meant.
- `cells` and `timed_cells` read the positions, and `ties` the `resources`, `weekdays`, order and links.
  `lists` takes apart a cell that names several.
- `defaults` fits the options of an instance to the table.
- `groups` splits the rows into instances.
- `doubts` refuses what only an option can settle, and `cautions` and `unread_ties` warn.
- The `account` says what was done.
"""
