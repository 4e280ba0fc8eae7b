"""The user's own file with the new times and resources, and nothing else changed.

`rewriter` reads the file again, and gathers its `changes`: `respelling` works out the new times, `resources`
the new rooms, and `echoes` and `lengths` the cells of other columns that repeat them. `texts`, `records` with
`splicing`, `parquet`, and `workbook` with `formulas` put them into the bytes of each format. `nesting` sees
to records within records, `leftovers` looks for old times that remain, and `confirming` reads the outcome
once more as a check.
"""
