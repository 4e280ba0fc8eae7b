"""The algorithms. `methods` says which serves which problem.

An instance is put on a `grid` of whole numbers, which makes it a `problem`. `exact` holds the paper's
results and `linear` its linear programs; `ordered` runs either on intervals whose order is known. `search`
takes what is NP-hard, within a `budget`, and `plane` takes boxes. `reasons` words why nothing fits.
"""
