"""Intervals in a known order, as rules on the differences of their starts.

`spacing` writes the rules of the paper's linear programs, `parts` splits them and `glop` solves them.
`descent` solves any such rules under a convex cost, by the minimum cuts of `closure`.
"""
