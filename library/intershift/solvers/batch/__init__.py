"""Many small, plain instances at once, with no Python between them.

`conversion` takes them all to ticks and back, and `solving` runs the exact methods' own kernels on each.

For 50 intervals, the Python between the kernels would take ten times as long as the kernels do. `solve`
treats a plain instance as a set of one. An instance that is passed over here goes the longer way through
Python, which words the errors.
"""
