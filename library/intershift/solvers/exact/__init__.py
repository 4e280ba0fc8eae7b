"""The paper's results, a file for each target.

| Result | File |
|---|---|
| A complete graph in linear time | `complete` |
| A k-clique in O(n log n) | `k_clique`; with weights, which the paper leaves open, `k_clique_weighted` |
| The same under `squared` and `moved` | `k_clique_ranges` |
| Edgeless, acyclic and k-clique-free graphs | `chains`; under `squared`, `chains_squared` |
| A k-connected graph | `k_connected` |

`minimax` turns any of them to the `max` objective.

A weight of 0 is taken as 2^-90 of the lightest weight. That can never outweigh a tick of a real move, but it
settles ties, so a free interval moves no further than it must.
"""
