"""Many small, plain instances at once, with no Python between them.

`conversion` takes them all to ticks and back, and `solving` runs the exact methods' own kernels on each.
"""
