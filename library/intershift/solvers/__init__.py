"""The algorithms. They work on whole numbers; `grid` and `restoring` convert at the edges."""
