"""Objectives and optimizers: per component, shared and generalized."""
