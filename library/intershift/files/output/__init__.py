"""Results on their way out. `writing` offers `write` and `stream`.

`results` pairs an instance with its solution, `rows`, `time_cells` and `resource_cells` lay them out like the
user's table, and `delimited`, `workbook` and `parquet` encode that; `arcs` keeps positions within one turn.
`calendar` and `subtitles` write no table, and tell of their `losses`. `replacing` makes a file appear only
when it is complete.
"""
