"""The study file, the pipeline, validation and sensitivity."""
