"""A target in a known order is a system of difference constraints, which `differences` writes down.

`ordered` drives the methods for it: the paper's, a linear program in `glop`, solved in `parts`, or the
steepest `descent`, whose steps are minimum cuts that `closure` finds.
"""
