"""The public functions. Each builds a study, runs the one pipeline, and wraps what it gives."""
