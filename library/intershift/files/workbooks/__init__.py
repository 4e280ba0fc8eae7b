"""Excel and OpenDocument as a sheet: `reader` has them parsed in a `process` with bounded memory."""
