"""Excel and OpenDocument as a sheet: `reader` has them parsed in a `process` with bounded memory.

`parts` looks into an xlsx archive directly, to explain a refusal and to rewrite cells.
"""
