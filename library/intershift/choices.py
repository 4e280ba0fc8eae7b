"""The targets, and the sizes that other packages must know. Imports nothing, so help texts use it freely."""

TARGETS = {
    "edgeless": "remove every overlap",
    "acyclic": "allow at most two at once",
    "k-clique-free": "allow at most k - 1 at once",
    "complete": "find one moment that suits all",
    "k-clique": "find one moment that suits k",
    "k-connected": "form a chain that survives k - 1 failures",
}
SEPARATING = ("edgeless", "acyclic", "k-clique-free")
SMALLEST_K = {"k-clique-free": 2, "k-clique": 1, "k-connected": 1}
DEFAULT_TIME_LIMIT = 60.0
PLOT_WIDTH, NARROWEST_PLOT, WIDEST_PLOT = 900, 300, 2400
