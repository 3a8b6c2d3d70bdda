"""Figures of a run. Importing any module here imports matplotlib."""
