"""Whether the jobs fit within their limits at all, whatever that costs.

`packing` drives three tests: the bound with `preemption`, `backtracking`, and the dynamic program in
`filling`.
"""
