"""A model as one source file that needs nothing else."""
