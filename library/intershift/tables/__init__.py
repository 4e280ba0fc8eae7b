"""What the columns of a table mean, whichever file or DataFrame it came from.

`sheets` finds the header, and `headers` gives each column a role by the `vocabulary`. `cells` and
`timed_cells` read the values, `unread_columns` objects to what was passed over, and `groups` splits the rows.
`reader` drives them all and offers `TableReader`, which yields the makings of each instance.
"""
