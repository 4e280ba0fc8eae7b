"""What may be wrong with a reading, and the options that would put it right.

`doubts` refuses a table until an option settles them. `cautions` calls everything that warns:

- `sharing` finds rooms and people among the `candidates`, and `remedies` words that. It weighs the `evidence`
  of what each row `needs`, in a `trial` on a sample of the rows.
- `pins`, `plans`, `nights` and `names` go by other patterns in the data. Where they take a `split`, that is
  the column by which `sharing` has advised to split the rows.
- `positions` goes by the look of the times, and `known_headers` by the vocabulary.
"""
