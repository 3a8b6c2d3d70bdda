"""Bundled data, each table with its source."""
