"""Fit equation-of-state parameters to pure-component data, and generalize them."""
