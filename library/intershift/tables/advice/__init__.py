"""What may be wrong with a reading, and the options that would put it right.

`doubts` refuses a table until an option settles them. `cautions` gathers the warnings, and has its own about
columns that are not read. `positions` goes by the look of the times. The others let the data speak, by
counting the clashes that another reading would leave: `sharing` finds the rooms and people among the
`candidates` that were not asked for, by their `evidence`, and `patterns` finds pins, summaries and nights.
"""
