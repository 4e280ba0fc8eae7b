"""The parts that an instance is made of, and how each is checked.

`options`, `reading_options` and `shapes` declare every option and column once, with `declaring`. `checking`
and `columns` check their values by kind, and `option_text` reads options from flags and queries. `timed`
turns times into seconds on a `clock`. `source_rows` keeps the table that the shapes came from.
"""
