"""The solvers against NumPy's argsort and against general LP solvers."""
