"""What may be wrong with a reading, and the options that would put it right.

`doubts` refuses a table until an option settles them. `cautions` gathers the warnings, and has its own about
known headers that are not read. `positions` goes by the look of the times. The others let the data speak, in
a `trial` on a sample of rows: `sharing` finds rooms and people among the `candidates`, by the `evidence` of
what each row `needs`, and `patterns` finds pins, summaries and nights.
"""
