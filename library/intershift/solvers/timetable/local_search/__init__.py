"""A compiled local search that works under any mix of rules, modes and criteria.

`annealing` draws one of the `moves` after another. A move puts a task in a new place even if that is taken:
`pushing` then makes room, and closes up behind. The `journal` adds up what that costs, and can undo it.
"""
