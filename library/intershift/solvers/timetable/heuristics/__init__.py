"""Ways to find a good placement, none of which proves anything.

- `insertion` places tasks one at a time on a `board`, which keeps the load `profile` of each resource.
- `timing` finds the best shifts that keep the order of a placement.
"""
