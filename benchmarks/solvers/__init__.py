"""The solvers against NumPy's argsort, SciPy's isotonic regression and general LP solvers."""
