"""Bundled models and studies."""
