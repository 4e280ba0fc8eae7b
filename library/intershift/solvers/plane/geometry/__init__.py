"""Which rectangles overlap: all `contacts` at once, or through `cells` while the rectangles move."""
