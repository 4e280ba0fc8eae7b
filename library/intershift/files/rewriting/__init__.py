"""The user's own file with new times, and nothing else changed.

`rewriter` reads the file again, has `respelling` work out the new cells, and reads the outcome once more as a
check. `texts`, `records` and `workbook` put the cells into the bytes of each format.
"""
