"""CSV and TSV as a sheet: `reader` finds the dialect, and hands `large` files to pandas."""
