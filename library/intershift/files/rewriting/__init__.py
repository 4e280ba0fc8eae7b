"""The user's own file with new times, and nothing else changed.

`rewriter` reads the file again, and gathers its `changes`: `respelling` works out the new cells, and `echoes`
those of other columns that repeat them. `texts`, `records` with `splicing`, `parquet`, and `workbook` with
`formulas` put them into the bytes of each format. The outcome is read once more as a check.
"""
