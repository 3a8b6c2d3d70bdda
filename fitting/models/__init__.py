"""Forms, their solvers, correlations and model files."""
